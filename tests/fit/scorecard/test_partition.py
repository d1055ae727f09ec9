from itertools import product

import numpy as np
import pytest

from scorewright.fit.demands import Demands
from scorewright.fit.scorecard.feature import Feature, Tally
from scorewright.fit.scorecard.partition import SHAPES, Prices, best_binning
from scorewright.model import Input
from tests.fit.scorecard.books import follows

ATOMS = 8


def value(labels, curvature, pull, price):
    return (np.bincount(labels, pull) ** 2 / (2 * np.bincount(labels, curvature)) - price).sum()


@pytest.mark.parametrize("trend", SHAPES)
@pytest.mark.parametrize("seed", range(10))
def test_the_dynamic_programme_equals_brute_force(trend, seed):
    random = np.random.default_rng(seed)
    rows = np.append(random.integers(5, 60, ATOMS), 0).astype(float)
    curvature, pull, allowed = rows[:-1] / 5, random.normal(0, 5, ATOMS), random.random(ATOMS - 1) < 0.85
    demands = Demands("x", trend=trend, max_bins=int(random.integers(2, 7)), min_bin_rows=25)
    feature = Feature(
        Input("x"), demands, Tally(rows, rows / 4, rows, rows / 4), np.zeros_like(allowed), allowed
    )
    legal = []
    for cuts in product(*([0, 1] if free else [0] for free in allowed)):
        labels = np.cumsum([0, *cuts])
        means = np.bincount(labels, pull) / np.bincount(labels, curvature)
        if (
            len(means) <= demands.max_bins
            and np.bincount(labels, rows[:-1]).min() >= 25
            and follows(-means, trend)
        ):
            legal.append(labels)
    best = max(legal, key=lambda labels: value(labels, curvature, pull, 0.2))
    found = best_binning(feature, curvature, pull, Prices(0.2, 0, 0, 0))
    np.testing.assert_array_equal(found.binning.labels, best)
    assert found.value == pytest.approx(value(best, curvature, pull, 0.2))
