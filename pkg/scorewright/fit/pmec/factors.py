"""The factor analysis: correlations, the number of factors, and the rotated loadings."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import wishart

from scorewright.fit.pmec import adapter
from scorewright.fit.pmec.design import Design
from scorewright.model.parts import Floats, Indices

# Smaller eigenvalues of a correlation matrix are raised to this.
LEAST_EIGENVALUE = 1e-6
# Two attributes that are known together in fewer rows are taken for uncorrelated.
_LEAST_OVERLAP = 30
_DRAWS = 100


@dataclass(frozen=True)
class Factors:
    """Correlations, pattern loadings by attribute and factor, and the factors' own correlations."""

    correlation: Floats
    loadings: Floats
    phi: Floats

    @property
    def common(self) -> Floats:
        """The correlations that the factors explain. The diagonal holds the communalities."""
        return self.loadings @ self.phi @ self.loadings.T


def analyse(
    design: Design, count: int | None, rotation: str, least: float, rng: np.random.Generator
) -> Factors:
    """Fit `count` factors; or those of parallel analysis, then fewer until each leads two attributes."""
    correlation = correlate(design)
    if count is not None:
        return _fit(correlation, count, rotation)
    count = parallel_analysis(correlation, float(design.weight.sum()), rng)
    while True:
        factors = _fit(correlation, count, rotation)
        led = np.bincount(homes(factors.loadings, least) + 1)[1:]
        if (shared := int((led > 1).sum())) == count:
            return factors
        count = max(shared, count - 1 - count // 10)


def homes(loadings: Floats, least: float) -> Indices:
    """Give the factor on which each attribute loads most, or -1 if no loading reaches `least` in size."""
    return (
        np.column_stack([np.full(len(loadings), least - 1e-12), np.abs(loadings).round(9)]).argmax(axis=1) - 1
    )


def correlate(design: Design) -> Floats:
    """Give the weighted correlation of each pair over the rows where both are known, made invertible."""
    z, known = design.standard, design.known()
    weighted = z * design.weight[:, None]
    overlap = (known * design.weight[:, None]).T @ known
    sums, squares = weighted.T @ known, (weighted * z).T @ known
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = squares - sums**2 / overlap
        pairwise = (weighted.T @ z - sums * sums.T / overlap) / np.sqrt(variance * variance.T)
    usable = (overlap >= min(_LEAST_OVERLAP, design.weight.sum() / 2)) & (variance > 1e-9 * overlap)
    pairwise = np.where(usable & usable.T, pairwise, 0.0)
    correlation = (pairwise + pairwise.T) / 2
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    if values[0] >= LEAST_EIGENVALUE:
        return correlation
    return _rescaled((vectors * values.clip(LEAST_EIGENVALUE)) @ vectors.T)


def parallel_analysis(correlation: Floats, rows: float, rng: np.random.Generator) -> int:
    """Count the leading eigenvalues above the 95th percentile of those of independent normal columns."""
    size, freedom = len(correlation), max(round(rows) - 1, 1)
    if size < 2:
        return 0

    def by_chance() -> Floats:
        if freedom >= size:
            return wishart.rvs(freedom, np.eye(size), random_state=rng)
        noise = rng.standard_normal((freedom, size))
        return noise.T @ noise

    chance = np.quantile([np.linalg.eigvalsh(_rescaled(by_chance())) for _ in range(_DRAWS)], 0.95, axis=0)
    return int((np.linalg.eigvalsh(correlation) > chance)[:0:-1].cumprod().sum())


def _fit(correlation: Floats, count: int, rotation: str) -> Factors:
    loadings = adapter.extract(correlation, count) if count else correlation[:, :0]
    loadings, phi = adapter.rotate(loadings, rotation)
    order = np.argsort(-np.square(loadings).sum(axis=0), kind="stable")
    return Factors(correlation, loadings[:, order], phi[np.ix_(order, order)])


def _rescaled(covariance: Floats) -> Floats:
    spread = np.sqrt(covariance.diagonal())
    return covariance / np.outer(spread, spread)
