import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.metrics import log_loss
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import scorewright as sw
from scorewright.errors import SettingsError
from tests.fit.bayes.portfolios import NUMBERS, output, portfolio, prior, updated

RULES = pd.DataFrame(
    [
        {"segment": "young renters", "feature": "age", "upper": 30, "mean": 0.5, "sd": 0.05},
        {"segment": "young renters", "feature": "home", "level": "rent"},
        {"segment": "indebted", "feature": "debt", "lower": 1, "mean": 0.6, "sd": 0.04},
        {"segment": "the rest", "mean": 0.2, "sd": 0.02},
    ]
)


def grown(**settings):
    X, y, _ = portfolio(4000, 0)
    return DecisionTreeClassifier(random_state=0, **settings).fit(X[NUMBERS], y), X[NUMBERS], y


@pytest.mark.parametrize("alpha", [0.1, 1, 10])
def test_each_leaf_has_its_beta_posterior(alpha):
    (tree, old, old_y), (X, y, _) = grown(max_leaf_nodes=6), portfolio(300, 1, shift=0.5)
    X = X[NUMBERS]
    fitted = updated(tree, X, y, alpha=alpha)
    a, b = (
        pd.Series(first).groupby(tree.apply(old)).sum() / alpha
        + pd.Series(second).groupby(tree.apply(X)).sum()
        for first, second in ((old_y, y), (1 - old_y, 1 - y))
    )
    assert_allclose(output(fitted.model_, X), (a / (a + b))[tree.apply(X)], rtol=1e-10)
    changes = fitted.changes_.sort_values("after", ascending=False)
    order = (a / (a + b)).sort_values().index
    bounds = fitted.model_.scale.pd(changes[["upper", "lower"]].to_numpy().T)
    assert_allclose(bounds, stats.beta.interval(0.95, a[order], b[order]), rtol=1e-10)
    draws = fitted.predict_draws(X[:1], 20_000)[:, 0]
    leaf = tree.apply(X[:1])[0]
    assert stats.kstest(draws, stats.beta(a[leaf], b[leaf]).cdf).statistic < 0.015


@pytest.mark.parametrize("whole", [False, True])
def test_two_updates_are_one_even_with_leaves_of_one_class(whole):
    tree, (X, y, _) = grown(max_depth=7)[0], portfolio(600, 2, shift=0.5)
    X, settings = X[NUMBERS], {"alpha": 1, "round_points": whole}
    once = updated(tree, X, y, **settings).model_
    twice = updated(updated(tree, X[:200], y[:200], **settings), X[200:], y[200:], **settings).model_
    assert_allclose(twice.provenance.uncertainty.beta, once.provenance.uncertainty.beta, rtol=1e-12)
    assert_allclose(output(twice, X), output(once, X), rtol=1e-10)
    assert (tree.predict_proba(X) == 0).any() and 0.001 < output(once, X).min() < output(
        once, X
    ).max() < 0.999


def test_a_huge_alpha_gives_the_new_rates():
    tree, (X, y, _) = grown(max_leaf_nodes=6)[0], portfolio(900, 3, shift=1)
    rates = y.groupby(tree.apply(X[NUMBERS])).transform("mean")
    assert_allclose(output(updated(tree, X, y, alpha=1e15).model_, X), rates, rtol=1e-10)


def test_an_experts_rules_are_updated_tested_and_cross_validated():
    X, y, _ = portfolio(80, 4, shift=1.2)
    segment = np.select([(X["age"] <= 30) & (X["home"] == "rent"), X["debt"] > 1], [0, 1], 2)
    mean, sd = np.array([0.5, 0.6, 0.2]), np.array([0.05, 0.04, 0.02])
    size = mean * (1 - mean) / sd**2 - 1
    a, b, n, k = mean * size, (1 - mean) * size, np.bincount(segment), np.bincount(segment, y)
    assert_allclose(stats.beta(a, b).std(), sd)
    fitted = updated(RULES, X, y, alpha=1)
    assert_allclose(output(fitted.model_, X), ((a + k) / (size + n))[segment], rtol=1e-10)
    tails = np.minimum(stats.betabinom(n, a, b).cdf(k), stats.betabinom(n, a, b).sf(k - 1))
    assert_allclose(fitted.changes_["p_value"], np.minimum(2 * tails, 1), atol=1e-10)
    assert fitted.changes_["conflict"].tolist() == [False, False, True]
    for model in (fitted.model_, updated(RULES, X, y, alpha=1, structure="relaxed").model_):
        assert "contradict the prior on 'segment 3'" in model.provenance.warnings[0]
    risks = [output(updated(RULES, X.drop(i), y.drop(i), alpha=10).model_, X[i : i + 1])[0] for i in X.index]
    assert_allclose(updated(RULES, X, y).cv_loss_[10], log_loss(y, risks), rtol=1e-10)


