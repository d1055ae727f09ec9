import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scorewright.fit.scorecard.ladder import Ladder, shortest_decimal
from tests.fit.scorecard.books import SEARCHES, book, fitted, outcome, term


@pytest.mark.parametrize(
    ("low", "high", "cut"),
    [
        (3, 4, 3),
        (-1, 0, -1),
        (-2, 5, 0),
        (12, 18, 15),
        (980, 1200, 1000),
        (0.0100905, 0.0129155, 0.012),
        (0.1, 0.2, 0.1),
        (5, math.inf, 7),
    ],
)
def test_shortest_decimal(low, high, cut):
    assert shortest_decimal(low, high) == cut


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=2, unique=True))
def test_a_cut_separates_any_two_doubles(pair):
    low, high = sorted(pair)
    assert low <= shortest_decimal(low, high) < high


@pytest.mark.parametrize("scale", [1e-5, 1, 1e7])
def test_a_large_column_is_counted_exactly_at_its_rounded_values(scale):
    random = np.random.default_rng(0)
    x = scale * np.append(random.normal(size=60_000) + 0.3, np.zeros(20_000))
    x = np.append(x, [np.inf, -np.inf, 1e300])
    ladder = Ladder(x, random.random(len(x)) < 0.2, None)
    assert len(ladder) < 50_000
    assert (np.diff(ladder.values) > 0).all()
    np.testing.assert_array_equal(ladder.below[1:-1], np.sort(x).searchsorted(ladder.values[:-1], "right"))


def test_values_that_differ_only_in_late_digits_stay_apart():
    x = 1e9 + np.random.default_rng(0).integers(100, size=60_000)
    model = fitted(pd.DataFrame({"x": x}), outcome(2.0 * (x > 1e9 + 42) - 2), method="bic")
    assert term(model, "x").axis.cuts == (1e9 + 42,)


@SEARCHES
@pytest.mark.parametrize("rows", [3000, 60_000])
def test_no_shorter_decimal_separates_the_same_rows(method, rows):
    X, y = book(rows)
    X["income"] = X.income / 7
    cuts = term(fitted(X, y, method=method), "income").axis.cuts
    assert len(cuts) > 1
    for cut in cuts:
        low, high = X.income[X.income <= cut].max(), X.income[X.income > cut].min()
        coarser = 10.0 ** (Decimal(repr(cut)).normalize().as_tuple().exponent + 1)
        assert math.ceil(low / coarser) * coarser >= high


@SEARCHES
def test_a_sharp_step_is_found_between_the_quantiles(method):
    x = np.random.default_rng(0).uniform(0, 1000, 20_000)
    cuts = term(fitted(pd.DataFrame({"x": x}), outcome(3.0 * (x > 617.3) - 2), method=method), "x").axis.cuts
    assert min(abs(cut - 617.3) for cut in cuts) < 1
