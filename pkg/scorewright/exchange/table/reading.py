"""A points table as a Model."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Literal, NamedTuple, cast

from msgspec.structs import replace

from scorewright.exchange.cards import NO_REASON, charges_of, fallback_notice, listing, neutral_points
from scorewright.exchange.table.bins import KINDS, Bin, Type, infer_type, make_axis, read_bin
from scorewright.exchange.table.rows import AXIS_COLUMNS, READ_COLUMNS, SECOND, Row, Sheet, agreed
from scorewright.model import (
    Axis,
    Charge,
    Curve,
    Grid,
    Input,
    Intervals,
    Model,
    Reason,
    Reasons,
    Scale,
    Steps,
)
from scorewright.model.parts import require
from scorewright.model.table import BASE_ROW

_FOR_PEOPLE = ("bin", "label", "rows", "weight", "bads", "bad_rate", "woe", "iv", "trend", "note")


class _Feature(NamedTuple):
    """A term, its rows, and the row of each cell that has one."""

    term: Steps | Curve | Grid
    rows: Sequence[Row]
    cells: Sequence[Row | None]


class _Side(NamedTuple):
    """The input that a feature reads, and the suffix of the columns that describe it."""

    input: str
    suffix: str


def read_table(sheet: Sheet, closed: str | None, notices: list[str]) -> Model:
    """Read a table, and add to `notices` whatever its user should know."""
    base: list[Row] = []
    by_feature: dict[str, list[Row]] = {}
    for row in sheet.rows:
        kind, name = row.word("kind", KINDS), row.text("feature")
        if kind == "base" or (name.lower() == BASE_ROW and not kind):
            if base:
                row.fail(f"the base points are also in row {base[0].line}. Keep one of them.")
            if row.cells.keys() & {"lower", "upper", "levels", "slope"}:
                row.fail("base points have no bounds, levels or slope. Name the row's feature.")
            base.append(row)
        elif name:
            by_feature.setdefault(name, []).append(row)
        else:
            row.fail("the feature is empty. Fill it in.")
    require(by_feature, "The table has no rows for any feature.")
    _check_spelling(by_feature)
    sides = {name: _sides(name, rows) for name, rows in by_feature.items()}
    inputs = _inputs([(side, by_feature[name]) for name in sides for side in sides[name]])
    types = {spec.name: spec.type for spec in inputs}
    features = [
        _feature(name, rows, sides[name], types, closed or "right") for name, rows in by_feature.items()
    ]
    output = agreed(sheet.rows, "output")
    predicts = output and output.word("output", ("score", "prediction")) == "prediction"
    notices += _notices(sheet, features, closed)
    return Model(
        inputs,
        tuple(feature.term for feature in features),
        _points(base[0]) if base else 0.0,
        _scale(sheet.rows),
        "prediction" if predicts else "score",
        _reasons(sheet, features),
    )


def best_points(term: Steps | Curve | Grid, adverse: str) -> float:
    """Give the baseline of a feature that states none."""
    points = list(term.reach() if isinstance(term, Curve) else term.points)
    return max(points) if adverse == "below" else min(points)


def _check_spelling(by_feature: dict[str, list[Row]]) -> None:
    """Catch a slip that would split one feature into two."""
    first: dict[str, str] = {}
    for name, rows in by_feature.items():
        other = first.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name and not (agreed(rows, "type") and agreed(by_feature[other], "type")):
            rows[0].fail(
                f"row {by_feature[other][0].line} spells the feature {other!r}. "
                "Spell them alike or, if they are two features, give each a type."
            )


def _points(row: Row) -> float:
    points = row.number("points")
    if points is None:
        row.fail("points is empty. Write 0 for none.")
    return points


def _number(rows: Sequence[Row], column: str) -> float | None:
    row = agreed(rows, column)
    return row.number(column) if row else None


def _sides(name: str, rows: Sequence[Row]) -> list[_Side]:
    paired = any(column + SECOND in row.cells for row in rows for column in AXIS_COLUMNS)
    stated = {suffix: agreed(rows, "input" + suffix) for suffix in (("", SECOND) if paired else ("",))}
    return [_Side(row.text("input" + suffix) if row else name, suffix) for suffix, row in stated.items()]


def _inputs(uses: Sequence[tuple[_Side, Sequence[Row]]]) -> tuple[Input, ...]:
    types: dict[str, Type] = {}
    order: dict[str, float] = {}
    for (name, suffix), rows in uses:
        row = agreed(rows, "type" + suffix)
        stated = row.word("type" + suffix, ("number", "text", "boolean")) if row else infer_type(rows, suffix)
        if types.setdefault(name, cast(Type, stated)) != stated:
            rows[0].fail(f"{name!r} is a {stated} input here, but {types[name]} above. Set its type.")
        order.setdefault(name, _number(rows, "input_order" + suffix) or math.inf)
    return tuple(Input(name, types[name]) for name in sorted(types, key=order.__getitem__))


def _feature(
    name: str, rows: Sequence[Row], sides: Sequence[_Side], types: dict[str, Type], closed: str
) -> _Feature:
    places = [tuple(read_bin(row, side.suffix, types[side.input], closed) for side in sides) for row in rows]
    row_at: dict[tuple[Bin, ...], Row] = {}
    for place, row in zip(places, rows, strict=True):
        if row_at.setdefault(place, row) is not row:
            row.fail(f"it repeats the bin of row {row_at[place].line}. Keep one of them.")
    axes: list[Axis] = []
    cell_bins = []
    for position, side in enumerate(sides):
        first: dict[Bin, Row] = {}
        flagged = set()
        for place, row in row_at.items():
            first.setdefault(place[position], row)
            if row.truth("fallback" + side.suffix):
                flagged.add(place[position])
        axis, bins = make_axis(side.input, [(row, found) for found, row in first.items()])
        fallback = tuple(cell for cell, found in enumerate(bins) if found in flagged or found not in first)
        axes.append(replace(axis, fallback=fallback))
        cell_bins.append(
            [(found, found in first, cell) for found, cell in zip(bins, axis.describe(), strict=True)]
        )
    cells = []
    for parts in product(*cell_bins):
        cells.append(row_at.get(tuple(found for found, _, _ in parts)))
        if cells[-1] is None and all(has_row for _, has_row, _ in parts):
            rows[0].fail(f"the pair has no row for {' & '.join(cell.label for _, _, cell in parts)}. Add it.")
    neutral = neutral_points([_points(row) for row in rows])
    points = tuple(_points(row) if row else neutral for row in cells)
    sloped = [row for row in rows if row.number("slope")]
    if not sloped:
        term = Grid(name, axes[0], axes[1], points) if len(axes) == 2 else Steps(name, axes[0], points)
        return _Feature(term, rows, cells)
    axis = axes[0]
    lines = cells[: len(axis.cuts) + 1] if len(axes) == 1 and isinstance(axis, Intervals) else []
    for row in sloped:
        if row not in lines:
            row.fail("only an interval of a single input can have a slope. Remove it.")
    assert isinstance(axis, Intervals)
    slopes = tuple(row.number("slope") or 0.0 for row in lines if row)
    return _Feature(Curve(name, axis, points, slopes), rows, cells)


def _scale(rows: Sequence[Row]) -> Scale | None:
    given = [n for column in ("base_score", "base_odds", "pdo") if (n := _number(rows, column)) is not None]
    require(len(given) in (0, 3), "A scale needs all of the columns base_score, base_odds and pdo.")
    return Scale(*given) if given else None


def _reasons(sheet: Sheet, features: Sequence[_Feature]) -> Reasons | None:
    side = agreed(sheet.rows, "adverse")
    adverse: Literal["below", "above"] = (
        "above" if side and side.word("adverse", ("below", "above")) == "above" else "below"
    )
    charges: list[Charge] = []
    rows_of: dict[str, list[Row]] = {}
    for feature in features:
        term, rows = feature.term, feature.rows
        codes = _codes(feature) if "reason" in sheet.columns else [term.name] * len(feature.cells)
        if not any(codes):
            continue
        baseline = _number(rows, "baseline")
        baseline = best_points(term, adverse) if baseline is None else baseline
        if not math.isfinite(baseline):
            rows[0].fail("the slope leaves its points with no best value. Give it a baseline.")
        charges += charges_of(term.name, codes, baseline)
        for code, row in zip(codes, feature.cells, strict=True):
            if code:
                rows_of.setdefault(code, []).extend([row] if row else [])
    table = []
    for code in sorted(rows_of, key=lambda code: _tie_order(rows_of[code])):
        wording, inquiries = agreed(rows_of[code], "wording"), agreed(rows_of[code], "inquiries")
        text = wording.text("wording") if wording else code
        table.append(Reason(code, text, bool(inquiries and inquiries.truth("inquiries"))))
    stated = any("baseline" in row.cells for row in sheet.rows)
    return Reasons("given" if stated else "max", tuple(table), tuple(charges), adverse) if charges else None


def _tie_order(rows: Sequence[Row]) -> tuple[float, int]:
    stated = _number(rows, "tie_order")
    return math.inf if stated is None else stated, min(row.line for row in rows)


def _codes(feature: _Feature) -> list[str | None]:
    """Give each cell's reason code. Where the rows name only one, it holds for the whole feature."""
    if isinstance(feature.term, Grid):
        agreed(feature.rows, "reason")
    named = {row.text("reason") for row in feature.rows} - {""}
    shared = named.pop() if len(named) == 1 else None
    codes = []
    for row in feature.cells:
        if row and named and "reason" not in row.cells:
            row.fail(f"reason is empty, and other rows differ. Give a code, or write {NO_REASON}.")
        code = shared or (row.text("reason") if row else None)
        codes.append(None if code in ("", NO_REASON) else code)
    return codes


