"""The rows of one feature as an axis. Gaps, overlaps and duplicates are errors that name the row."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from scorewright.exchange.table.rows import Row
from scorewright.exchange.table.text import split, unquote
from scorewright.model import Axis, Groups, Intervals
from scorewright.model.axes import Level
from scorewright.model.parts import number_text

Type = Literal["number", "text", "boolean"]
KINDS = ("interval", "special", "group", "unseen", "missing", "base")
_SIDES = {"right": (False, True), "left": (True, False), "both": (True, True), "neither": (False, False)}
_TRUTH = {"false": 0.0, "true": 1.0}


class Bin(NamedTuple):
    """The values that a row scores. `left` and `right` tell whether an interval holds its bounds."""

    kind: Literal["interval", "levels", "unseen", "missing"]
    lower: float = -math.inf
    upper: float = math.inf
    left: bool = False
    right: bool = False
    levels: tuple[Level, ...] = ()


def infer_type(rows: Sequence[Row], suffix: str) -> Type:
    """Tell an input's type from its bounds and levels. A level in quotes, or such as 007, is text."""
    column = "levels" + suffix
    if any(row.cells.keys() & {"lower" + suffix, "upper" + suffix} for row in rows):
        return "number"
    items = [(row, item) for row in rows if column in row.cells for item in split(row.raw(column))]
    if items and all(item.lower() in _TRUTH for _, item in items):
        return "boolean"
    if any(re.match(r"0\d", item) or not re.fullmatch(r"[-+\d.,eE]+", item) for _, item in items):
        return "text"
    return "text" if any(row.parse(column, item) is None for row, item in items) else "number"


def read_bin(row: Row, suffix: str, type_: Type, closed: str) -> Bin:
    """Read the columns that place a row on one axis."""
    kind = row.word("kind" + suffix, KINDS)
    lower, upper = row.number("lower" + suffix, -math.inf), row.number("upper" + suffix, math.inf)
    if row.raw("levels" + suffix) == "()":
        row.fail("this looks like a copy of model.table(), which leaves things out. Use export_model.")
    levels, bounded = _levels(row, "levels" + suffix, type_), lower is not None or upper is not None
    if kind == "missing" or kind == "unseen":
        if bounded or levels:
            row.fail(f"a row of kind {kind} has no bounds or levels. Remove them, or the kind.")
        return Bin("missing" if kind == "missing" else "unseen")
    if levels or kind in ("special", "group"):
        if bounded or not levels or kind == "interval":
            row.fail("a row needs either bounds or levels, and a kind that suits them.")
        return Bin("levels", levels=levels)
    if not (bounded or kind or row.cells.keys() & {"lower" + suffix, "upper" + suffix, "slope"}):
        row.fail(
            "it has no lower, upper or levels, and labels are not read. Fill them in, or write "
            "missing, unseen or base in a column titled kind."
        )
    if type_ == "text":
        row.fail("a text input has levels, not an interval.")
    left, right = _SIDES[row.word("closed" + suffix, tuple(_SIDES)) or closed]
    found = Bin(
        "interval",
        -math.inf if lower is None else lower,
        math.inf if upper is None else upper,
        left and lower is not None,
        right and upper is not None,
    )
    if found.lower > found.upper or (found.lower == found.upper and not (left and right)):
        row.fail("no value lies between lower and upper. For one value, use levels, or set closed to both.")
    return found


def make_axis(name: str, bins: Sequence[tuple[Row, Bin]]) -> tuple[Axis, list[Bin]]:
    """Give the axis, and the bin of each of its cells, which for missing and unseen may have no row."""
    owners: dict[Level | Bin, Row] = {}
    for row, found in bins:
        for key in found.levels or [found]:
            if key in owners:
                what = f"the {found.kind} bin" if isinstance(key, Bin) else f"the level {key!r}"
                row.fail(f"{what} is also in row {owners[key].line}. Keep one of them.")
            owners[key] = row
    intervals = sorted(
        ((row, found) for row, found in bins if found.kind == "interval"),
        key=lambda pair: (pair[1].lower, not pair[1].left, pair[1].upper),
    )
    listed = [found for _, found in bins if found.levels]
    if not intervals:
        return Groups(name, tuple(found.levels for found in listed)), [*listed, Bin("unseen"), Bin("missing")]
    if Bin("unseen") in owners:
        owners[Bin("unseen")].fail("a feature with intervals has no unseen levels. Remove the row.")
    _check_cover(intervals)
    ordered = [found for _, found in intervals]
    axis = Intervals(
        name,
        tuple(found.upper for found in ordered[:-1]),
        tuple(float(level) for found in listed for level in found.levels),
        open_cuts=tuple(i for i, found in enumerate(ordered[:-1]) if not found.right),
    )
    return axis, [*ordered, *(found for found in listed for _ in found.levels), Bin("missing")]


def _levels(row: Row, column: str, type_: Type) -> tuple[Level, ...]:
    levels: list[Level] = []
    for item in map(unquote, split(row.raw(column)) if column in row.cells else ()):
        if not item:
            row.fail(f"{column} has an empty level. Empty text is missing: give it a row of kind missing.")
        level: Level | None = item
        if type_ != "text":
            level = _TRUTH.get(item.lower()) if type_ == "boolean" else None
            level = row.parse(column, item) if level is None else level
        if level is None or level in (math.inf, -math.inf):
            row.fail(
                f"the level {item!r} is not a {type_}. For missing values, leave levels empty and write "
                "missing in a column titled kind."
            )
        levels.append(level)
    return tuple(levels)


def _check_cover(intervals: Sequence[tuple[Row, Bin]]) -> None:
    for (before, low), (row, high) in pairwise(intervals):
        end, start = number_text(low.upper), number_text(high.lower)
        if low.upper > high.lower or (low.upper == high.lower and low.right and high.left):
            row.fail(
                f"it starts at {start} and overlaps row {before.line}, which ends at {end}. Correct one."
            )
        if low.upper < high.lower:
            row.fail(
                f"there is a gap from {end}, where row {before.line} ends, to {start}. "
                "Make each lower equal to the upper before it."
            )
        if not (low.right or high.left):
            row.fail(f"neither it nor row {before.line} holds {end} itself. Correct closed.")
    (first, low), (last, high) = intervals[0], intervals[-1]
    if low.lower > -math.inf:
        first.fail(f"there is a gap below {number_text(low.lower)}. Leave lower empty, or add a row.")
    if high.upper < math.inf:
        last.fail(f"there is a gap above {number_text(high.upper)}. Leave upper empty, or add a row.")
