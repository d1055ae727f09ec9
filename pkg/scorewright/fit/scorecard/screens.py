"""Features that a search should doubt: noise, near copies, and many levels that mean nothing."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from scorewright.fit.core.rows import Rows
from scorewright.fit.scorecard.feature import Feature
from scorewright.fit.scorecard.smooth import Quadratic
from scorewright.model.parts import Floats

# A feature is noise if the chance that it has any effect is below this.
_LEAST_CHANCE = 0.4
# The features with and without an effect that are imagined before any is seen.
_PRIOR_REAL, _PRIOR_NOISE = 2.0, 0.5
_EM_STEPS = 50
# A feature repeats another if their smooth effects are this correlated.
_COPY = 0.98


def noise(log_bayes_factors: Floats) -> np.ndarray:
    """Mark the features that probably have no effect, learning from them all what share do."""
    chances = np.full(len(log_bayes_factors), 0.5)
    for _ in range(_EM_STEPS):
        share = (chances.sum() + _PRIOR_REAL) / (len(chances) + _PRIOR_REAL + _PRIOR_NOISE)
        chances = expit(logit(share) + log_bayes_factors)
    return chances < _LEAST_CHANCE


def copies(features: Sequence[Feature], rows: Rows, at: Quadratic) -> np.ndarray:
    """Mark the features whose effect repeats that of one that is forced in, or stronger."""
    effects = np.zeros((rows.size, len(features)))
    for i, span in enumerate(rows.spans):
        weight = at.curvature[0, span]
        effects[span, i] = at.effects[span] - weight @ at.effects[span] / weight.sum()
    covariance = effects.T @ at.curvature @ effects
    spread = np.sqrt(covariance.diagonal().clip(0))
    alike = covariance > _COPY * np.outer(spread, spread)
    originals: list[int] = []
    repeats = np.zeros(len(features), dtype=bool)
    for i in sorted(range(len(features)), key=lambda i: (not features[i].demands.kept, -round(spread[i], 6))):
        if alike[i, originals].any():
            repeats[i] = True
        elif features[i].demands.kept or features[i].demands.trend in (
            "auto",
            "free",
        ):  # else it may drop out
            originals.append(i)
    return repeats


def chance_levels(
    features: Sequence[Feature], rows: Rows, at: Quadratic, levels: int, deviations: float
) -> np.ndarray:
    """Mark the categories of many levels whose chi-square is within some deviations of chance.

    Some grouping of many levels always seems to pay, as only the groups have a price.
    """
    barred = np.zeros(len(features), dtype=bool)
    for i, (feature, span) in enumerate(zip(features, rows.spans, strict=True)):
        curvature = at.curvature.diagonal()[span] + 1e-9
        pull = curvature * at.effects[span] + at.gradient[span]
        statistic = pull @ (pull / curvature) - pull.sum() ** 2 / curvature.sum()
        chance = feature.atoms + deviations * np.sqrt(2 * feature.atoms)
        barred[i] = not feature.ordered and feature.atoms > levels and statistic < chance
    return barred
