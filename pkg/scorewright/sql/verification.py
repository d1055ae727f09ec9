"""Running a model's SQL in an engine, and comparing every output column with NumPy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlglot import exp

from scorewright._progress import report
from scorewright.errors import DataError, SettingsError
from scorewright.model import Model
from scorewright.model.frame import Frame
from scorewright.model.outputs import output_columns
from scorewright.sql import names
from scorewright.sql.compare import Tally, matched_rows
from scorewright.sql.edited import EditedSQL
from scorewright.sql.engines import Engine, connect
from scorewright.sql.engines.base import BATCH_ROWS
from scorewright.sql.layout import one_line, render
from scorewright.sql.nodes import Node, call, named, select
from scorewright.sql.probe_values import storable, typed_inputs
from scorewright.sql.probes import probe_rows
from scorewright.sql.query import ScoringQuery, require_model, to_sql
from scorewright.sql.result import Verification

_DEFAULT_REASONS = 4


def verify(
    model: Model,
    X: Any = None,
    engine: Any = "duckdb",
    *,
    sql: str | None = None,
    table: names.TableName | None = None,
    columns: Mapping[str, str] | None = None,
    reasons: int | None = None,
    max_rows: int | None = None,
    probes: bool = True,
) -> Verification:
    """Run a model's SQL in a database, and compare every output column with `Model.predict`.

    Whole points, reasons and flags must be identical, and ``pd`` must agree within 1e-12.

    Parameters
    ----------
    model : Model
    X : DataFrame, Arrow table, dict, or an iterator of them, optional
        Rows to compare, with the model's own names for its features.
    engine : str or connection
        "duckdb", "sqlite", "spark" or "clickhouse" for an empty database on this machine; a URL such as
        "postgresql://user@host/database" or "duckdb:///loans.db"; or an open connection, which is left as
        it was.
    sql : str, optional
        A SELECT to check in place of the one that `Model.to_sql` writes, whatever table it names.
    table : str or list of str, optional
        A table or view that is already in the database. Its rows are scored where they lie, with its own
        column types.
    columns : dict, optional
        The column that the SQL reads for each feature whose name differs.
    reasons : int, optional
        How many reasons to rank: by default 4, or as many as `sql` has.
    max_rows : int, optional
        Compare this many random rows of `table`, rather than all.
    probes : bool
        Also compare rows made from the model: each cut and its neighbours, each level, gaps, extremes
        and ties between reasons. These and `X` need the right to create a temporary table.

    Returns
    -------
    Verification
        With ``ok`` and ``mismatches``. Print it to see what differed.

    Examples
    --------
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> sw.verify(model, X, engine="sqlite").ok
    True
    """
    require_model(model)
    if max_rows is not None and (table is None or not isinstance(max_rows, Integral) or max_rows < 1):
        raise SettingsError(f"max_rows is how many rows, 1 or more, to take from `table`; got {max_rows!r}.")
    with connect(engine) as database, database.isolated():
        check = _Check(model, database, sql, columns, reasons)
        if table is not None:
            check.table(table, max_rows)
        for frame in [] if X is None else _frames(X):
            rows = typed_inputs(model, frame)
            for start in range(0, len(frame), BATCH_ROWS):
                check.loaded("data", rows.slice(start, BATCH_ROWS), frame.index[start : start + BATCH_ROWS])
        if probes:
            check.probes()
        if not check.tally.checked.total():
            raise DataError("There are no rows to compare. Give some, or leave the probes on.")
        return check.tally.result(database.title, database.version())


class _Check:
    """One model's SQL on one engine."""

    def __init__(
        self,
        model: Model,
        engine: Engine,
        sql: str | None,
        columns: Mapping[str, str] | None,
        reasons: int | None,
    ) -> None:
        self.model, self.engine, self.dialect = model, engine, engine.dialect
        self.sources = names.source_columns(model, columns)
        names.require_distinct(self.sources.values(), self.dialect)
        self.edited = None if sql is None else EditedSQL(sql, self.dialect, self.sources.values())
        self.reasons = self._count_reasons() if reasons is None else reasons
        outputs = output_columns(model, self.reasons)
        self.tally = Tally(model, self.reasons)
        self.key = names.Aliases(self.sources.values()).new("row_key")
        if self.edited:
            self.tally.problems += self.edited.problems()
            last = f"reason_{self.edited.reason_columns}"
            if self.edited.reason_columns and last not in outputs:
                self.tally.problems.append(f"The SQL gives {last}, and the model does not.")

    @cached_property
    def own(self) -> str:
        """The model's own SQL, reading the temporary table."""
        model, table = self.model, self.engine.scratch_name
        return to_sql(
            model, self.dialect.name, table, keep=[self.key], reasons=self.reasons, columns=self.sources
        )

    def probes(self) -> None:
        """Compare rows made from the model, and from the literals of edited SQL."""
        literals, added = [], []
        if self.edited:
            found = self.edited.literals()
            literals, added = list(found), list(found - EditedSQL(self.own, self.dialect, ()).literals())
        rows = probe_rows(self.model, self.reasons, literals, added)
        self.loaded("probe", rows, pd.RangeIndex(len(rows)))

    def loaded(self, source: str, rows: pa.Table, labels: pd.Index) -> None:
        """Compare rows by way of a temporary table."""
        rows = storable(rows, self.dialect)
        stored = {column: rows[feature] for feature, column in self.sources.items()}
        if len(stored) < len(self.sources):
            raise SettingsError(
                "columns gives two features one column. Verify that with table= and probes=False."
            )
        keys = dict.fromkeys((self.edited and self.edited.others) or [self.key], np.arange(len(rows)))
        with self.engine.scratch(pa.table({**stored, **keys})) as name:
            result = self.engine.frame(self.edited.reading(name) if self.edited else self.own)
        inputs = rows.select(list(self.sources)).to_pandas(types_mapper=pd.ArrowDtype)
        self._compare(source, inputs.reindex(range(len(rows))).set_axis(labels), pd.DataFrame(keys), result)

    def table(self, table: names.TableName, max_rows: int | None) -> None:
        """Compare the rows of a table that is already there."""
        if self.edited:
            self._edited_on_table(self.edited, table, max_rows)
            return
        query = ScoringQuery(self.model, self.dialect, table, reasons=self.reasons, columns=self.sources)
        query.table = self._sampled(query.table, max_rows)
        for value in self._raw_inputs(query.column):
            query.kept.append((value, exp.Identifier(this=query.aliases.new("raw"))))
        with closing(self.engine.batches(render(query.select(), self.dialect))) as batches:
            for batch in batches:
                batch.index += self.tally.checked["table"]
                inputs = batch.iloc[:, : len(self.sources)].set_axis(list(self.sources), axis=1)
                self._add("table", inputs, batch, np.arange(len(batch)))

    def _edited_on_table(self, edited: EditedSQL, table: names.TableName, max_rows: int | None) -> None:
        whole, count = names.table(table, self.dialect), len(self.sources)
        text = edited.reading(one_line(whole, self.dialect))
        source = self._sampled(whole, max_rows)
        source.set("alias", exp.TableAlias(this=exp.Identifier(this="src")))

        def column(name: str) -> Node:
            return exp.column(names.identifier(name, self.dialect), "src")

        values = [*self._raw_inputs(column), *map(column, edited.others)]
        aliases = names.Aliases([*self.sources.values(), *edited.others])
        rows = self.engine.frame(
            render(select([named(v, aliases.new("raw")) for v in values], source), self.dialect)
        )
        rows.columns = [*self.sources, *edited.others]
        inputs, keys, result = rows.iloc[:, :count], rows.iloc[:, count:], self.engine.frame(text)
        if max_rows is not None:
            found = matched_rows(keys, result)
            if found is None:
                raise SettingsError(
                    "To sample a table, edited SQL must keep a column that identifies each row."
                )
            result = result[found >= 0]
        self._compare("table", inputs, keys, result)

    def _raw_inputs(self, column: Callable[[str], Node]) -> list[Node]:
        specs = self.model.inputs
        return [self.engine.lossless(column(self.sources[spec.name]), spec.type == "text") for spec in specs]

    def _compare(self, source: str, inputs: pd.DataFrame, keys: pd.DataFrame, result: pd.DataFrame) -> None:
        rows = matched_rows(keys, result)
        if rows is None and len(result) != len(inputs):
            self.tally.checked[source] += len(inputs)
            self.tally.problems.append(
                f"The SQL returned {len(result):,} rows for {len(inputs):,} {source} rows."
            )
        else:
            self._add(source, inputs, result, np.arange(len(result)) if rows is None else rows)

    def _add(self, source: str, inputs: pd.DataFrame, result: pd.DataFrame, rows: np.ndarray) -> None:
        self.tally.add(source, inputs, result, rows)
        report("Verifying", self.tally.checked.total())

    def _sampled(self, table: Node, max_rows: int | None) -> Node:
        if max_rows is None:
            return table
        shuffled = select([exp.Star()], table).order_by(exp.Ordered(this=call(self.engine.random)))
        return exp.Subquery(this=shuffled.limit(int(max_rows)))

    def _count_reasons(self) -> int:
        if not self.edited:
            return _DEFAULT_REASONS
        count, table = self.edited.reason_columns, self.model.reasons
        return count - 1 if count > 1 and table and table.inquiries is not None else count


def _frames(X: Any) -> Iterator[Frame]:
    """Yield the batches of X. Rows that have no labels of their own are numbered through all of them."""
    batches = X if isinstance(X, Iterator | list | tuple | pa.RecordBatchReader) else [X]
    seen = 0
    for batch in batches:
        frame = Frame(batch)
        if seen and frame.index.equals(pd.RangeIndex(len(frame))):
            frame.index = frame.index + seen
        seen += len(frame)
        yield frame