def _notices(sheet: Sheet, features: Sequence[_Feature], closed: str | None) -> Iterator[str]:
    unread = [name for name in sheet.columns if name not in (*READ_COLUMNS, *_FOR_PEOPLE)]
    if unread:
        yield f"These columns are not read: {listing(unread)}."
    if not closed and any(
        row.cells.keys() & {"lower", "upper"} and "closed" not in row.cells for row in sheet.rows
    ):
        yield (
            "The table does not say which bound an interval holds, so it is read as lower < x <= upper. "
            "State it with closed: right, or left for lower <= x < upper."
        )
    gaps: dict[str, tuple[Sequence[str], float]] = {}
    for term, rows, cells in features:
        labels = [" & ".join(c.label for c in pair) for pair in product(*(a.describe() for a in term.axes))]
        lost = [cell for cell, row in enumerate(cells) if row is None]
        if lost:
            gaps[term.name] = [labels[cell] for cell in lost], term.points[lost[0]]
        lists = [row.raw("levels") for row in rows if re.search('^[^"|]*[,;][^|]*$', row.raw("levels"))]
        if lists and not isinstance(term.axes[0], Intervals) and not agreed(rows, "type"):
            yield f"In {term.name!r}, {lists[0]!r} is read as one level. Several are separated by |."
    yield from fallback_notice(gaps)
