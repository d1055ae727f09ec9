"""Equations 6 and 9, in the weights of the finished model, and the paper's Table 1."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.metrics import roc_auc_score

import scorewright as sw
from scorewright.fit.pmec.neural import project
from tests.fit.pmec.portfolio import NAMED, awkward_portfolio, portfolio, score

X, y = portfolio()
NUMBERS = X.drop(columns="home")
AGAINST_THE_DATA = {"Debt": "decreasing", "age": "increasing"}


def betas(pmec):
    """Each attribute's coefficient, in log-odds of bad for one raw unit."""
    return pd.Series({t.name: -t.slopes[1] / pmec.model_.scale.factor for t in pmec.model_.terms})[
        list(NUMBERS)
    ]


@pytest.fixture(scope="module")
def network():
    return sw.PMEC("neural", concepts=NAMED, trends=AGAINST_THE_DATA, tail=0).fit(NUMBERS, y)


def test_where_no_constraint_binds_the_fit_is_plain_logistic_regression():
    pmec = sw.PMEC(tail=0, penalty=1e-6).fit(NUMBERS, y)
    plain = sm.Logit(y, sm.add_constant(NUMBERS)).fit(disp=False)
    assert betas(pmec).tolist() == pytest.approx(plain.params[1:].tolist(), rel=1e-6)
    assert pmec.predict_proba(NUMBERS)[:, 1] == pytest.approx(plain.predict(), abs=1e-7)
    assert betas(pmec)["late_60"] < 0 < NUMBERS["late_60"].corr(y)
    uncertainty = pmec.model_.provenance.uncertainty
    errors = zip(uncertainty.coefficients, np.sqrt(uncertainty.matrix().diagonal()), strict=True)
    assert {c.term: error for c, error in errors if c.slope} == pytest.approx(
        plain.bse[1:].to_dict(), rel=1e-5
    )


def test_equation_6_holds_against_the_data_and_the_fit_is_the_best_that_it_allows():
    pmec = sw.PMEC(concepts=NAMED, trends=AGAINST_THE_DATA, tail=0).fit(NUMBERS, y)
    standardized, L = betas(pmec) * NUMBERS.std(ddof=0), pmec.loadings_
    along = standardized @ L
    assert along["Arrears"] > 0.5 and along["Debt"] <= 1e-12 and standardized["age"] == 0
    assert pmec.summary().concepts["slope"][L.columns].tolist() == pytest.approx(along.tolist(), abs=1e-9)

    signed = L * [1, -1]
    limits = np.vstack([signed.T, signed.where(L.abs() > 0.4, 0).T, L.index == "age"])
    Z = sm.add_constant((NUMBERS - NUMBERS.mean()) / NUMBERS.std(ddof=0)).to_numpy()
    found = minimize(
        lambda b: (np.logaddexp(0, Z @ b).sum() - y @ Z @ b + b[1:] @ b[1:] / 2) / len(y),
        np.zeros(Z.shape[1]),
        constraints={"type": "ineq", "fun": lambda b: limits @ b[1:]},
        tol=1e-14,
    )
    assert standardized.tolist() == pytest.approx(found.x[1:], abs=1e-5)


def test_equation_9_holds_on_every_path_through_the_network(network):
    [term] = network.model_.terms
    first, second, last = (np.array(layer.weights) for layer in term.layers)
    assert [layer.activation for layer in term.layers] == ["tanh", "tanh", "identity"]
    names = [feature.name for feature in term.features]
    per_z = [feature.slopes[1] * NUMBERS[feature.name].std(ddof=0) for feature in term.features]
    for factor, rising_risk in {"Arrears": 1, "Debt": -1}.items():
        paths = (first * per_z) @ network.loadings_[factor][names].to_numpy() * second * last.T
        assert (rising_risk * paths <= 1e-12).all()  # points fall as risk rises
    assert (first[:, names.index("age")] >= -1e-12).all()


