import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import LinearRegression

from tests.fit.bayes.portfolios import NUMBERS, estimates, output, portfolio, prior, updated

EXACT = {"rtol": 1e-10, "atol": 1e-12}
TABLE = pd.DataFrame({"feature": ["(base)", *NUMBERS], "mean": [0.5, -0.02, 0.7], "sd": [0.3, 0.004, 0.1]})


@pytest.fixture(scope="module")
def new():
    X, _, y = portfolio(80, 1, shift=0.3, debt=0.8)
    return X[NUMBERS], y


@pytest.mark.parametrize("alpha", [0.1, 1, 10])
def test_a_known_variance_gives_the_normal_closed_form(new, alpha):
    X, y = new
    fitted = updated(TABLE, X, y, alpha=alpha, method="augmentation", residual_sd=1.3)
    design, precision = sm.add_constant(X).to_numpy(), np.diag(1 / (alpha * TABLE["sd"] ** 2))
    covariance = np.linalg.inv(design.T @ design / 1.69 + precision)
    mean = covariance @ (design.T @ y / 1.69 + precision @ TABLE["mean"])
    assert_allclose(estimates(fitted.model_), mean, **EXACT)
    assert_allclose(fitted.model_.provenance.uncertainty.matrix(), covariance, **EXACT)
    assert_allclose(fitted.predict(X), design @ mean, **EXACT)
    bounds = stats.norm.interval(0.95, mean, np.sqrt(covariance.diagonal()))
    assert_allclose(fitted.changes_[["lower", "upper"]].T, bounds, **EXACT)


def test_with_no_variance_given_it_is_weighted_least_squares_on_the_augmented_rows(new):
    X, y = new
    design = sm.add_constant(X).to_numpy()
    weights = np.r_[np.full(len(y), 1 / sm.OLS(y, design).fit().scale), 1 / TABLE["sd"] ** 2]
    augmented = sm.WLS(np.r_[y, TABLE["mean"]], np.vstack([design, np.eye(3)]), weights).fit()
    assert_allclose(
        estimates(updated(TABLE, X, y, alpha=1, method="augmentation").model_), augmented.params, **EXACT
    )


def test_updates_in_turn_are_least_squares_on_all_the_rows():
    X, _, y = portfolio(300, 2)
    data = X.drop(columns="bureau").assign(y=y)
    model = smf.ols("y ~ home + age + debt", data[:100]).fit()
    pooled = smf.ols("y ~ home + age + debt", data).fit()
    for rows in (data[100:130], data[130:]):
        model = updated(model, rows.drop(columns="y"), rows["y"], alpha=1).model_
    uncertainty, order = model.provenance.uncertainty, [0, 3, 4, 1, 2]
    assert_allclose(output(model, X), pooled.predict(data), **EXACT)
    assert_allclose(uncertainty.matrix(), pooled.cov_params().iloc[order, order], **EXACT)
    assert_allclose(uncertainty.residual_variance, pooled.scale, **EXACT)
    assert uncertainty.degrees_of_freedom == pooled.df_resid


def test_a_huge_alpha_is_least_squares_with_its_intervals(new):
    X, y = new
    plain, changes = sm.OLS(y, sm.add_constant(X)).fit(), updated(prior("ols")[0], X, y, alpha=1e14).changes_
    assert_allclose(changes["after"], plain.params, rtol=1e-9)
    assert_allclose(changes[["lower", "upper"]], plain.conf_int(), rtol=1e-9)


def test_prior_rows_weighs_the_two_fits_by_their_rows(new):
    X, y = new
    old, alone = LinearRegression().fit(X, 3 - X["debt"]), LinearRegression().fit(X, y)
    expected = (240 * old.predict(X) + 80 * alone.predict(X)) / 320
    assert_allclose(updated(old, X, y, alpha=1, prior_rows=240).predict(X), expected, **EXACT)