def test_a_stated_size_or_sd_replaces_the_counts():
    model, (X, y, _) = prior("tree")[0], portfolio(100, 5)
    beta = np.array(updated(model, X, y, alpha=1, prior_rows=50).model_.provenance.uncertainty.beta)
    assert beta.sum() == pytest.approx(150)
    changes = updated(model, X[:1], y[:1], alpha=1, prior_sd=0.05).changes_
    assert_allclose((changes["upper"] - changes["lower"]) / model.scale.factor, 3.92 * 0.05, rtol=0.01)


def test_a_regression_tree_moves_each_leaf_to_a_weighted_mean():
    X, _, y = portfolio(500, 6)
    X = X[NUMBERS]
    tree = DecisionTreeRegressor(max_leaf_nodes=4).fit(X, y + 1)
    assert_allclose(
        updated(tree, X, y, alpha=1, prior_rows=500).predict(X), tree.predict(X) - 0.5, atol=1e-10
    )


@pytest.mark.parametrize("source", ["tree", "rules"])
def test_a_relaxed_tree_with_a_tiny_alpha_is_the_prior(source):
    X, y, _ = portfolio(400, 7, shift=1, bureau=1)
    fitted = updated(prior("tree")[0] if source == "tree" else RULES, X, y, alpha=1e-12, structure="relaxed")
    later = portfolio(3000, 8)[0]
    later = later.mask(np.random.default_rng(0).random(later.shape) < 0.1).replace({"home": {"own": "boat"}})
    assert_allclose(output(fitted.model_, later), output(fitted.prior_, later), atol=1e-8)


def test_a_relaxed_tree_takes_up_a_new_variable_and_beats_the_fixed_one():
    model, (X, y, _), (later, outcome, _) = (
        prior("tree")[0],
        *(portfolio(n, n, bureau=1.5) for n in (900, 9000)),
    )
    fixed, relaxed = (updated(model, X, y, structure=structure) for structure in ("fixed", "relaxed"))
    assert "bureau" in relaxed.model_.provenance.details["added"]
    assert (
        log_loss(outcome, relaxed.predict_proba(later)) < log_loss(outcome, fixed.predict_proba(later)) - 0.02
    )
    total = np.sum(relaxed.model_.provenance.uncertainty.beta, axis=0)
    old_bads = sum(model.terms[0].counts.bads)
    assert_allclose(total, np.array([old_bads, 4000 - old_bads]) / relaxed.alpha_ + [y.sum(), 900 - y.sum()])
    assert len(updated(relaxed, X, y, structure="relaxed", alpha=1, max_leaves=3).changes_) == 3


def test_artificial_rows_follow_the_experts_ranges_and_frequencies():
    table = pd.DataFrame(
        {"segment": [1, 2], "feature": ["x", None], "upper": [0, None], "mean": 0.5, "sd": 0.05}
    )
    X = pd.DataFrame({"x": [-1, 1] * 200, "job": ["a", "a", "b", "b"] * 100, "z": [0, 0, 10, 10] * 100})
    y = [1, 1, 0, 0] * 100

    def artificial_rows(name, settings):
        fitted = updated(table, X[["x", name]], y, alpha=1, structure="relaxed", features={name: settings})
        return sorted(np.sum(fitted.model_.provenance.uncertainty.beta, axis=1) - 200), fitted.model_

    sizes, _ = artificial_rows("job", {"frequencies": {"a": 3, "b": 1}})
    assert_allclose(sizes, [198 / 4, 198 * 3 / 4], atol=1e-5)
    sizes, _ = artificial_rows(
        "job", {"frequencies": {"a": 1, "b": 1}, "segments": {2: {"frequencies": {"a": 3, "b": 2}}}}
    )
    assert_allclose(sizes, [99 * 0.9, 99 * 1.1], atol=1e-5)
    sizes, model = artificial_rows("z", {"range": [-20, 20]})
    share = (model.terms[0].axes[0].cuts[0] + 20) / 40
    assert_allclose(sizes, sorted([198 * share, 198 * (1 - share)]), atol=1e-5)


def test_a_tree_may_relax_to_one_leaf():
    table = pd.DataFrame(
        {"segment": [1, 2], "feature": ["x", None], "upper": [0, None], "mean": 0.5, "sd": 0.1}
    )
    X = pd.DataFrame({"x": [-1, -1, 1, 1] * 10})
    model = updated(table, X, [0, 1] * 20, structure="relaxed").model_
    assert not model.inputs and output(model, X) == pytest.approx(0.5) and sw.verify(model, X)
    assert output(updated(model, X, [1, 1, 0, 0] * 10, structure="relaxed").model_, X[:1]) > 0.6


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ({"age": {"range": [70, 18]}}, "low below high"),
        ({"home": {"range": [0, 1]}}, "Give frequencies"),
        ({"home": {"frequencies": {"rnet": 1}}}, "names 'rnet'"),
        ({"home": {"frequencies": {"rent": -1}}}, "zero or more"),
        ({"age": {"segments": {9: {"range": [0, 1]}}}}, "from 1 to 3"),
    ],
)
def test_an_experts_mistake_is_named(features, message):
    X, y, _ = portfolio(100, 9)
    with pytest.raises(SettingsError, match=message):
        updated(RULES, X, y, structure="relaxed", features=features)
