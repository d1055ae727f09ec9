"""Linear terms: a typed column becomes columns of a design matrix, and their coefficients become a term."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scorewright.errors import DataError
from scorewright.model import Axis, Counts, Curve, Groups, Intervals, Steps
from scorewright.model.columns import Column, Text
from scorewright.model.parts import SMALLEST, Floats
from scorewright.model.terms import INPUT_LIMIT

# Tukey's far fences lie this many interquartile ranges beyond the quartiles.
_FENCE = 3.0
# Below this standard deviation a slope could be too steep for a model to hold.
_LEAST_SPREAD = 1e-11


@dataclass(frozen=True)
class Encoding:
    """How one input enters a design matrix.

    If `spread` is not 0, the first column is `(x - centre) / spread`, with x held between the axis's two
    cuts, and 0 for special codes and missing values. An indicator follows for each cell in `indicators`. The
    cells in `axis.fallback` had no training rows, and have no column.
    """

    axis: Axis
    indicators: tuple[int, ...]
    centre: float = 0.0
    spread: float = 0.0

    @property
    def width(self) -> int:
        """The number of columns."""
        return bool(self.spread) + len(self.indicators)

    def matrix(self, column: Column) -> Floats:
        """Give the columns, by row."""
        cells = self.axis.cells(column)
        marks = (cells[:, None] == np.array(self.indicators, dtype=np.intp)).astype(np.float64)
        if not self.spread:
            return marks
        assert isinstance(self.axis, Intervals) and not isinstance(column, Text)
        low, high = self.axis.cuts
        held = column.clip(low, high)
        standard = np.where(cells <= len(self.axis.cuts), (held - self.centre) / self.spread, 0.0)
        return np.column_stack([standard, marks])

    def term(self, coefficients: Floats, counts: Counts | None = None) -> Steps | Curve:
        """Give the term whose points are `matrix(column) @ coefficients`."""
        axis, coefficients = self.axis, flushed(coefficients)
        points = np.zeros(axis.size)
        points[list(self.indicators)] = coefficients[bool(self.spread) :]
        if not self.spread:
            return Steps(axis.input, axis, tuple(points.tolist()), counts)
        assert isinstance(axis, Intervals)
        slope = float(flushed(coefficients[0] / self.spread))
        low, high = axis.cuts
        points[:2] = slope * (low - self.centre)
        points[2] = points[1] + slope * (high - low)
        return Curve(axis.input, axis, tuple(flushed(points).tolist()), (0.0, slope, 0.0), counts)


def encode_number(
    name: str, x: Floats, weights: Floats, special: Sequence[float] = (), tail: float = 0.05
) -> Encoding:
    """Standardize a number, with an indicator for each special code and for missing, where they have rows.

    Outliers are held at Tukey's far fences, or at the `tail` quantiles if those lie further out.
    A fallback cell has the points of the mean.
    """
    ordinary = np.isfinite(x) & ~np.isin(x, special)
    values, mass = tally(x[ordinary].clip(-INPUT_LIMIT, INPUT_LIMIT) + 0.0, weights[ordinary])
    cuts: tuple[float, ...] = ()
    centre = spread = 0.0
    if len(values) > 1:
        cuts = (-_upper_limit(-values[::-1], mass[::-1], tail) + 0.0, _upper_limit(values, mass, tail))
        values = values.clip(*cuts)
        centre = float(np.average(values, weights=mass))
        spread = float(np.sqrt(np.average((values - centre) ** 2, weights=mass)))
        if spread < _LEAST_SPREAD:
            raise DataError(f"Column {name!r} varies by only {spread:.3g}. Rescale it, or leave it out.")
    axis = Intervals(name, cuts, tuple(special))
    held = np.bincount(axis.cells(x), weights, axis.size) > 0
    others = range(len(cuts) + 1, axis.size)
    axis = Intervals(name, cuts, axis.special, tuple(cell for cell in others if not held[cell]))
    return Encoding(axis, tuple(cell for cell in others if held[cell]), centre, spread)


def encode_levels(name: str, column: Column, weights: Floats, rare: float = 0.0) -> Encoding:
    """Give an indicator to each level, and to missing if it has rows. A fallback cell has 0 points.

    Levels with less weight than `rare` share one. No level is left out as a reference, so a fit needs a prior
    or a penalty.
    """
    if isinstance(column, Text):
        totals = np.bincount(column.codes + 1, weights, len(column.levels) + 1)
        missing, found = totals[0], sorted(zip(column.levels, totals[1:], strict=True))
    else:
        gaps = np.isnan(column)
        values, mass = tally(column[np.isfinite(column)] + 0.0, weights[np.isfinite(column)])
        missing, found = weights[gaps].sum(), list(zip(values.tolist(), mass, strict=True))
    pooled = tuple(level for level, total in found if 0 < total < rare)
    groups = [(level,) for level, total in found if total and total >= rare] + [pooled] * bool(pooled)
    unseen = len(groups)
    axis = Groups(name, tuple(groups), (unseen,) if missing else (unseen, unseen + 1))
    return Encoding(axis, tuple(cell for cell in range(axis.size) if cell not in axis.fallback))


def tally(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Give the distinct values that have weight, in order, and the weight of each."""
    distinct, which = np.unique(values, return_inverse=True)
    mass = np.bincount(which, weights, len(distinct)).astype(np.float64)
    return distinct[mass > 0], mass[mass > 0]


def quantile_position(mass: Floats, share: float) -> int:
    """Give the first position at which the running weight reaches a share of the whole."""
    running = mass.cumsum()
    return int(running.searchsorted(share * running[-1] * (1 - 1e-12)))


def flushed(values: Floats) -> Floats:
    """Make 0 of numbers too small for a model to hold."""
    return np.where(np.abs(values) < SMALLEST, 0.0, values)


def _upper_limit(values: Floats, mass: Floats, tail: float) -> float:
    lower, middle, upper = (quantile_position(mass, share) for share in (0.25, 0.5, 0.75))
    if middle == len(values) - 1:
        return float(values[-1])
    # The quantile is taken among the values above the median, so that a mostly zero count keeps its range.
    quantile = values[middle + 1 + quantile_position(mass[middle + 1 :], 1 - 2 * tail)]
    fence = values[upper] + _FENCE * (values[upper] - values[lower])
    return float(max(quantile, values[values <= fence][-1]))