def test_simulation_agrees_with_augmentation(new):
    X, y = new[0][:25], new[1][:25]
    exact = updated(TABLE, X, y, alpha=1, method="augmentation")
    drawn = updated(TABLE, X, y, alpha=1, method="simulation", draws=200_000)
    first, second = (fitted.model_.provenance.uncertainty for fitted in (exact, drawn))
    sd = np.sqrt(first.matrix().diagonal())
    errors = np.abs(estimates(drawn.model_) - estimates(exact.model_)) / sd * np.sqrt(200_000)
    assert 0 < errors.max() < 4
    assert_allclose(second.matrix().diagonal(), first.matrix().diagonal(), rtol=0.015)
    assert second.residual_variance == pytest.approx(first.residual_variance, rel=0.003)
    assert (np.abs(drawn.changes_["upper"] - exact.changes_["upper"]) < 0.03 * sd).all()


def test_predictive_draws_follow_students_t(new):
    X, y = new[0][:12], new[1][:12]
    draws = updated(prior("ols")[0], X, y, alpha=1e14).predict_draws(X[:2], 100_000)
    expected = sm.OLS(y, sm.add_constant(X)).fit().get_prediction(sm.add_constant(X)[:2]).summary_frame()
    for column, row in zip(draws.T, expected.itertuples(), strict=True):
        scale = (row.obs_ci_upper - row.mean) / stats.t.ppf(0.975, 9)
        assert stats.kstest(column, stats.t(9, row.mean, scale).cdf).statistic < 0.006


def test_the_cross_validated_loss_is_that_of_leaving_each_row_out(new):
    X, y = new[0][:20], new[1][:20]
    settings = {"method": "augmentation", "residual_sd": 1.0}
    errors = [
        updated(TABLE, X.drop(i), y.drop(i), alpha=3, **settings).predict(X[i : i + 1])[0] - y[i]
        for i in X.index
    ]
    assert_allclose(updated(TABLE, X, y, **settings).cv_loss_[3], np.mean(np.square(errors)), **EXACT)


def test_new_variables_enter_as_lines_and_levels_and_can_be_updated_again():
    X, _, y = portfolio(3000, 3, bureau=0.8)
    X.loc[::9, "bureau"] = np.nan
    first = updated(prior("ols")[0], X[:1500], y[:1500])
    second = updated(first, X[1500:], y[1500:], alpha=1).model_
    row = pd.DataFrame(
        {"age": 30, "debt": 0, "home": ["own", "own", "rent", "own"], "bureau": [0, 1, 0, None]}
    )
    assert_allclose(output(second, row), [-0.9, -0.1, -0.3, -0.9], atol=0.12)
    assert first.model_.provenance.details["added"] == ("bureau", "home")


@pytest.mark.parametrize("name", ["bureau", "home"])
def test_a_new_variable_leaves_the_average_to_the_priors_intercept(name):
    X, _, y = portfolio(3000, 5, bureau=0.8)
    X["bureau"] = (X["bureau"] + 50).mask(X.index < 300)
    model = updated(prior("ols")[0], X[[*NUMBERS, name]], y, alpha=0.01).model_
    points, truth = (
        model.points(X)[name],
        0.8 * X["bureau"] if name == "bureau" else 0.6 * (X["home"] == "rent"),
    )
    assert points.mean() == pytest.approx(0, abs=1e-10)
    assert np.polyfit(truth[300:], points[300:], 1)[0] == pytest.approx(1, abs=0.15)


def test_a_declared_sign_holds_in_later_updates_too():
    X, _, y = portfolio(2000, 4, debt=-1)
    first = updated(prior("ols")[0], X[NUMBERS], y, alpha=1e8, trends={"debt": "increasing"})
    without = sm.OLS(y, sm.add_constant(X[["age"]])).fit()
    assert_allclose(first.predict(X), without.fittedvalues, atol=1e-6)
    assert updated(first, X[NUMBERS], y, alpha=100).model_.terms[1].slopes[0] == pytest.approx(0, abs=1e-12)


def test_high_predictions_are_adverse_unless_told_otherwise(new):
    row = {"age": new[0]["age"].mean(), "debt": [3, -3]}
    for settings, expected in (({}, [True, False]), ({"reasons": {"adverse": "below"}}, [False, True])):
        model = updated(prior("ols")[0], *new, **settings).model_
        assert (model.predict(row)["reason_1"] == "debt").tolist() == expected
