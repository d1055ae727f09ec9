"""The functions that monitor a model."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

from scorewright.assess.population.baseline import Baseline, own_baseline, read_baseline, summarised
from scorewright.assess.population.sums import Sums, interpreted
from scorewright.data.reading import DataFile
from scorewright.errors import DataError, ScorewrightWarning, SettingsError
from scorewright.model import Model
from scorewright.monitoring.alerts import read_thresholds
from scorewright.monitoring.frames import Frames
from scorewright.monitoring.measures import measure
from scorewright.monitoring.query import Counting
from scorewright.monitoring.result import Monitoring
from scorewright.monitoring.roles import Roles, no_rows
from scorewright.monitoring.tables import Table, read_counts
from scorewright.sql.dialects import get_dialect
from scorewright.sql.engines import connect
from scorewright.sql.layout import header, render
from scorewright.sql.names import TableName
from scorewright.sql.query import require_model
from scorewright.sql.templating import fill


def monitor(
    model: Model,
    X: Any = None,
    y: Any = None,
    sample_weight: Any = None,
    *,
    period: Any = None,
    every: str | None = None,
    last: int | None = None,
    reference: Any = None,
    bad: Any = None,
    weight_kind: str = "auto",
    thresholds: Mapping[str, float] | None = None,
    engine: Any = None,
    table: TableName | None = None,
    reference_table: TableName | None = None,
    columns: Mapping[str, str] | None = None,
    counts: Any = None,
) -> Monitoring:
    """Compare new applications with a reference, period by period, and back-test those that have an outcome.

    Parameters
    ----------
    model : Model
    X : DataFrame, Arrow table, iterator of them, or path
        The new rows. A file is read in batches.
    y : str or array, optional
        The outcome, or its column: 1 for bad, 0 for good, and missing where it is not known yet.
    period : str or array, optional
        Dates or labels, or their column.
    every : {"day", "week", "month", "quarter", "year"}, optional
        The length of a period, where `period` holds dates: by default a month.
    last : int, optional
        Judge only this many of the latest periods.
    reference : rows as for `X`, a Baseline, or its .json file, optional
        By default the training rows, as the fit recorded them. Of the columns that `y` and `sample_weight`
        name, it uses those that it has.
    bad, weight_kind
        As for `Scorecard`. `bad` defaults to the label that the model was fitted with.
    sample_weight : str or array, optional
        Sample weights, or their column.
    thresholds : dict, optional
        Changes to ``psi``, ``psi_warning``, ``missing``, ``unseen``, ``bad_rate``, ``auc``, ``bias``,
        ``mae`` and ``significance``.
    engine : str or connection, optional
        A URL or an open connection, as for `verify`. The database counts the rows, and returns only sums.
    table, reference_table : str or list of str, optional
        Tables or views in that database, in place of `X` and `reference`.
    columns : dict, optional
        The tables' column for each feature whose name differs.
    counts : DataFrame or path, optional
        The result of the query that `monitor_sql` wrote, in place of `X`.

    Returns
    -------
    Monitoring
        With ``ok``, ``alerts()``, ``periods()`` and ``features()``. Print it for a summary.

    Examples
    --------
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> sw.monitor(model, X).ok, sw.monitor(model, X + 20).ok
    (True, False)
    """
    require_model(model)
    order = X.options.dates if isinstance(X, DataFile) else None
    roles, limits = (
        Roles(period, y, sample_weight, every, bad, weight_kind, order),
        read_thresholds(thresholds),
    )
    _require_one({"X": X, "table": table, "counts": counts})
    if last is not None and (isinstance(last, bool) or not isinstance(last, Integral) or last < 1):
        raise SettingsError(f"last is a number of periods, 1 or more; got {last!r}.")
    if (every or last) and period is None and counts is None:
        raise SettingsError(f"{'every' if every else 'last'} needs period: the column of dates.")
    if reference_table is not None:
        _require_one({"reference": reference, "reference_table": reference_table})
    with _tables(model, engine, [table, reference_table], columns) as (new, earlier):
        found = reference_baseline(model, reference if earlier is None else earlier, roles)
        layout = found.layout(model)
        if counts is None:
            sums = (new or Frames(model, X)).counts(layout, roles)
        else:
            sums = read_counts(counts, layout)
    if sums.empty:
        raise no_rows()
    measures = measure(layout, found, interpreted(sums, model, bad, weight_kind), roles, last)
    return Monitoring(model, found, measures, limits)


def baseline(
    model: Model,
    X: Any = None,
    y: Any = None,
    sample_weight: Any = None,
    *,
    bad: Any = None,
    weight_kind: str = "auto",
    engine: Any = None,
    table: TableName | None = None,
    columns: Mapping[str, str] | None = None,
) -> Baseline:
    """Count reference rows once, so that `monitor` can do without them. The arguments are those of `monitor`.

    Examples
    --------
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> from scorewright.monitoring import baseline
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> baseline(model, X + 20).save("baseline.json")
    >>> sw.monitor(model, X + 20, reference="baseline.json").ok
    True
    """
    require_model(model)
    _require_one({"X": X, "table": table})
    with _tables(model, engine, [table], columns) as (rows,):
        return _profiled(rows or Frames(model, X), Roles(None, y, sample_weight, None, bad, weight_kind))


def monitor_sql(
    model: Model,
    dialect: str = "duckdb",
    table: TableName = "applications",
    *,
    y: str | None = None,
    period: str | None = None,
    every: str | None = None,
    reference: Any = None,
    sample_weight: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> str:
    """Give the SELECT that counts a table's rows. Pass its result to `monitor`, as `counts`.

    The arguments are those of `monitor`, which must get the same `reference`, `sample_weight` and `every`.

    Examples
    --------
    >>> import duckdb
    >>> import pandas as pd
    >>> import scorewright as sw
    >>> from scorewright.monitoring import monitor_sql
    >>> X = pd.DataFrame({"income": [10, 20, 30, 40] * 50})
    >>> model = sw.Scorecard().fit(X, [1, 1, 0, 0] * 40 + [0, 0, 1, 1] * 10).model_
    >>> connection = duckdb.connect()
    >>> connection.from_df(X).create("applications")
    >>> sw.monitor(model, counts=connection.sql(monitor_sql(model)).df()).ok
    True
    """
    require_model(model)
    found, roles = get_dialect(dialect), Roles(period, y, sample_weight, every)
    # Only the bins are needed, and they do not depend on the reference's outcomes.
    layout = reference_baseline(model, reference, Roles(weight=sample_weight)).layout(model)
    query = render(Counting(model, found, table, columns, roles).counts(layout), found)
    return header(model, found) + fill("monitor.sql", query=query)


def _require_one(given: Mapping[str, Any]) -> None:
    present = [name for name, value in given.items() if value is not None]
    if len(present) != 1:
        raise SettingsError(f"Give one of {', '.join(given)}; got {' and '.join(present) or 'none'}.")


@contextmanager
def _tables(
    model: Model, engine: Any, tables: list[TableName | None], columns: Mapping[str, str] | None
) -> Iterator[list[Table | None]]:
    """Give each table that is named, inside one block of reading."""
    if all(name is None for name in tables):
        if engine is not None or columns:
            raise SettingsError(
                f"{'columns' if columns else 'engine'} needs table: the table or view to read."
            )
        yield [None] * len(tables)
        return
    if engine is None:
        raise SettingsError("A table needs engine: a URL such as duckdb:///loans.db, or a connection.")
    with connect(engine) as database, database.isolated():
        yield [None if name is None else Table(model, database, name, columns) for name in tables]


def reference_baseline(model: Model, reference: Any, roles: Roles) -> Baseline:
    """Give the baseline that a `reference` stands for: with none, the model's own."""
    if isinstance(reference, Baseline):
        return reference
    if isinstance(reference, str | os.PathLike) and Path(reference).suffix.lower() == ".json":
        return read_baseline(reference)
    if reference is not None:
        try:
            rows = reference if isinstance(reference, Table) else Frames(model, reference)
            return _profiled(rows, roles.for_reference(rows.names))
        except DataError as error:
            raise DataError(f"In the reference: {error}") from error
    found = own_baseline(model)
    if found is None:
        raise SettingsError(
            "The model holds no counts of its training rows. Give rows to compare with, or a saved baseline, "
            "with reference= in Python or --reference on the command line."
        )
    if lacking := [repr(d.axis.input) for d in found.distributions if not d.rows]:
        message = (
            f"The model holds no training counts for {', '.join(lacking)}. For their PSI, give a reference."
        )
        warnings.warn(message, ScorewrightWarning, stacklevel=3)
    return found


def _profiled(rows: Frames | Table, roles: Roles) -> Baseline:
    layout, counts = rows.profile(roles)
    if counts.empty:
        raise no_rows()
    return summarised(Sums(layout, interpreted(counts, rows.model, roles.bad, roles.weight_kind)))
