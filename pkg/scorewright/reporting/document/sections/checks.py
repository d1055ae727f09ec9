"""Checks of the implementation: the SQL in real engines, and the statistics in R."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scorewright.reporting.document import charts, panels, tables, words
from scorewright.reporting.document.blocks import Block, Bullets, Finding, Paragraph
from scorewright.reporting.document.study import Study
from scorewright.reporting.document.tables import Column
from scorewright.sql import verify

MOST_ROWS = 20_000
_OVERLAYS, _FEW = 8, 14  # the inputs that are plotted, and the most values that each get a dot
_small = words.fixed(".2g")


def sql(study: Study) -> Iterator[Block | Finding]:
    """Run the model's SQL on each engine."""
    if not study.engines:
        yield Finding("not run", "SQL verification: no engine was named.")
        yield Paragraph("Nothing in this document shows that any SQL equals the model.")
        return
    X = study.whole.X
    X = X.iloc[np.unique(np.linspace(0, len(X) - 1, min(len(X), MOST_ROWS)).round().astype(int))]
    results = [verify(study.model, X, engine) for engine in study.engines]
    if failed := [result for result in results if not result.ok]:
        where = words.listing(f"{r.engine} ({words.plural(r.mismatched_rows, 'row')})" for r in failed)
        yield Finding("problem", f"The SQL differs from the model on {where}. Do not deploy it there.")
    else:
        where = words.listing(result.engine for result in results)
        probes = min(result.probes for result in results)
        text = f"The SQL gives the model's results on {where}, for {len(X):,} rows and {probes:,} probe rows."
        yield Finding("pass", text)
    rows = (
        "every row used here"
        if len(X) == len(study.whole.y)
        else f"{len(X):,} evenly spaced rows of the data"
    )
    yield Paragraph(
        f"The model's SQL was run while this document was made, on {rows}, and on probe rows at each cut "
        "and its neighbours, each level, gaps, extremes and ties between reasons. Whole points, reasons and "
        f"flags must be identical{', and the PD must agree within 1e-12' * bool(study.model.scale)}."
    )
    fields = ("engine", "version", "rows", "probes", "mismatched_rows", "max_pd_difference", "ok")
    data = pd.DataFrame([{name: getattr(result, name) for name in fields} for result in results])
    columns = [
        Column("engine", "Engine"),
        Column("version", "Version"),
        Column("rows", "Rows", words.count),
        Column("probes", "Probe rows", words.count),
        Column("mismatched_rows", "Rows that differ", words.count, lambda row: not row["ok"]),
        *[Column("max_pd_difference", "Largest PD difference", _small)] * (study.model.scale is not None),
    ]
    note = (
        "On any other engine: not run. This checks the SQL as generated; “scorewright verify” with --sql and "
        "--table checks the SQL and the column types that are deployed."
    )
    yield tables.table("sql", "Verification by engine", data, columns, note)
    if problems := [f"{result.engine}: {problem}" for result in failed for problem in result.problems]:
        yield Bullets(list(map(words.clean, problems)))


def crosscheck(study: Study) -> Iterator[Block | Finding]:
    """Print a stored cross-check, which must be of this model."""
    if study.crosscheck is None:
        yield Finding("not run", "Cross-checks in R: no result was given.")
        yield Paragraph(
            "“scorewright crosscheck” repeats the model's statistics in R, and saves a result for this "
            "section."
        )
        return
    result = study.crosscheck
    data = result.table()
    counts = data["status"].value_counts()
    if len(failed := data[data["status"] == "failed"]):
        names = words.listing(failed["group"] + ": " + failed["check"], 3)
        yield Finding("problem" if "equal" in set(failed["kind"]) else "warning", f"R disagrees on {names}.")
    elif counts.get("passed", 0):
        yield Finding("pass", f"R agrees on all {words.plural(counts['passed'], 'check')} that were judged.")
    if counts.get("not run", 0):
        yield Finding("not run", f"{counts['not run']} of the {len(data)} cross-checks in R.")
    rows = "the model's training rows" if result.training_rows else "which are not the model's training rows"
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    yield Paragraph(
        words.clean(f"The checks ran on {result.rows:,} rows, {rows}, with {versions}. {result.verdict}")
    )
    columns = [
        Column("check", "Check"),
        Column("aim", "Aim"),
        Column("difference", "Difference", _small),
        Column("tolerance", "Tolerance", _small),
        Column("status", "Result", flagged=lambda row: row["status"] == "failed"),
        Column("note", "Note"),
    ]
    data["aim"] = data["kind"].map({"equal": "Equal", "close": "Close"})
    yield tables.table("crosscheck", "Cross-checks in R", data, columns, band="group")
    numeric, unit = [overlay for overlay in result.overlays if len(overlay.x) > 1], result.unit.capitalize()
    plots = [
        panels.line(o.feature, o.x, o.model[: len(o.x)], unit, more=partial(_gam, o), marked=len(o.x) <= _FEW)
        for o in numeric[:_OVERLAYS]
    ]
    some = f", on {_OVERLAYS} of {len(numeric)} inputs" * (len(numeric) > _OVERLAYS)
    yield from panels.pictures(f"The model (solid) and R's gam (dashed, with its 95% band){some}", plots)


def _gam(overlay: Any, axes: Axes) -> None:
    curve, error = (
        np.array(values[: len(overlay.x)], dtype=float) for values in (overlay.gam, overlay.std_err)
    )
    axes.plot(overlay.x, curve, color=charts.ORANGE, linestyle="--")
    axes.fill_between(
        overlay.x, curve - 1.96 * error, curve + 1.96 * error, color=charts.ORANGE, alpha=0.15, lw=0
    )
