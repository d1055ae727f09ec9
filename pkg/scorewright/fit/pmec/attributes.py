"""Attributes: each column as one standardized number, the Z of the paper, with its two ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from scorewright.fit.linear_terms import Encoding, encode_levels, encode_number, quantile_position, tally
from scorewright.model import Counts, Curve, Groups, Input, Steps
from scorewright.model.axes import Level
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Floats

# Levels with fewer rows are pooled, and each level's bad rate is shrunk by as many rows at the overall rate.
_LEVEL_ROWS = 10.0


@dataclass(frozen=True)
class Predictor:
    """An attribute. A category's Z is its level's log-odds of bad, standardized, and is held in `level_z`.

    `ends` are the values at which Z is low and high, outliers apart. None stands for missing.
    """

    spec: Input
    encoding: Encoding
    ends: tuple[Level | None, Level | None]
    level_z: Floats | None = None

    @property
    def name(self) -> str:
        return self.spec.name

    def matrix(self, column: Column) -> Floats:
        """Give Z by row, then an indicator for each special code and for missing in a number."""
        if self.level_z is None:
            return self.encoding.matrix(column)
        return self.level_z[self.encoding.axis.cells(column)][:, None]

    def term(self, coefficients: Floats, counts: Counts) -> Steps | Curve:
        """Give the term whose points are `matrix(column) @ coefficients`."""
        if self.level_z is not None:
            coefficients = coefficients[0] * self.level_z[list(self.encoding.indicators)]
        return self.encoding.term(coefficients, counts)


def standardize(
    spec: Input,
    column: Column,
    bad: np.ndarray,
    weights: Floats,
    special: Sequence[float],
    categorical: bool,
    tail: float,
) -> Predictor | None:
    """Give a column's attribute, or None if the column tells no rows apart."""
    if not (categorical or isinstance(column, Text)):
        encoding = encode_number(spec.name, column, weights, special, tail)
        if encoding.spread:
            values, mass = ordinary_values(encoding, column, weights)
            low, high = _ends(mass, tail)
            return Predictor(spec, encoding, (float(values[low]), float(values[high])))
    encoding = encode_levels(spec.name, column, weights, _LEVEL_ROWS)
    axis = encoding.axis
    assert isinstance(axis, Groups)
    cells = axis.cells(column)
    mass, bads = (np.bincount(cells, w, axis.size).astype(np.float64) for w in (weights, weights * bad))
    held = list(encoding.indicators)
    if len(held) < 2:
        return None
    risk = logit((bads + _LEVEL_ROWS * bads.sum() / mass.sum()) / (mass + _LEVEL_ROWS))
    z = np.zeros(axis.size)
    z[held] = risk[held] - np.average(risk[held], weights=mass[held])
    spread = np.sqrt(np.average(z**2, weights=mass))
    if spread < 1e-9:
        return None
    # Missing can be an end only of a flag that is either set or empty.
    ranked = sorted(range(len(axis.groups)) if len(axis.groups) > 1 else held, key=z.__getitem__)
    low, high = (ranked[position] for position in _ends(mass[ranked], tail))
    return Predictor(spec, encoding, (_level(axis, low), _level(axis, high)), z / spread)


def ordinary_values(encoding: Encoding, x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Give a number's distinct finite values that are no special code, and the weight of each."""
    axis = encoding.axis
    assert not isinstance(axis, Groups)
    ordinary = np.isfinite(x) & (axis.cells(x) <= len(axis.cuts))
    return tally(x[ordinary] + 0.0, weights[ordinary])


def _ends(mass: Floats, tail: float) -> tuple[int, int]:
    return quantile_position(mass, tail), len(mass) - 1 - quantile_position(mass[::-1], tail)


def _level(axis: Groups, cell: int) -> Level | None:
    return axis.groups[cell][0] if cell < len(axis.groups) else None