@given(
    place=st.lists(st.floats(0, 1), min_size=8, max_size=8),
    factor=st.sampled_from(["Arrears", "Debt", "age"]),
    members_only=st.booleans(),
)
def test_the_network_is_monotone_along_every_factor(network, place, factor, members_only):
    low, high = NUMBERS.min(), NUMBERS.max()
    loadings = network.loadings_.assign(age=1.0 * (NUMBERS.columns == "age"))[factor]
    step = loadings.where(loadings.abs() > 0.4 * members_only, 0) * NUMBERS.std(ddof=0)
    start = (low + (high - low) * (0.05 + 0.9 * np.array(place))).to_numpy()
    path = pd.DataFrame(start + np.outer(np.linspace(-8, 8, 321), step), columns=NUMBERS.columns)
    path = path[((path >= low) & (path <= high)).all(axis=1)]
    changes = np.diff(score(network.model_, path)) * (1 if factor == "Debt" else -1)
    assert len(changes) > 5 and (changes >= -1e-9).all()


def test_the_network_learns_what_a_line_cannot():
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(6000, 2))
    table = pd.DataFrame(factors.repeat(2, axis=1) + 0.2 * rng.normal(size=(6000, 4))).add_prefix("x")
    truth = expit(4 * factors.min(axis=1))
    bad = rng.random(6000) < truth
    fits = (sw.PMEC(base).fit(table[:3000], bad[:3000]) for base in ("neural", "logistic"))
    neural, linear = (np.abs(fit.predict_proba(table[3000:])[:, 1] - truth[3000:]).mean() for fit in fits)
    assert neural < 0.6 * linear


def test_every_base_ranks_new_rows_well_and_is_calibrated(fitted, base):
    new, outcome = awkward_portfolio(seed=5)
    pd_ = fitted(base).predict_proba(new)[:, 1]
    assert roc_auc_score(outcome, pd_) > 0.8
    assert pd_.mean() == pytest.approx(outcome.mean(), abs=0.025)


def test_projection_is_the_nearest_point_that_meets_the_constraints():
    limits = np.array([[1.0, 0, 0], [1, 1, 0] / np.sqrt(2)])
    points = np.array([[1.0, 2, 3], [-1, 2, 3], [1, -3, 3], [-2, -1, 3]])
    assert (
        pytest.approx(np.array([[1, 2, 3], [0, 2, 3], [2, -2, 3], [0, 0, 3]])) == project(points.T, limits).T
    )


def test_a_scorecard_is_held_to_a_concepts_trend():
    free = sw.PMEC("scorecard", concepts=NAMED).fit(X, y)
    held = sw.PMEC("scorecard", concepts=NAMED, trends=AGAINST_THE_DATA).fit(X, y)
    for pmec, sign in ((free, -1), (held, 1)):
        points = pmec.model_.points(X).reindex(columns=X.columns, fill_value=0)
        slopes = {name: points[name].cov(X[name]) / X[name].std() for name in ("balance", "usage", "cards")}
        assert sign * (pmec.loadings_["Debt"] * pd.Series(slopes)).sum() >= 0
        assert -sign * points["age"].cov(X["age"]) >= 0
    assert len(free.model_.inputs) == X.shape[1]


def test_collinear_coefficients_are_unstable_and_their_sum_is_not():
    rng, trials = np.random.default_rng(0), []
    for _ in range(20):
        pair = pd.DataFrame(
            rng.normal(size=(5000, 1)) + 0.03 * rng.normal(size=(5000, 2)), columns=["a", "b"]
        )
        pmec = sw.PMEC(penalty=1e-6).fit(pair, rng.random(5000) < expit(pair.sum(axis=1) / 2))
        trials.append(pmec.summary().attributes["coefficient"])
    trials = pd.DataFrame(trials)
    assert trials.std().min() > 10 * trials.sum(axis=1).std()
    assert trials.min(axis=None) < 0 and trials.sum(axis=1).mean() == pytest.approx(1, abs=0.03)
