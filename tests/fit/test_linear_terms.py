import numpy as np
import pytest

from scorewright.errors import DataError
from scorewright.fit.linear_terms import encode_levels, encode_number
from scorewright.model.columns import Text
from scorewright.model.terms import Batch


def points(term, column):
    return term.evaluate(Batch({"x": column}, len(column)))


@pytest.mark.parametrize("tail", [0.05, 0])
def test_a_term_gives_what_its_columns_and_coefficients_do(tail):
    x = np.r_[np.random.default_rng(0).lognormal(size=200), -9, -9, np.nan]
    encoding = encode_number("x", x, np.ones(len(x)), [-9, -8], tail)
    assert [encoding.axis.describe()[cell].label for cell in encoding.indicators] == ["special -9", "missing"]
    assert [encoding.axis.describe()[cell].label for cell in encoding.axis.fallback] == ["special -8"]
    standard = encoding.matrix(x)[:200, 0]
    assert (standard.mean(), standard.std()) == pytest.approx((0, 1))
    scored, coefficients = np.r_[x, -8, -100, 1e6, np.inf], np.array([1.5, -2, 3])
    assert points(encoding.term(coefficients), scored) == pytest.approx(
        encoding.matrix(scored) @ coefficients
    )


def test_only_outliers_are_held_and_a_rare_count_keeps_its_range():
    def cuts(x):
        return encode_number("x", np.array(x, float), np.ones(len(x))).axis.cuts

    assert cuts([*range(100), 1e9, -1e9]) == (0, 99)
    assert cuts([0] * 980 + [1] * 12 + [2] * 4 + [3] * 3 + [500]) == (0, 3)


def test_weights_are_repeated_rows():
    rng = np.random.default_rng(1)
    x, weights = rng.standard_cauchy(300), rng.integers(0, 4, 300)
    assert encode_number("x", x, weights * 1.0) == encode_number(
        "x", x.repeat(weights), np.ones(weights.sum())
    )


def test_rare_levels_share_a_column_and_unseen_ones_have_none():
    column = Text(np.array([0, 0, 0, 1, 2, 3, -1]), ["z", "b", "a", "weightless"])
    encoding = encode_levels("x", column, np.array([1.0, 1, 1, 1, 1, 0, 1]), rare=2)
    assert encoding.axis.groups == (("z",), ("a", "b")) and encoding.width == 3
    assert points(encoding.term(np.array([1.0, 2, 3])), column).tolist() == [1, 1, 1, 2, 2, 0, 3]


def test_a_column_too_narrow_for_a_slope_is_refused():
    with pytest.raises(DataError, match=r"'x' varies by only .* Rescale it"):
        encode_number("x", np.array([0, 1e-20]), np.ones(2))
