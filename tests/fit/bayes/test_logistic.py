import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from msgspec.structs import replace
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss

import scorewright as sw
from scorewright.model import Charge, Reason, Reasons
from tests.cards import small_card
from tests.fit.bayes.portfolios import NUMBERS, OLD, estimates, output, portfolio, prior, updated


def dummies(model, X):
    """One column for each bin of a card, but the first of each feature."""
    return sm.add_constant(pd.get_dummies(model.points(X).astype(str), drop_first=True, dtype=float))


def steps(model, name):
    table = model.table()
    return np.diff(table["points"][(table["feature"] == name) & (table["kind"] == "interval")])


@pytest.mark.parametrize("alpha", [0.1, 10])
def test_the_estimate_is_the_mode_of_the_papers_posterior(alpha):
    X, y, _ = portfolio(300, 1, shift=0.5)
    mean, sd = np.array([0.2, -0.02, 0.5]), np.array([0.4, 0.01, 0.2])
    table = pd.DataFrame({"mean": mean, "sd": sd}, index=["intercept", *NUMBERS])
    model = updated(table, X[NUMBERS], y, alpha=alpha).model_
    design, variance = sm.add_constant(X[NUMBERS]).to_numpy(), alpha * sd**2 + [4, 0, 0]
    risk = expit(design @ estimates(model))
    assert_allclose(design.T @ (y - risk), (estimates(model) - mean) / variance, atol=1e-8)
    hessian = design.T @ (design * (risk * (1 - risk))[:, None]) + np.diag(1 / variance)
    assert_allclose(model.provenance.uncertainty.matrix(), np.linalg.inv(hessian), rtol=1e-8)
    assert_allclose(output(model, X), risk, atol=1e-12)


def test_a_tiny_alpha_returns_a_card_point_for_point():
    card, (X, y, _) = prior("card")[0], portfolio(400, 2, shift=1, debt=0.3, bureau=1)
    model = updated(card, X, y, alpha=1e-9).model_
    assert model.fingerprint != card.fingerprint  # the counts are those of the new rows
    assert model.table()["points"].equals(card.table()["points"])
    assert model.predict(X).equals(card.predict(X))


def test_a_huge_alpha_is_the_plain_fit():
    card, (X, y, _) = prior("card")[0], portfolio(2000, 3, shift=1, debt=0.5)
    model = updated(card, X[OLD], y, alpha=1e12, trends="free", round_points=False).model_
    assert_allclose(output(model, X), sm.Logit(y, dummies(card, X)).fit(disp=0).predict(), atol=1e-8)
    plain = sm.Logit(y, sm.add_constant(X[NUMBERS])).fit(disp=0)
    model = updated(prior("logit")[0], X[NUMBERS], y, alpha=1e12).model_
    assert_allclose(estimates(model), plain.params, rtol=1e-8)
    assert_allclose(model.provenance.uncertainty.matrix(), plain.cov_params(), rtol=1e-7)


@pytest.mark.parametrize("kind", ["card", "logit"])
def test_two_updates_in_turn_are_close_to_one_on_all_the_rows(kind):
    (model, columns), (X, y, _) = prior(kind), portfolio(3000, 4, debt=0.8)
    X, settings = X[columns], {"alpha": 1, "intercept_sd": 0}
    once = updated(model, X, y, **settings).model_
    twice = updated(updated(model, X[:1500], y[:1500], **settings), X[1500:], y[1500:], **settings).model_
    sd = np.sqrt(once.provenance.uncertainty.matrix().diagonal())
    assert np.abs((estimates(twice) - estimates(once)) / sd).max() < 0.1
    assert np.abs((estimates(model) - estimates(once)) / sd).max() > 1


def test_small_updates_add_up_despite_whole_points():
    card, (X, y, _) = prior("card")[0], portfolio(2000, 5, debt=0.5)
    X, settings, model = X[OLD], {"alpha": 1, "intercept_sd": 0}, card
    for start in range(0, 2000, 40):
        model = updated(model, X[start : start + 40], y[start : start + 40], **settings).model_
    once = updated(card, X, y, **settings).model_
    assert np.abs(steps(model, "debt") - steps(once, "debt")).max() <= 1
    assert abs(steps(card, "debt").sum() - steps(once, "debt").sum()) > 10


def test_the_base_points_take_a_changed_bad_rate():
    card, (X, y, _) = prior("card")[0], portfolio(1000, 6, shift=1.5)
    fitted = updated(card, X[OLD], y, alpha=0.1)
    assert output(fitted.model_, X).mean() == pytest.approx(y.mean(), abs=0.005)
    moves = (fitted.changes_["after"] - fitted.changes_["before"]).to_numpy()
    assert moves[0] == pytest.approx(-1.5 * card.scale.factor, abs=6) and np.abs(moves[1:]).max() <= 1
    assert not fitted.changes_["conflict"].any()


def test_cross_validation_trusts_a_right_prior_and_leaves_a_wrong_one():
    card = prior("card")[0]
    right, wrong = (portfolio(1500, 7, debt=debt) for debt in (1, -0.5))
    assert updated(card, right[0][OLD], right[1]).alpha_ <= 3
    assert updated(card, wrong[0][OLD], wrong[1], trends="free").alpha_ >= 30


