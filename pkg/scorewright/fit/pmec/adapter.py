"""The only module that calls factor-analyzer."""

import threading
import warnings
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from scipy.linalg import polar, qr
from scipy.optimize import minimize

from scorewright._extras import require
from scorewright.model.parts import Floats

ROTATIONS = ("varimax", "quartimax", "promax", "oblimin")
# The least share of an attribute's variance that is left to its residual.
LEAST_UNIQUENESS = 0.005
_NOTHING = 1e-6
_patching = threading.Lock()


def extract(correlation: Floats, count: int, method: str = "minres") -> Floats:
    """Give the unrotated loadings of up to `count` factors: those that explain anything.

    `method` is "minres" for minimum residuals, or "ml" for maximum likelihood.
    """
    module = require("factor_analyzer.factor_analyzer", "factors", "PMEC")
    analyzer = module.FactorAnalyzer(
        count, rotation=None, method=method, is_corr_matrix=True, bounds=(LEAST_UNIQUENESS, 1)
    )
    # Release 0.5.1 passes check_array a keyword that scikit-learn has dropped, and differentiates
    # numerically, which takes minutes with a few hundred attributes.
    repairs = mock.patch.multiple(module, check_array=_unchecked, minimize=partial(_minimize, method))
    with _patching, repairs, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Failed to converge")  # the residual correlations show the fit
        loadings = analyzer.fit(correlation).loadings_
    return loadings[:, np.square(loadings).sum(axis=0) > _NOTHING]


def rotate(loadings: Floats, rotation: str) -> tuple[Floats, Floats]:
    """Give the rotated pattern loadings, and the correlations of the rotated factors."""
    if loadings.shape[1] < 2:
        return loadings, np.eye(loadings.shape[1])
    # Varimax stops on its criterion's gain, which is the square of the error left; the others, on a gradient.
    tolerance = 1e-15 if rotation in ("varimax", "promax") else 1e-9
    rotator = require("factor_analyzer", "factors", "PMEC").Rotator(rotation, max_iter=5_000, tol=tolerance)
    common = loadings[np.square(loadings).sum(axis=1) > _NOTHING**2]  # rows are scaled to unit length
    # Unrotated loadings can be a saddle point, so start with the axes nearest the most distinct attributes.
    markers = qr(common.T, pivoting=True)[2][: common.shape[1]]
    start = common @ polar(common[markers].T)[0]
    turn = np.linalg.lstsq(common, rotator.fit_transform(start))[0]
    return loadings @ turn, np.linalg.inv(turn.T @ turn)


def _unchecked(array: Floats, **_: Any) -> Floats:
    return array


def _minimize(fit: str, objective: Any, start: Floats, *, options: Any, **arguments: Any) -> Any:
    gradient, limits = _gradient, {"ftol": 1e-13}
    if fit == "ml":  # its surface is flatter
        gradient, limits = _likelihood_gradient, {"ftol": 1e-16, "gtol": 1e-9, "maxiter": 10_000}
    return minimize(objective, start, jac=gradient, options={**options, **limits}, **arguments)


def _likelihood_gradient(uniqueness: Floats, correlation: Floats, count: int) -> Floats:
    """Differentiate the sum of `e - ln(e)` over the scaled correlations' least eigenvalues."""
    values, vectors = np.linalg.eigh(correlation / np.sqrt(np.outer(uniqueness, uniqueness)))
    return np.square(vectors[:, :-count]) @ (1 - values[:-count]) / uniqueness


def _gradient(uniqueness: Floats, correlation: Floats, count: int) -> Floats:
    """Differentiate the sum of squared residuals. The loadings are optimal, so only the diagonal counts."""
    values, vectors = np.linalg.eigh(correlation + np.diag(1 - uniqueness - correlation.diagonal()))
    return 2 * (np.square(vectors[:, -count:]) @ values[-count:].clip(0) + uniqueness - 1)
