"""`scorewright monitor`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from scorewright.cli import options, training
from scorewright.cli.source import DataSource, reads_data
from scorewright.cli.terminal import say
from scorewright.errors import SettingsError


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@reads_data
def monitor(
    model_path: options.ModelPath,
    data: DataSource | None = None,
    target: Annotated[str | None, _option("COL", "The outcome, empty where it is not known yet.")] = None,
    period: Annotated[str | None, _option("COL", "A column of dates or labels.")] = None,
    every: Annotated[str | None, _option("LENGTH", "day, week, month (default), quarter or year.")] = None,
    last: Annotated[int | None, _option("N", "Judge only this many of the latest periods.")] = None,
    reference: Annotated[
        Path | None,
        _option("FILE", "Rows, or a baseline's .json file, to use in place of the training rows."),
    ] = None,
    bad: training.Bad = None,
    weight: training.Weight = None,
    weight_kind: training.WeightKind = None,
    threshold: Annotated[list[str] | None, _option("NAME=VALUE", "As in psi=0.2. Repeat it.")] = None,
    output: Annotated[
        Path | None, _option("FILE.json", "Where to write the tables.", "--output", "-o")
    ] = None,
    save_baseline: Annotated[
        Path | None, _option("FILE.json", "Save the rows as a baseline, and stop.")
    ] = None,
    engine: Annotated[str | None, _option("URL", "The database, which counts the rows itself.")] = None,
    table: Annotated[str | None, _option("NAME", "Its table or view of new applications.")] = None,
    reference_table: Annotated[str | None, _option("NAME", "Its table or view of reference rows.")] = None,
    column: options.Columns = None,
    dialect: Annotated[str | None, _option("NAME", "Print the SQL for this database, and stop.")] = None,
    counts: Annotated[Path | None, _option("FILE", "The result of the SQL that --dialect printed.")] = None,
) -> None:
    """Check new applications for drift, and back-test their outcomes. Exits 1 on an alert.

    Give the rows as DATA; or as --engine with --table, and they stay in the database.
    """
    from scorewright import monitoring
    from scorewright.model import load
    from scorewright.monitoring.api import reference_baseline
    from scorewright.monitoring.roles import Roles

    model, thresholds = load(model_path), _thresholds(threshold)
    if data and data.table and not data.query and not engine:
        engine, table, data = data.url, data.table, None
    judging: dict[str, Any] = {"output": output, "last": last, "threshold": threshold, "counts": counts}
    judging["reference-table"] = reference_table
    if dialect is not None:
        _refuse(
            "--dialect only prints SQL", judging | {"engine": engine, "save-baseline": save_baseline}, data
        )
    elif sum(source is not None for source in (data, table, counts)) != 1:
        raise SettingsError("Give the rows one way: as DATA, as --engine with --table, or as --counts.")
    if save_baseline:
        _refuse("--save-baseline only saves the rows' counts", judging | {"reference": reference}, None)
    if written := output or save_baseline:
        options.check_output(written, model_path, data.path if data else None, reference, counts)

    weight_kind = weight_kind or "auto"
    earlier: Any = reference
    if reference and reference.suffix.lower() != ".json":
        alike = replace(data or DataSource(""), location=str(reference), sheet=None, table=None, query=None)
        with alike.open() as file:
            earlier = reference_baseline(model, file, Roles(None, target, weight, None, bad, weight_kind))
    given: dict[str, Any] = {"y": target, "sample_weight": weight, "columns": options.column_map(column)}
    by_period: dict[str, Any] = {"period": period, "every": every, "reference": earlier}
    if dialect is not None:
        print(monitoring.monitor_sql(model, dialect, table or "applications", **given, **by_period), end="")
        return
    given |= {"bad": bad, "weight_kind": weight_kind, "engine": engine, "table": table}
    with _opened(data) as rows, _opened(DataSource(str(counts)) if counts else None) as sums:
        if save_baseline:
            monitoring.baseline(model, rows, **given).save(save_baseline)
            say(f"Wrote {save_baseline}. Compare new rows with it by --reference {save_baseline}")
            return
        given |= {"last": last, "thresholds": thresholds, "reference_table": reference_table, "counts": sums}
        result = monitoring.monitor(model, rows, **given, **by_period)
    if output:
        result.save(output)
    print(result)
    if not result.ok:
        raise typer.Exit(1)


@contextmanager
def _opened(source: DataSource | None) -> Iterator[Any]:
    if source is None:
        yield None
        return
    with source.open() as file:
        yield file


def _refuse(why: str, others: dict[str, Any], data: DataSource | None) -> None:
    given = ["DATA"] * bool(data) + [f"--{name}" for name, value in others.items() if value is not None]
    if given:
        raise SettingsError(f"{why}, so it cannot take {' or '.join(given)}. Leave out one or the other.")


def _thresholds(values: list[str] | None) -> dict[str, float]:
    found = {}
    for value in options.split_names(values):
        name, _, number = value.partition("=")
        try:
            found[name.strip().replace("-", "_")] = float(number)
        except ValueError:
            raise SettingsError(f"--threshold takes NAME=NUMBER, as in psi=0.2; got {value!r}.") from None
    return found
