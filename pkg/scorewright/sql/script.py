"""A script that proves a model's SQL on an engine that scorewright cannot reach."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlglot import exp

from scorewright.model import Model
from scorewright.model.frame import Frame
from scorewright.model.outputs import output_columns, whole_points
from scorewright.sql import names
from scorewright.sql.compare import PD_TOLERANCE, score_tolerance
from scorewright.sql.dialects import Dialect, get_dialect
from scorewright.sql.inputs import exact_text
from scorewright.sql.layout import header, render
from scorewright.sql.nodes import (
    Node,
    all_of,
    any_of,
    call,
    case,
    is_null,
    minus,
    named,
    numeral,
    select,
    times,
    with_query,
)
from scorewright.sql.probe_values import storable, typed_inputs
from scorewright.sql.probes import probe_rows
from scorewright.sql.query import ScoringQuery, require_model
from scorewright.sql.rows import literal_rows
from scorewright.sql.spelling import Spelling

# A statement carries about this many values, which keeps it inside every engine's limit on length.
_VALUES = 6_000
_ABOUT = (
    "-- Each statement scores the probe rows that it carries, and returns those whose results differ from\n"
    "-- the expected ones. No rows means no differences. Nothing is read from a table, or written.\n"
)


def check_script(model: Model, dialect: str, X: Any = None, *, reasons: int = 4) -> str:
    """Give SQL that checks itself: it carries probe rows with their expected results, and returns mismatches.

    Parameters
    ----------
    model : Model
    dialect : str
        The database, such as "snowflake".
    X : DataFrame, Arrow table or dict, optional
        More rows to check. Their values are written into the script.
    reasons : int
        How many reasons to rank.

    Returns
    -------
    str
        One or more SELECTs. The check has passed if each runs and returns no rows.

    Examples
    --------
    >>> import duckdb
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> from scorewright.sql import check_script
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> [duckdb.sql(part).fetchall() for part in duckdb.extract_statements(check_script(model, "duckdb"))]
    [[]]
    """
    require_model(model)
    found = get_dialect(dialect)
    check = SelfCheck(model, found, reasons)
    statements = []
    for rows in check.batches(X):
        query = ScoringQuery(
            model, found, check.table, keep=check.keep, reasons=reasons, columns=check.columns
        )
        scored = query.select()
        stages = scored.args.pop("with_", None) or exp.With()
        statements.append(render(check.mismatches(rows, stages.expressions, scored), found) + ";\n")
    return header(model, found) + _ABOUT + "\n".join(statements)


class SelfCheck:
    """Probe rows with their expected results, and the query that finds those which the SQL scores otherwise.

    The scoring query must read `table`, with the features in `columns`, and pass `keep` through.
    """

    table = "probe_rows"

    def __init__(self, model: Model, dialect: Dialect, reasons: int) -> None:
        self._model, self._reasons, self._spell = model, reasons, Spelling(dialect)
        aliases = names.Aliases(())
        self.columns = {spec.name: aliases.new("in", spec.name) for spec in model.inputs}
        self.outputs = output_columns(model, reasons)
        self.keep = ["probe", *self.columns.values(), *(f"expected_{name}" for name in self.outputs)]

    def batches(self, X: Any = None, values: int = _VALUES) -> Iterator[pa.Table]:
        """Yield the rows for each statement, with the columns in `keep`."""
        model = self._model
        rows = probe_rows(model, self._reasons, brief=True)
        rows = rows if X is None else pa.concat_tables([rows, typed_inputs(model, Frame(X))])
        rows = storable(rows, self._spell.dialect)
        inputs = [rows[name] for name in self.columns]
        columns = [pa.array(np.arange(len(rows)))]
        columns += [column.cast(pa.int64()) if column.type == pa.bool_() else column for column in inputs]
        columns += [
            self._expected(name, values) for name, values in model.predict(rows, self._reasons).items()
        ]
        table, step = pa.table(columns, names=self.keep), max(values // len(self.keep), 50)
        return (table.slice(start, step) for start in range(0, len(table), step))

    def mismatches(self, rows: pa.Table, stages: Sequence[exp.CTE], scored: exp.Select) -> exp.Select:
        """Give the query for one batch. `scored` is the scoring SELECT, and `stages` are its own CTEs."""
        column = {name: self._column(name) for name in [*self.keep, *self.outputs]}
        shown = [column["probe"].copy()]
        shown += [column[side].copy() for name in self.outputs for side in (f"expected_{name}", name)]
        shown += [column[name].copy() for name in self.columns.values()]
        agree = all_of([self._agrees(name, column) for name in self.outputs])
        verdict = select(
            [*shown, named(case([(agree, numeral(0))], numeral(1)), "differs")], exp.table_("scored")
        )
        query = select([exp.Star()], exp.table_("compared"))
        ctes = [
            with_query(self.table, literal_rows(self._spell, rows)),
            *stages,
            with_query("scored", scored),
        ]
        query.set("with_", exp.With(expressions=[*ctes, with_query("compared", verdict)]))
        return query.where(exp.EQ(this=exp.column("differs"), expression=numeral(1)), copy=False)

    def _column(self, name: str) -> Node:
        return exp.column(names.identifier(name, self._spell.dialect), "scored")

    def _expected(self, name: str, values: pd.Series) -> pa.Array:
        if name == "pd" or (name == self._model.output and not whole_points(self._model)):
            return pa.array(values, pa.float64())
        return pa.array(values, pa.int64() if name == self._model.output else pa.string(), from_pandas=True)

    def _agrees(self, name: str, column: Mapping[str, Node]) -> Node:
        spell, actual, expected = self._spell, column[name], column[f"expected_{name}"]
        if name not in ("pd", self._model.output):
            same = exp.EQ(
                this=exact_text(spell, actual.copy()), expression=exact_text(spell, expected.copy())
            )
            return any_of([same, all_of([is_null(actual.copy()), is_null(expected.copy())])])
        if name != "pd" and whole_points(self._model):
            return exp.EQ(this=actual.copy(), expression=expected.copy())
        size = spell.greatest(call("ABS", expected.copy()), spell.double(1))
        allowed = (
            spell.double(PD_TOLERANCE)
            if name == "pd"
            else times(spell.double(score_tolerance(self._model)), size)
        )
        return exp.LTE(this=call("ABS", minus(actual.copy(), expected.copy())), expression=allowed)
