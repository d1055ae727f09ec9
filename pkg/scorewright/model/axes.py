"""Axes: each divides the values of one input into numbered cells, so that every value has exactly one."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from scorewright._limits import LEVELS
from scorewright.model.columns import Column, Text
from scorewright.model.parts import (
    Floats,
    Indices,
    Part,
    number_text,
    require,
    require_finite,
    require_text,
    require_unique,
)

Level = str | float

# One pass of comparisons per cut beats a binary search on long columns with few cuts.
_MANY_ROWS = 512
_FEW_CUTS = 100


class Cell(NamedTuple):
    """A description of one cell, for people to read. Labels are never parsed."""

    kind: Literal["interval", "special", "group", "unseen", "missing"]
    label: str
    lower: float = math.nan
    upper: float = math.nan
    levels: tuple[Level, ...] = ()


class Intervals(Part, frozen=True, tag="intervals", tag_field="kind"):
    """Cells of a number: the intervals between the cuts, then each special code, then missing.

    An interval is `lower < x <= upper`, and the infinities lie in the outer two. A cut whose position is in
    `open_cuts` belongs to the interval above it instead. Special codes are matched before intervals.
    Rows that reach a cell in `fallback` are flagged.
    """

    input: str
    cuts: tuple[float, ...] = ()
    special: tuple[float, ...] = ()
    fallback: tuple[int, ...] = ()
    open_cuts: tuple[int, ...] = ()

    def check(self) -> None:
        require_finite(self.cuts, f"The cuts of {self.input!r}")
        require_finite(self.special, f"The special codes of {self.input!r}")
        require_unique(self.special, f"In {self.input!r}, the special code")
        require_cells(self.open_cuts, len(self.cuts), f"The open cuts of {self.input!r}")
        require_cells(self.fallback, self.size, f"The fallback cells of {self.input!r}")
        require(
            all(low < high for low, high in pairwise(self.edges)),
            f"The cuts of {self.input!r} must increase; got {list(self.cuts)}.",
        )

    @property
    def size(self) -> int:
        """The number of cells. The last is for missing values."""
        return len(self.cuts) + len(self.special) + 2

    @cached_property
    def edges(self) -> Floats:
        """The greatest value in each interval but the last."""
        edges = [math.nextafter(c, -math.inf) if i in self.open_cuts else c for i, c in enumerate(self.cuts)]
        return np.array(edges, dtype=np.float64)

    def cells(self, column: Column) -> Indices:
        """Give the cell of each row."""
        assert not isinstance(column, Text)
        cells: Indices
        if len(column) >= _MANY_ROWS and self.size <= _FEW_CUTS:
            column = np.ascontiguousarray(column)
            cells = np.zeros(len(column), dtype=np.int8)
            for edge in self.edges:
                cells += (column > edge).view(np.int8)
            cells = cells.astype(np.intp)
        else:
            cells = self.edges.searchsorted(column)
        for cell, code in enumerate(self.special, len(self.cuts) + 1):
            cells[column == code] = cell
        cells[np.isnan(column)] = self.size - 1
        return cells

    def describe(self) -> list[Cell]:
        """Describe each cell, in order."""
        cells = [self.span(i, i) for i in range(len(self.cuts) + 1)]
        cells += [Cell("special", f"special {number_text(code)}", levels=(code,)) for code in self.special]
        return [*cells, Cell("missing", "missing")]

    def span(self, first: int, last: int) -> Cell:
        """Describe the intervals from `first` to `last` as one."""
        lower = self.cuts[first - 1] if first else -math.inf
        upper = self.cuts[last] if last < len(self.cuts) else math.inf
        left = "[" if first - 1 in self.open_cuts else "("
        right = ")" if last in self.open_cuts or upper == math.inf else "]"
        return Cell("interval", f"{left}{number_text(lower)}, {number_text(upper)}{right}", lower, upper)


class Groups(Part, frozen=True, tag="groups", tag_field="kind"):
    """Cells of a category: each group of levels, then unseen levels, then missing.

    Levels are text, matched exactly, or numbers. Rows that reach a cell in `fallback` are flagged.
    """

    input: str
    groups: tuple[tuple[Level, ...], ...]
    fallback: tuple[int, ...] = ()

    def check(self) -> None:
        require(all(self.groups), f"A group of {self.input!r} has no levels.")
        levels = [level for group in self.groups for level in group]
        require(
            len(levels) <= LEVELS, f"{self.input!r} has {len(levels):,} levels, and the limit is {LEVELS:,}."
        )
        require_unique(levels, f"In {self.input!r}, the level")
        for level in levels:
            if isinstance(level, str):
                require_text(level, f"In {self.input!r}, the level")
        require_cells(self.fallback, self.size, f"The fallback cells of {self.input!r}")

    @property
    def size(self) -> int:
        """The number of cells. The last two are for unseen levels and missing values."""
        return len(self.groups) + 2

    @cached_property
    def cell_of(self) -> dict[Level, int]:
        """The cell of each known level."""
        return {level: cell for cell, group in enumerate(self.groups) for level in group}

    def cells(self, column: Column) -> Indices:
        """Give the cell of each row."""
        unseen, missing = self.size - 2, self.size - 1
        if isinstance(column, Text):
            return np.array([*(self.cell_of.get(v, unseen) for v in column.levels), missing])[column.codes]
        known = sorted(self.cell_of)
        nearest = np.searchsorted(np.array(known, dtype=np.float64), column)
        cells = np.array([*(self.cell_of[level] for level in known), unseen])[nearest]
        cells[np.array([*known, math.nan])[nearest] != column] = unseen
        cells[np.isnan(column)] = missing
        return cells

    def describe(self) -> list[Cell]:
        """Describe each cell, in order."""
        cells = [Cell("group", " | ".join(map(_level_text, group)), levels=group) for group in self.groups]
        return [*cells, Cell("unseen", "unseen"), Cell("missing", "missing")]


Axis = Intervals | Groups


def require_cells(cells: Sequence[int], size: int, what: str) -> None:
    """Check that positions are distinct and lie below `size`."""
    require(
        len(set(cells)) == len(cells) and all(0 <= cell < size for cell in cells),
        f"{what} must be distinct positions below {size}; got {list(cells)}.",
    )


def _level_text(level: Level) -> str:
    return level if isinstance(level, str) else number_text(level)