def test_the_cross_validated_loss_is_close_to_leaving_each_row_out():
    model, (X, y, _) = prior("logit")[0], portfolio(60, 8, debt=0.3)
    X = X[NUMBERS]
    risks = [output(updated(model, X.drop(i), y.drop(i), alpha=300).model_, X[i : i + 1])[0] for i in X.index]
    inside = log_loss(y, output(updated(model, X, y, alpha=300).model_, X))
    assert abs(updated(model, X, y).cv_loss_[300] - log_loss(y, risks)) < 0.05 * (log_loss(y, risks) - inside)


def test_a_trend_is_kept_at_the_constrained_mode():
    X, y, _ = portfolio(600, 9, debt=-0.6)
    bins = pd.DataFrame({"feature": "debt", "lower": [None, -1, 0, 1], "upper": [-1, 0, 1, None]})
    table = bins.assign(mean=[-2.0, -1.8, -0.9, -0.5], sd=0.3)
    model = updated(table, X[["debt"]], y, alpha=1, intercept_sd=0, trends={"debt": "increasing"}).model_
    cells = np.searchsorted([-1, 0, 1], X["debt"])

    def cost(b):
        return np.logaddexp(0, (1 - 2 * y) * b[cells]).sum() + ((b - table["mean"]) ** 2).sum() / 0.18

    best = minimize(cost, table["mean"], constraints={"type": "ineq", "fun": np.diff}, tol=1e-13).x
    assert_allclose(output(model, X), expit(best[cells]), atol=1e-6)
    assert (steps(model, "debt") <= 0).all() and (steps(model, "debt") > -1e-9).any()


def test_a_cards_own_trends_are_kept_until_they_are_freed():
    card, (X, y, _) = prior("card")[0], portfolio(3000, 10, debt=-1)
    assert (steps(updated(card, X[OLD], y, alpha=1e4).model_, "debt") <= 0).all()
    assert steps(updated(card, X[OLD], y, alpha=1e4, trends={"debt": "free"}).model_, "debt").sum() > 50


def test_a_pair_does_not_come_to_reverse_a_declared_trend():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"a": random.integers(0, 4, 9000), "b": random.integers(0, 2, 9000)})
    old = random.logistic(size=9000) < -2 + X["a"] * (0.15 + 0.8 * X["b"])
    new = random.logistic(size=9000) < -1 + X["a"] * (-0.5 + 1.4 * X["b"])
    card = sw.Scorecard(trends={"a": "increasing"}, max_interactions=1).fit(X, old).model_
    scores = updated(card, X, new).model_.predict({"a": [0, 1, 2, 3] * 2, "b": [0] * 4 + [1] * 4})["score"]
    assert len(card.terms) == 3 and (np.diff(scores.to_numpy().reshape(2, 4)) <= 0).all()


def test_a_new_variable_is_binned_on_the_new_rows():
    card, (X, y, _), (later, outcome, _) = prior("card")[0], *(portfolio(n, n, bureau=1) for n in (500, 5000))
    X.loc[:39, "bureau"], y[:40] = -999, [1] * 36 + [0] * 4
    fitted = updated(card, X, y, special_codes={"bureau": [-999, -7]}, trends={"bureau": "increasing"})
    model = fitted.model_
    assert log_loss(outcome, output(model, later)) < log_loss(outcome, output(card, later)) - 0.03
    assert (steps(model, "bureau") <= 0).all() and model.terms[-1].trend == "increasing"
    rows = X.head(3).assign(bureau=[-999, -7, np.nan])
    assert model.points(rows)["bureau"][0] < -40 and model.points(rows)["bureau"][1] == 0
    assert model.predict(rows)["flags"].tolist() == ["", "bureau", "bureau"]


def test_columns_that_the_priors_fit_left_out_stay_out_unless_named():
    X, y, _ = portfolio(3000, 11, bureau=1)
    card = sw.Scorecard(features={"bureau": {"exclude": True}}).fit(X[:2000], y[:2000])
    twice = updated(updated(card, X[2000:], y[2000:]), X[2000:], y[2000:]).model_
    assert "bureau" not in twice.points(X)
    assert "bureau" in updated(card, X[2000:], y[2000:], features={"bureau": {}}).model_.points(X)


def test_a_regression_gets_a_line_unless_bins_are_asked_for():
    X, y, _ = portfolio(3000, 12, bureau=0.7)
    X = X.drop(columns="home")
    line = updated(prior("logit")[0], X, y)
    assert line.changes_["after"].iloc[-1] / -line.model_.scale.factor == pytest.approx(0.7, abs=0.1)
    assert updated(prior("logit")[0], X, y, features={"bureau": {"cuts": [0]}}).model_.terms[
        -1
    ].axis.cuts == (0,)


