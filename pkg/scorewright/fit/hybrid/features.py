"""Each input as a short table of values, which the fit learns and the network reads.

A number has an entry at each knot, with straight lines between them, and then one for each special code and
for missing. A category has one for each cell of its axis. A row's *position* is its place in the table.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from msgspec.structs import replace
from scipy.special import ndtri

from scorewright.fit.demands import Demands
from scorewright.fit.linear_terms import encode_levels, flushed, quantile_position, tally
from scorewright.model import Axis, Counts, Curve, Input, Intervals, Steps
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Floats
from scorewright.model.terms import INPUT_LIMIT

Likelihood = Literal["continuous", "binary", "categorical"]
SIGNS = {"increasing": 1, "decreasing": -1, "free": 0}

_KNOTS = 11
# The outer knots lie this share of the weight from each end.
_TAIL = 0.005
# Knots closer than this could need a slope too steep for a model to hold.
_CLOSEST = 1e-13
# Levels share one entry if they are worth fewer rows than this, or less than this share of the rows.
_RARE_ROWS, _RARE_SHARE = 10.0, 0.002
# A level's start is shrunk towards the average as if by this many average rows.
_SHRINK_ROWS = 50.0


@dataclass(frozen=True)
class Feature:
    """One input. Values of its table rise with the network's output.

    `sign` is 1 where they must rise from knot to knot, -1 where they must fall, and otherwise 0. `shares`
    holds the training weight at each entry, and `standard` what the decoder reconstructs at each knot.
    """

    spec: Input
    axis: Axis
    likelihood: Likelihood
    trend: str
    sign: int
    shares: Floats
    standard: Floats
    start: Floats

    @property
    def knots(self) -> int:
        """The number of entries that are knots."""
        return len(self.standard)

    def term(self, table: Floats, counts: Counts | None) -> Steps | Curve:
        """Give the term that has the values of a table, and 0 in its fallback cells."""
        table = np.where(self.shares > 0, table[: len(self.shares)], 0.0).round(6)
        if not self.knots:
            return Steps(self.spec.name, self.axis, tuple(table.tolist()), counts)
        assert isinstance(self.axis, Intervals)
        slopes = flushed(np.diff(table[: self.knots]) / np.diff(self.axis.cuts))
        return Curve(self.spec.name, self.axis, (table[0], *table), (0.0, *slopes, 0.0), counts)


def positions(axis: Axis, column: Column) -> Floats:
    """Give each row's place in a feature's table."""
    cells = axis.cells(column).astype(np.float64)
    if not isinstance(axis, Intervals):
        return cells
    assert not isinstance(column, Text)
    between = np.interp(column, axis.cuts, np.arange(len(axis.cuts)))
    return np.where(cells <= len(axis.cuts), between, cells - 1)


def read_feature(
    spec: Input, column: Column, outcome: Floats, weights: Floats, demands: Demands, rising: int
) -> Feature | None:
    """Describe an input from the rows that have its source; None if it tells none of them apart.

    `rising` is 1 if the network's output rises with `outcome`, and -1 if it falls.
    """
    axis = _axis(spec, column, weights, demands)
    at = positions(axis, column)
    knots = len(axis.cuts) if isinstance(axis, Intervals) else 0
    size = axis.size - bool(knots)
    below = np.floor(at).astype(np.intp)
    mass = np.bincount(below, weights * (below + 1 - at), size).astype(np.float64)
    mass += np.bincount(below + 1, weights * (at - below), size + 1)[:size]
    if np.count_nonzero(mass) < 2:
        return None
    aim = rising * (outcome - np.average(outcome, weights=weights))
    start = np.bincount(below, weights * aim, size) / (mass + _SHRINK_ROWS)
    start /= np.sqrt(np.average(np.square(aim), weights=weights)) or 1.0
    if not knots:
        # Levels start with the spread of a standard number, unless their outcomes are all but alike.
        start /= max(np.sqrt(np.average(np.square(start), weights=mass)), 0.1)
        return Feature(spec, axis, "categorical", "free", 0, mass / mass.sum(), np.zeros(0), start)
    ordinary, standard, seen = at <= knots - 1, np.zeros(1), 1
    if knots > 1:
        standard = _normal_scores(mass[:knots])
        ranks = np.interp(at[ordinary], np.arange(knots), standard)
        ranks -= np.average(ranks, weights=weights[ordinary])
        seen = 1 if ranks @ (weights * aim)[ordinary] >= 0 else -1
    trend = demands.trend
    if trend == "auto":
        trend = "increasing" if seen == rising else "decreasing"
    sign = SIGNS[trend] * rising
    start[:knots] = (sign or seen) * standard
    binary = len(np.unique(at[ordinary])) == 2
    likelihood: Likelihood = "binary" if binary else "continuous"
    target = np.array([0.0, 1.0]) if binary else standard
    return Feature(spec, axis, likelihood, trend, sign, mass / mass.sum(), target, start)


def _normal_scores(mass: Floats) -> Floats:
    """Give the normal quantile in the middle of each mass, with a mean of 0 and a variance of 1."""
    scores = ndtri(((mass.cumsum() - mass / 2) / mass.sum()).clip(1e-9, 1 - 1e-9))
    scores -= np.average(scores, weights=mass)
    return scores / np.sqrt(np.average(np.square(scores), weights=mass))


def _knots(values: Floats, mass: Floats) -> tuple[float, ...]:
    """Choose knots among distinct values, evenly by weight. A heavy value takes no more than one."""
    if len(values) > _KNOTS:
        first, last = quantile_position(mass, _TAIL), quantile_position(mass, 1 - _TAIL)
        inner = slice(first, last + 1) if last > first else slice(None)
        values, even = values[inner], mass[inner]
        for _ in range(_KNOTS):
            even = np.minimum(even, even.sum() / (_KNOTS - 1))
        values = values[[0, *(quantile_position(even, i / (_KNOTS - 1)) for i in range(1, _KNOTS - 1)), -1]]
    return tuple(values[np.append(True, np.diff(values) > _CLOSEST)].tolist())


def _axis(spec: Input, column: Column, weights: Floats, demands: Demands) -> Axis:
    if isinstance(column, Text) or demands.as_category:
        if "trend" in demands.stated and SIGNS.get(demands.trend):
            demands.refuse("it is a category, which has no trend. Remove the trend.")
        return encode_levels(spec.name, column, weights, max(_RARE_ROWS, _RARE_SHARE * weights.sum())).axis
    if any(isinstance(code, str) for code in demands.special_codes):
        demands.refuse(f"its values are numbers, but its special codes are {list(demands.special_codes)}.")
    special = tuple(sorted({float(code) + 0.0 for code in demands.special_codes if spec.type == "number"}))
    ordinary = np.isfinite(column) & ~np.isin(column, special)
    values, mass = tally(column[ordinary].clip(-INPUT_LIMIT, INPUT_LIMIT) + 0.0, weights[ordinary])
    axis = Intervals(spec.name, _knots(values, mass) if len(values) else (0.0,), special)
    held = np.bincount(axis.cells(column), weights, axis.size) > 0
    held[: len(axis.cuts) + 1] = held[: len(axis.cuts) + 1].any()
    return replace(axis, fallback=tuple(np.flatnonzero(~held).tolist()))
