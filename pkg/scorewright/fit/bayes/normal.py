"""What the logistic and the linear update share: a problem in coordinates where the prior is independent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lstsq, qr, solve_triangular

from scorewright.fit.core.logistic import newton_step
from scorewright.model.parts import Floats

# The prior keeps at least this share of the data's precision, so that collinear columns have an answer.
_LEAST_PRECISION = 1e-13
_TIGHT = 1e-9


@dataclass(frozen=True)
class Problem:
    """Rows whose log-odds of bad, or mean, is `offset + design @ z`. The prior of `z` is centred on 0.

    Trends hold where `limits @ z + slack >= 0`. `left_out` is the weight that leaves with one row.
    """

    design: Floats
    offset: Floats
    y: Floats
    weight: Floats
    left_out: Floats
    limits: Floats
    slack: Floats

    @cached_property
    def _anchor(self) -> Floats:
        """A point that makes the limits pass through the origin."""
        if not len(self.limits):
            return np.zeros(self.design.shape[1])
        return lstsq(self.limits, self.slack)[0]

    @cached_property
    def squares(self) -> Floats:
        """The weighted sum of squares of each column."""
        return np.einsum("i,ij,ij->j", self.weight, self.design, self.design)

    def floored(self, precision: Floats) -> Floats:
        """Raise a prior precision that would be lost in rounding."""
        return np.maximum(precision, _LEAST_PRECISION * self.squares)

    def step(self, factor: Floats, gradient: Floats, z: Floats) -> Floats:
        """Give the step to the top of a quadratic, within the trends."""
        return newton_step(factor, gradient, z + self._anchor, self.limits if len(self.limits) else None)

    def leverages(self, factor: Floats, z: Floats) -> Floats:
        """Give the variance of each row's linear predictor, with the bins that a trend ties kept together."""
        spread = solve_triangular(factor, self.design.T, lower=True, check_finite=False)
        variance = np.einsum("ij,ij->j", spread, spread)
        if (tight := self.limits @ z + self.slack < _TIGHT).any():
            held = np.linalg.qr(solve_triangular(factor, self.limits[tight].T, lower=True))[0].T @ spread
            variance -= np.einsum("ij,ij->j", held, held)
        return variance


@dataclass(frozen=True)
class Posterior:
    """An estimate of `z` with covariance `root @ root.T`, and any draws that it was found from.

    A linear regression adds its residual variance. Unless that is known, `z` follows Student's t.
    """

    mean: Floats
    root: Floats
    draws: Floats | None = None
    residual_variance: float | None = None
    degrees_of_freedom: float | None = None

    def sample(self, count: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the residual variance, as a multiple of its estimate, and then `z` given it."""
        freedom = self.degrees_of_freedom
        ratio = freedom / random.chisquare(freedom, count) if freedom else np.ones(count)
        noise = random.standard_normal((count, self.root.shape[1])) @ self.root.T
        return ratio, self.mean + np.sqrt(ratio)[:, None] * noise


def triangle_of(matrix: Floats) -> Floats:
    """Give the upper triangle `R` for which `R.T @ R` is `matrix.T @ matrix`."""
    return qr(matrix, mode="r", check_finite=False)[0][: matrix.shape[1]]


def root_of(covariance: Floats) -> Floats:
    """Give a `root` of full column rank whose `root @ root.T` is a covariance, which may be singular."""
    sd = np.sqrt(covariance.diagonal().clip(0))
    safe = np.where(sd > 0, sd, 1.0)
    values, vectors = np.linalg.eigh(covariance / safe / safe[:, None])
    kept = values > len(values) * np.finfo(np.float64).eps * values.max(initial=0)
    return sd[:, None] * vectors[:, kept] * np.sqrt(values[kept])
