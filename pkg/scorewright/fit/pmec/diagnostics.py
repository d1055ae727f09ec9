"""Whether the data suits a factor analysis, how well it fits, and the paper's VIF requirement."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.stats import chi2

from scorewright.fit.pmec.adapter import LEAST_UNIQUENESS
from scorewright.fit.pmec.factors import Factors
from scorewright.model.parts import Floats

# The paper gives 4 to 5 as the most that the industry accepts.
VIF_LIMIT = 5.0


@dataclass(frozen=True)
class Diagnostics:
    """Statistics of the whole analysis, of each attribute, and of each factor."""

    overall: dict[str, float]
    by_attribute: dict[str, Floats]
    by_factor: dict[str, Floats]


def diagnose(factors: Factors, rows: float) -> Diagnostics:
    """Give KMO, Bartlett's test, communalities and VIFs. What is not defined is NaN."""
    correlation, common = factors.correlation, factors.common
    size, precision = len(correlation), np.linalg.inv(correlation)
    apart, pairs = 1 - np.eye(size), size * (size - 1) / 2
    whole = (apart * correlation**2).sum(axis=0)
    partial = (apart * precision**2 / np.outer(precision.diagonal(), precision.diagonal())).sum(axis=0)
    statistic = -np.linalg.slogdet(correlation)[1] * max(rows - 1 - (2 * size + 5) / 6, 0)
    by_factor, residual_vif = _inflation(factors)
    with np.errstate(invalid="ignore"):
        overall = {
            "kmo": whole.sum() / (whole + partial).sum(),
            "bartlett_chi2": statistic,
            "bartlett_df": pairs,
            "bartlett_p": chi2.sf(statistic, pairs),
            "variance_explained": common.trace() / size,
            "residual_rms": np.sqrt((apart * (correlation - common) ** 2).sum() / (2 * pairs)),
        }
        by_attribute = {
            "communality": common.diagonal(),
            "kmo": whole / (whole + partial),
            "vif": precision.diagonal(),
            "residual_vif": residual_vif,
        }
    return Diagnostics({name: float(value) for name, value in overall.items()}, by_attribute, by_factor)


def _inflation(factors: Factors) -> tuple[dict[str, Floats], Floats]:
    """Give the VIFs of Bartlett's factor scores, alone and with the residuals, and those of the residuals.

    The q scores and n residuals are made from n attributes, so q residuals follow exactly from the others.
    The q that the scores lean on most are left out, and have NaN. No factor's VIF depends on that choice.
    """
    loadings, (size, count) = factors.loadings, factors.loadings.shape
    uniqueness = (1 - factors.common.diagonal()).clip(LEAST_UNIQUENESS)
    scaled = loadings.T / uniqueness
    scores = np.linalg.solve(scaled @ loadings, scaled)
    order = qr(scaled * np.sqrt(uniqueness), pivoting=True)[2] if count else np.arange(size)
    kept = np.sort(order[count:])
    basis = np.vstack([scores, (np.eye(size) - loadings @ scores)[kept]])
    covariance = basis @ factors.correlation @ basis.T
    alone, vif = (
        c.diagonal() * np.linalg.inv(c).diagonal() for c in (covariance[:count, :count], covariance)
    )
    residual_vif = np.full(size, np.nan)
    residual_vif[kept] = vif[count:]
    return {"vif": alone, "joint_vif": vif[:count]}, residual_vif
