"""The logistic update by Laplace's approximation: a normal posterior at the mode."""

import numpy as np
from scipy.special import expit

from scorewright.fit.bayes.normal import Posterior, Problem
from scorewright.fit.core.logistic import factorize, inverse_factor
from scorewright.model.parts import Floats

_MAX_STEPS = 200
_MAX_HALVINGS = 60
# Newton's method stops when a step is shorter than this many posterior standard deviations.
_EXACT, _ROUGH = 1e-9, 1e-3


class Logistic:
    """Solves a problem for any prior precision, starting from the last answer."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._last = np.zeros(problem.design.shape[1])

    def posterior(self, precision: Floats, alpha: float) -> Posterior:
        """Give the mode within the trends, and the curvature there."""
        z, factor = self._mode(precision, _EXACT)
        return Posterior(z, inverse_factor(factor).T)

    def loss(self, precision: Floats) -> float:
        """Give the leave-one-out log loss. Each row is left out by one Newton step from the mode."""
        problem = self.problem
        z, factor = self._mode(precision, _ROUGH)
        log_odds = problem.offset + problem.design @ z
        risk, reach = expit(log_odds), problem.left_out * problem.leverages(factor, z)
        without = log_odds - (problem.y - risk) * reach / np.maximum(1 - risk * (1 - risk) * reach, 1e-12)
        return float(np.average(_log_loss(problem.y, without), weights=problem.weight))

    def _mode(self, precision: Floats, tolerance: float) -> tuple[Floats, Floats]:
        problem, z = self.problem, self._last
        precision = problem.floored(precision)

        def cost(z: Floats) -> float:
            fit = problem.weight @ _log_loss(problem.y, problem.offset + problem.design @ z)
            return float(fit + precision @ z**2 / 2)

        ceiling = cost(z) if (problem.limits @ z + problem.slack >= -1e-9).all() else np.inf
        for _ in range(_MAX_STEPS):
            risk = expit(problem.offset + problem.design @ z)
            scaled = problem.design * np.sqrt(problem.weight * risk * (1 - risk))[:, None]
            factor = factorize(scaled.T @ scaled + np.diag(precision))
            step = problem.step(
                factor, (problem.weight * (problem.y - risk)) @ problem.design - precision * z, z
            )
            if np.linalg.norm(step @ factor) < tolerance:
                z = z + step
                break
            for _ in range(_MAX_HALVINGS):
                if (reached := cost(z + step)) <= ceiling * (1 + 1e-13):
                    break
                step = step / 2
            z, ceiling = z + step, reached
        self._last = z
        return z, factor


def _log_loss(y: Floats, log_odds: Floats) -> Floats:
    return np.logaddexp(0, (1 - 2 * y) * log_odds)
