"""The points table, with weight of evidence and information value."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from scorewright.model.axes import Axis, Cell, Groups
from scorewright.model.nodes import describe_nodes, fallback_nodes
from scorewright.model.outputs import whole_points
from scorewright.model.sources import is_availability
from scorewright.model.terms import Condition, Counts, Curve, Grid, Network, Segments, Steps, Surface, Term

if TYPE_CHECKING:
    from scorewright.model.model import Model

BASE_ROW = "(base)"
_COLUMNS = {
    "feature": None,
    "bin": None,
    "lower": "float64",
    "upper": "float64",
    "rows": "float64",
    "weight": "float64",
    "bads": "float64",
    "bad_rate": "float64",
    "woe": "float64",
    "iv": "float64",
    "points": "float64",
    "slope": "float64",
    "kind": None,
    "levels": object,
    "fallback": bool,
    "reason": None,
    "trend": None,
    "note": None,
}
_BLANK = {"slope": 0.0, "levels": (), "fallback": False, "reason": "", "trend": "", "note": ""}


def points_table(model: "Model") -> pd.DataFrame:
    """Give one row for each cell of each term."""
    sample = model.provenance.data
    one_row = sample.weight / sample.effective_rows if sample and sample.effective_rows else 1.0
    records: list[dict[str, Any]] = []
    if model.intercept or not model.terms:
        records.append({"feature": BASE_ROW, "bin": "all", "kind": "base", "points": model.intercept})
    for term in model.terms:
        rows = [{"feature": term.name, **row} for row in _rows(model, term)]
        if not isinstance(term, Network) and term.counts:
            for row, evidence in zip(rows, _evidence(term.counts, one_row), strict=True):
                row.update(evidence)
        charges = [c for c in model.reasons.charges if c.term == term.name] if model.reasons else []
        for charge in charges:
            code = " & ".join(dict.fromkeys(c.code for c in charges)) if charge.input else charge.code
            for cell in range(len(rows)) if charge.cells is None else charge.cells:
                rows[cell]["reason"] = code
        # A source is absent or present, and never unseen or missing.
        presence = isinstance(term, Steps) and is_availability(term.axes, model.sources)
        records += rows[:2] if presence else rows
    table = pd.DataFrame([{**_BLANK, **record} for record in records], columns=list(_COLUMNS))
    types = {name: dtype for name, dtype in _COLUMNS.items() if dtype}
    if whole_points(model):
        types["points"] = "int64"
    types["rows"] = "int64" if table["rows"].notna().all() else "Int64"
    return table.astype(types)


def describe_cells(model: "Model", axis: Axis) -> list[Cell]:
    """Describe the cells of an axis, with words for a boolean and for the presence of a source."""
    truths = {spec.name: ("false", "true") for spec in model.inputs if spec.type == "boolean"}
    truths |= {source.axis.input: ("absent", "present") for source in model.sources}
    cells = axis.describe()
    if isinstance(axis, Groups) and axis.input in truths:
        for i, group in enumerate(axis.groups):
            cells[i] = cells[i]._replace(label=" | ".join(truths[axis.input][bool(level)] for level in group))
    return cells


def _rows(model: "Model", term: Term) -> list[dict[str, Any]]:
    if isinstance(term, Network):
        widths = "-".join(map(str, [len(term.features), *(len(layer.weights) for layer in term.layers)]))
        return [{"bin": f"network {widths}", "kind": "network", "slope": math.nan}]
    cells = [describe_cells(model, axis) for axis in term.axes]
    rows: list[dict[str, Any]]
    if isinstance(term, Grid):
        rows = [
            {
                "bin": f"{first.label} & {second.label}",
                "kind": "pair",
                "fallback": i in term.first.fallback or j in term.second.fallback,
            }
            for i, first in enumerate(cells[0])
            for j, second in enumerate(cells[1])
        ]
    elif isinstance(term, Surface):
        down, across = (fallback_nodes(axis) for axis in term.axes)
        rows = [
            {"bin": f"{first} & {second}", "kind": "node", "fallback": i in down or j in across}
            for i, first in enumerate(describe_nodes(term.first, cells[0]))
            for j, second in enumerate(describe_nodes(term.second, cells[1]))
        ]
    elif isinstance(term, Segments):
        rows = [{"bin": _rule_text(term, rule, cells), "kind": "segment"} for rule in term.rules]
    else:
        rows = [
            {**cell._asdict(), "bin": cell.label, "fallback": i in term.axis.fallback}
            for i, cell in enumerate(cells[0])
        ]
    if isinstance(term, Steps):
        rows = [{**row, "trend": term.trend or "", "note": term.note} for row in rows]
    if isinstance(term, Curve):
        for row, slope in zip(rows, term.slopes, strict=False):
            row["slope"] = slope
    return [{**row, "points": points} for row, points in zip(rows, term.points, strict=True)]


def _rule_text(term: Segments, rule: tuple[Condition, ...], cells: list[list[Cell]]) -> str:
    parts = (f"{term.axes[c.axis].input}: {_either(term.axes[c.axis], c, cells[c.axis])}" for c in rule)
    return "; ".join(parts) or "otherwise"


def _either(axis: Axis, condition: Condition, cells: list[Cell]) -> str:
    """List a condition's cells, with neighbouring intervals as one."""
    labels, start = [], None
    for cell in sorted(condition.cells):
        if isinstance(axis, Groups) or cell > len(axis.cuts):
            labels.append(cells[cell].label)
            continue
        start = cell if start is None else start
        if cell == len(axis.cuts) or cell + 1 not in condition.cells:
            labels.append(axis.span(start, cell).label)
            start = None
    return " | ".join(labels)


def _evidence(counts: Counts, one_row: float) -> Iterator[dict[str, float]]:
    """Yield each cell's counts, with `woe = ln(share of goods / share of bads)` and its part of the IV.

    A cell with no bads or no goods has half a row added to both. An empty cell has a WoE of 0.
    """
    weight, bads = np.array(counts.weight, dtype=float), np.array(counts.bads, dtype=float)
    goods = np.maximum(weight - bads, 0)
    goods[goods < 1e-12 * weight] = 0  # sums of the same weights in another order
    all_goods, all_bads = goods.sum(), bads.sum()
    for rows, total, good, bad in zip(counts.rows, weight, goods, bads, strict=True):
        row = {"rows": rows, "weight": total, "bads": bad, "woe": 0.0, "iv": 0.0}
        if total:
            row["bad_rate"] = bad / total
        if total and all_goods and all_bads:
            extra = 0.0 if good and bad else one_row / 2
            good_share, bad_share = (good + extra) / all_goods, (bad + extra) / all_bads
            row["woe"] = math.log(good_share / bad_share)
            row["iv"] = (good_share - bad_share) * row["woe"]
        yield row
