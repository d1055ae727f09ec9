"""A shortlist of features, for data too wide to fit all at once, by forward selection on coarse bins."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from scorewright.fit.core.logistic import null_log_odds
from scorewright.fit.core.rows import Rows, bin_sums, narrow
from scorewright.fit.scorecard.feature import Feature
from scorewright.model.parts import Floats, Indices

# The joint fit takes memory as the square of its cells, and time as the cube.
MOST_CELLS = 3000
_COARSE_BINS = 6
_SAMPLE_ROWS = 100_000
# Every candidate is scored again after this many have been taken.
_BATCH = 8
_RIDGE = 4.0


def shortlist(features: Sequence[Feature], rows: Rows) -> list[int]:
    """Give the positions of the features that must be kept, and of the best of the others that fit."""
    if len(rows) > 2 * _SAMPLE_ROWS:
        rows = rows.thinned(_SAMPLE_ROWS)[0]
    maps = [_coarse(feature) for feature in features]
    codes = [bins.take(cells) for bins, cells in zip(maps, rows.codes, strict=True)]
    log_odds = np.full(len(rows), null_log_odds(rows)) if rows.offset is None else rows.offset.copy()

    def derivatives() -> tuple[Floats, Floats]:
        pd = expit(log_odds)
        return rows.bads - rows.weight * pd, rows.weight * pd * (1 - pd)

    def score(i: int, residual: Floats, curvature: Floats) -> tuple[float, Floats]:
        """Give how far a feature's score test stands above chance, and the step that it would take."""
        pull, weight = (bin_sums(codes[i], values, len(maps[i])) for values in (residual, curvature))
        step, expected = pull / (weight + _RIDGE), np.sum(weight / (weight + _RIDGE))
        return float((pull @ step - expected) / np.sqrt(expected + 1)), step.clip(-2, 2)

    chosen = [i for i, feature in enumerate(features) if feature.demands.kept]
    room = MOST_CELLS - sum(features[i].size for i in chosen)
    # The more candidates there are for each place, the higher the scores that chance gives the best of them.
    bar = 2 * np.log(rows.size / MOST_CELLS)
    while True:
        for i in chosen[-4 * _BATCH :]:
            log_odds += score(i, *derivatives())[1].take(codes[i])
        at = derivatives()
        scores = {i: score(i, *at)[0] for i, f in enumerate(features) if f.size <= room and i not in chosen}
        if not scores or (chosen and max(scores.values()) <= bar):
            return sorted(chosen)
        for rank, i in enumerate(sorted(scores, key=lambda i: -scores[i])[:_BATCH]):
            now, step = score(i, *derivatives())
            # One that has just lost much of its score repeats another in this batch.
            if not rank or (now > max(scores[i] / 2, bar) and features[i].size <= room):
                chosen.append(i)
                room -= features[i].size
                log_odds += step.take(codes[i])


def _coarse(feature: Feature) -> Indices:
    bins = np.arange(feature.size)
    if feature.ordered and feature.atoms > _COARSE_BINS:
        bins[: feature.atoms] = bins[: feature.atoms] * _COARSE_BINS // feature.atoms
    return narrow(bins, feature.size)
