"""The linear update, by augmentation or by simulation.

The prior is conjugate: the residual variance is scaled inverse chi-squared, and the coefficients are normal
with a covariance proportional to it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular

from scorewright.fit.bayes.normal import Posterior, Problem, triangle_of
from scorewright.model.parts import Floats

# A residual variance is kept above this share of the outcome's mean square, so that an exact fit has one.
_LEAST_VARIANCE = 1e-24


@dataclass(frozen=True)
class Noise:
    """The prior's residual variance, with its degrees of freedom: 0 for a guess, or None if it is known."""

    variance: float
    degrees_of_freedom: float | None


def guess_noise(design: Floats, residual: Floats, y: Floats, weight: Floats) -> Noise:
    """Take the residual variance of least squares on the new rows, or if too few, around the prior."""
    root = np.sqrt(weight)
    scaled = design * root[:, None]
    scaled /= np.maximum(np.linalg.norm(scaled, axis=0), 1e-300)
    fitted, _, rank, _ = np.linalg.lstsq(scaled, residual * root)
    if weight.sum() < rank + 2 or len(y) <= rank:
        fitted, rank = np.zeros_like(fitted), np.int32(0)
    variance = np.square(residual * root - scaled @ fitted).sum() / (weight.sum() - rank)
    return Noise(max(float(variance), _LEAST_VARIANCE * (float(np.average(y**2, weights=weight)) or 1)), 0.0)


class Linear:
    """Solves a problem for any prior precision. `known` counts the coefficients that the prior estimated."""

    def __init__(self, problem: Problem, noise: Noise, known: int) -> None:
        self.problem, self.noise, self.known = problem, noise, known
        rows = (
            np.column_stack([problem.design, problem.y - problem.offset]) * np.sqrt(problem.weight)[:, None]
        )
        # The triangle stands for all the rows in any least-squares fit.
        self._rows = triangle_of(rows)

    def posterior(self, precision: Floats, alpha: float) -> Posterior:
        """Give the exact posterior, by least squares on the rows and one more for each coefficient."""
        z, factor, squares = self._augmented(precision)
        variance, freedom = self.noise.variance, self.noise.degrees_of_freedom
        if freedom is not None:
            # As the prior fades, the new rows pay for its coefficients, until n - k degrees are left.
            total = max(freedom / alpha + self.problem.weight.sum() - self.known * max(1 - 1 / alpha, 0), 1.0)
            variance, freedom = (variance * freedom / alpha + squares) / total, float(total)
        root = np.sqrt(variance) * solve_triangular(factor.T, np.eye(len(z)))
        return Posterior(z, root, None, float(variance), freedom)

    def loss(self, precision: Floats) -> float:
        """Give the leave-one-out mean squared error, which is exact."""
        problem = self.problem
        z, factor, _ = self._augmented(precision)
        kept = np.maximum(1 - problem.left_out * problem.leverages(factor, z), 1e-12)
        errors = (problem.y - problem.offset - problem.design @ z) / kept
        return float(np.average(errors**2, weights=problem.weight))

    def _augmented(self, precision: Floats) -> tuple[Floats, Floats, float]:
        """Give the estimate within the trends, the lower factor of its precision, and the sum of squares."""
        size = len(precision)
        prior_rows = np.diag(np.sqrt(self.problem.floored(self.noise.variance * precision)))
        # The prior's rows go first, since Householder's method is accurate with the heaviest rows there.
        stacked = np.vstack([np.column_stack([prior_rows, np.zeros(size)]), self._rows])
        triangle = triangle_of(stacked)
        factor, target = triangle[:size, :size].T, triangle[:size, size]
        z = solve_triangular(factor.T, target)
        if len(self.problem.limits):
            z = z + self.problem.step(factor, np.zeros(size), z)
        return z, factor, float(np.square(triangle @ np.append(z, -1)).sum())


def simulate(exact: Posterior, draws: int, random: np.random.Generator) -> Posterior:
    """Estimate the posterior from draws: of the residual variance, and then of the coefficients given it."""
    ratio, z = exact.sample(draws, random)
    mean = z.mean(axis=0)
    # The reciprocal of a draw's ratio averages 1, so these estimate the scale of Student's t.
    root = triangle_of((z - mean) / np.sqrt(ratio * (draws - 1))[:, None]).T
    variance = (exact.residual_variance or 0.0) / float(np.mean(1 / ratio))
    return replace(exact, mean=mean, root=root, draws=z, residual_variance=variance)
