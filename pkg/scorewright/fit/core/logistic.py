"""Logistic regression by Newton's method, with a normal prior and linear inequality constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular
from scipy.optimize import nnls

from scorewright.fit.core.rows import Rows, blocks
from scorewright.fit.core.threads import each
from scorewright.model.parts import Floats

_MAX_STEPS = 100
_MAX_HALVINGS = 30
# The curvature is computed again once the log-odds have moved this far, as a weighted root mean square.
_STALE = 0.03
# It is also computed again when a step gains more than this part of what the last one did.
_SLOW = 0.1
# Gains that are this small and no longer fall are rounding errors.
_NOISE = 1e-9


class Basis:
    """Maps coefficients to the effects of cells: the intercept, then one matrix for each column."""

    def __init__(self, matrices: Sequence[Floats]) -> None:
        self.blocks = [np.ones((1, 1)), *matrices]
        self.cells, self.spans = (
            [slice(*ends) for ends in pairwise(accumulate((b.shape[axis] for b in self.blocks), initial=0))]
            for axis in (0, 1)
        )
        self.size: int = self.spans[-1].stop

    def expand(self, coefficients: Floats) -> Floats:
        """Multiply a vector or matrix over coefficients by the basis."""
        return np.concatenate([b @ coefficients[s] for b, s in zip(self.blocks, self.spans, strict=True)])

    def reduce(self, sums: Floats) -> Floats:
        """Multiply a vector or matrix over cells by the transposed basis."""
        return np.concatenate([b.T @ sums[s] for b, s in zip(self.blocks, self.cells, strict=True)])

    def reduce_both(self, cross_sums: Floats) -> Floats:
        """Turn a symmetric matrix over cells into one over coefficients."""
        return self.reduce(self.reduce(cross_sums).T)


class Point(NamedTuple):
    """The log-likelihood at some log-odds, with each row's first and negative second derivative."""

    log_odds: Floats
    log_likelihood: float
    residual: Floats
    curvature: Floats


@dataclass(frozen=True)
class Fit:
    """The posterior mode, the likelihood there, and the negative Hessian of the log-posterior."""

    coefficients: Floats
    point: Point
    precision: Floats


def evaluate(rows: Rows, effects: Floats) -> Point:
    """Give the likelihood of the rows under the effects of their cells."""
    log_odds = rows.log_odds(effects)
    residual, curvature = np.empty((2, len(log_odds)))

    def fill(part: slice) -> float:
        odds, weight, bads = log_odds[part], rows.weight[part], rows.bads[part]
        small = np.exp(-np.abs(odds))
        likelier = 1 / (1 + small)
        rarer = small * likelier
        residual[part] = bads - weight * np.where(odds > 0, likelier, rarer)
        curvature[part] = weight * likelier * rarer
        return float(bads @ odds - weight @ (np.maximum(odds, 0) + np.log1p(small)))

    return Point(log_odds, sum(each(fill, blocks(len(log_odds)))), residual, curvature)


def null_log_odds(rows: Rows) -> float:
    """Give the log-odds of bad over all the rows."""
    bads = rows.bads.sum()
    return float(np.log(bads / (rows.weight.sum() - bads)))


def null_log_likelihood(rows: Rows) -> float:
    """Give the log-likelihood where every row has the same probability."""
    log_odds = null_log_odds(rows)
    return float(rows.bads.sum() * log_odds - rows.weight.sum() * np.logaddexp(0, log_odds))


def fit_logistic(
    rows: Rows,
    basis: Basis,
    prior_precision: Floats | None = None,
    *,
    constraints: Floats | None = None,
    start: Floats | None = None,
    guess: Floats | None = None,
    tolerance: float = 1e-14,
) -> Fit:
    """Find the posterior mode, subject to `constraints @ coefficients >= 0`.

    The prior is independent and centred on 0; without one this is maximum likelihood. The search ends when
    a step would gain less log-likelihood than `tolerance`. A `guess` at the precision saves computing it
    at the start.
    """
    prior = np.zeros(basis.size) if prior_precision is None else prior_precision
    if start is None:
        start = np.zeros(basis.size)
        start[0] = null_log_odds(rows) if rows.offset is None else 0.0
    coefficients, point = start, evaluate(rows, basis.expand(start))
    feasible = constraints is None or bool((constraints @ start >= -1e-10).all())

    def curvature() -> tuple[Point, Floats, Floats]:
        precision = basis.reduce_both(rows.cross_sums(point.curvature)) + np.diag(prior)
        return point, precision, factorize(precision)

    anchor, precision, factor = curvature() if guess is None else (point, guess, factorize(guess))
    last_gain = np.inf
    for _ in range(_MAX_STEPS):
        gradient = basis.reduce(rows.sums(point.residual)) - prior * coefficients
        step = newton_step(factor, gradient, coefficients, constraints)
        gain = float(step @ precision @ step) / 2
        if gain < tolerance or (precision is not guess and last_gain <= gain < _NOISE):
            break
        coefficients, point = climb(rows, basis, prior, coefficients, step, point if feasible else None)
        feasible = True
        if gain > _SLOW * last_gain or drift(anchor, point) > _STALE:
            anchor, precision, factor = curvature()
        last_gain = gain
    if precision is guess or drift(anchor, point) ** 2 > tolerance:
        anchor, precision, factor = curvature()
    return Fit(coefficients, point, precision)


def climb(
    rows: Rows, basis: Basis, prior: Floats, start: Floats, step: Floats, point: Point | None
) -> tuple[Floats, Point]:
    """Take a step, halved until the log-posterior is no lower than at `point`, if that is given."""
    floor = point.log_likelihood * (1 + 1e-12) - prior @ start**2 / 2 if point else -np.inf
    for _ in range(_MAX_HALVINGS):
        end = start + step
        reached = evaluate(rows, basis.expand(end))
        if reached.log_likelihood - prior @ end**2 / 2 >= floor:
            break
        step = step / 2
    return end, reached


def drift(old: Point, new: Point) -> float:
    """Give the root mean square change in log-odds, over the rows that carry information."""
    weight = old.curvature + new.curvature
    return float(np.sqrt(weight @ (new.log_odds - old.log_odds) ** 2 / weight.sum()))


def factorize(precision: Floats) -> Floats:
    """Give the lower Cholesky factor, lifting the diagonal a little if rounding has made that fail."""
    try:
        return cholesky(precision, lower=True, check_finite=False)
    except np.linalg.LinAlgError:
        return cholesky(precision + 1e-10 * precision.max() * np.eye(len(precision)), lower=True)


def inverse_factor(factor: Floats) -> Floats:
    """Give the triangular `root` for which `root.T @ root` is the inverse of the factorized matrix."""
    return lapack.dtrtri(factor, lower=True)[0]


def newton_step(factor: Floats, gradient: Floats, start: Floats, constraints: Floats | None = None) -> Floats:
    """Give the step to the top of a quadratic, within `constraints @ (start + step) >= 0`."""
    step = free = cho_solve((factor, True), gradient, check_finite=False)
    if constraints is None:
        return step
    # The dual problem is non-negative least squares, solved over the constraints broken so far.
    held = np.zeros(len(constraints), dtype=bool)
    while (broken := (constraints @ (start + step) < -1e-12) & ~held).any():
        held |= broken
        normals = solve_triangular(factor, constraints[held].T, lower=True, check_finite=False)
        multipliers = nnls(normals, -factor.T @ (start + free), maxiter=30 * len(constraints) + 100)[0]
        step = free + solve_triangular(factor, normals @ multipliers, lower=True, trans="T")
    return step