def test_new_levels_and_missing_values_get_bins_of_their_own():
    card, (X, y, _) = prior("card")[0], portfolio(1500, 13)
    X.loc[:199, "home"], X.loc[200:399, "age"], y[:400] = "caravan", np.nan, [1, 1, 1, 0] * 100
    model = updated(card, X[OLD], y).model_
    rows = pd.DataFrame({"debt": 0, "age": [40, 40, None, 40], "home": ["caravan", "boat", "own", None]})
    assert model.predict(rows)["flags"].tolist() == ["", "home", "", "home"]
    assert output(model, X[:200]).mean() > 0.65 and output(model, X[200:400]).mean() > 0.65


def test_a_contradiction_is_flagged_and_agreement_seldom_is():
    model, (X, y, _) = prior("logit")[0], portfolio(500, 14, debt=0.2)
    with pytest.warns(sw.ScorewrightWarning, match="contradict the prior on 'debt'"):
        fitted = sw.BayesianUpdate(model).fit(X[NUMBERS], y)
    assert fitted.changes_["conflict"].tolist() == [False, False, True]
    assert fitted.model_.provenance.details["conflicts"][0]["feature"] == "debt"
    random, table = (
        np.random.default_rng(0),
        pd.DataFrame({"feature": NUMBERS, "mean": [-0.03, 1], "sd": [0.005, 0.2]}),
    )
    tests = []
    for _ in range(60):
        y = random.logistic(size=500) < X[NUMBERS] @ random.normal(table["mean"], table["sd"])
        tests += updated(table, X[NUMBERS], y, alpha=1, intercept_sd=0).changes_["p_value"].dropna().tolist()
    assert len(tests) == 120 and 0.4 < np.mean(tests) < 0.6 and np.mean(np.less(tests, 0.05)) < 0.1


def test_prior_rows_is_worth_that_many_rows():
    X, y, _ = portfolio(6000, 15)
    X = X[NUMBERS]
    old = LogisticRegression(C=1e9, tol=1e-10, max_iter=999).fit(X[:4000], y[:4000])
    model = updated(old, X[4000:], y[4000:], alpha=1, prior_rows=4000, intercept_sd=0).model_
    pooled = sm.Logit(y, sm.add_constant(X)).fit(disp=0)
    assert np.abs((estimates(model) - pooled.params) / pooled.bse).max() < 0.15
    assert_allclose(np.sqrt(model.provenance.uncertainty.matrix().diagonal()), pooled.bse, rtol=0.05)


@pytest.mark.parametrize("suffix", [".pmml", ".csv"])
@pytest.mark.parametrize("stated", [{"prior_rows": 4000}, {"prior_sd": 0.15}])
def test_an_exported_card_is_a_prior_once_its_certainty_is_stated(suffix, stated, tmp_path):
    card, (X, y, _), path = prior("card")[0], portfolio(1500, 16, debt=0.4), tmp_path / f"card{suffix}"
    sw.export_model(card, path)
    with pytest.raises(sw.ScorewrightError, match="prior_rows"):
        updated(path, X[OLD], y)
    assert updated(path, X[OLD], y, alpha=1e-9, **stated).model_.predict(X).equals(card.predict(X))
    loss = log_loss(y, output(updated(path, X[OLD], y, **stated).model_, X))
    assert loss == pytest.approx(log_loss(y, output(updated(card, X[OLD], y).model_, X)), abs=0.004)


def test_the_parents_reasons_are_kept_with_fresh_baselines():
    X, y, _ = portfolio(1500, 17, debt=0.5, bureau=1)
    card = prior("card")[0].with_reasons(
        "cutoff", cutoff=510, X=X, codes={"debt": "R1", "age": "R2"}, wording={"R1": "Debt"}, inquiries="age"
    )
    model = updated(card, X, y, reasons={"codes": {"bureau": "R1"}}).model_
    assert {(r.code, r.text, r.inquiries) for r in model.reasons.codes} == {
        (r.code, r.text, r.inquiries) for r in card.reasons.codes
    }
    near = model.points(X)[model.predict(X)["score"].between(510, 520)].mean()
    assert {c.term: c.baseline for c in model.reasons.charges} == pytest.approx(near.to_dict(), abs=1e-6)


def test_an_imported_cards_codes_follow_their_bins():
    charges = [Charge("income", "A", 175), Charge("home", "B", 200, (0, 1)), Charge("home", "C", 200, (2,))]
    charges += [Charge("home", "D", 200, (3,))]
    card = replace(small_card(), reasons=Reasons("given", [Reason(code, code) for code in "ABCD"], charges))
    X = pd.DataFrame({"income": 3000, "inquiries": 0, "home": ["own", "rent", "boat", None] * 100})
    model = updated(card, X, [0, 1, 1, 1] * 60 + [0] * 160, alpha=1, prior_sd=0.5).model_
    assert model.predict(X[:4])["reason_1"].fillna("").tolist() == ["", "B", "C", "D"]
    assert [c.baseline for c in model.reasons.charges[:2]] == [175, max(model.terms[1].points)]


def test_rows_with_no_bads_lower_the_risk():
    card, (X, _, _) = prior("card")[0], portfolio(30, 18)
    model = updated(card, X, np.zeros(30), alpha=1, intercept_sd=0.3).model_
    assert "same outcome" in model.provenance.warnings[0]
    assert 0.1 < output(model, X).mean() < output(card, X).mean() - 0.03
