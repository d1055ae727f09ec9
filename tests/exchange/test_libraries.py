import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn import linear_model, tree
from sklearn.ensemble import RandomForestClassifier
from sklearn.pipeline import make_pipeline

import scorewright as sw
from scorewright.errors import ModelError, SettingsError
from scorewright.exchange.libraries_trees import double_cut


@pytest.fixture(scope="module")
def data():
    """Simulated applications, with a binary and a continuous outcome."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"age": random.uniform(18, 70, 600), "a b": random.normal(size=600)})
    frame["home"] = random.choice(["own", "O'Neil [x]", "rent"], 600)
    frame["grade"], frame["owner"] = random.integers(1, 4, 600), random.random(600) < 0.4
    signal = 1 - 0.04 * frame["age"] + frame["a b"] + 0.7 * (frame["home"] == "rent")
    return frame.assign(bad=(random.logistic(size=600) < signal) * 1, loss=signal + random.normal(size=600))


def given(model, X):
    return model.predict(X)["pd" if model.scale else "prediction"].to_numpy()


@pytest.mark.parametrize(
    "estimator",
    [
        linear_model.LogisticRegression(),
        linear_model.LogisticRegression(fit_intercept=False),
        linear_model.LinearRegression(),
        linear_model.Ridge(),
        linear_model.Lasso(0.9),
        linear_model.BayesianRidge(),
        tree.DecisionTreeClassifier(max_leaf_nodes=8, min_samples_leaf=40, class_weight="balanced"),
        tree.DecisionTreeRegressor(max_depth=5),
    ],
    ids=repr,
)
def test_a_scikit_learn_model_keeps_its_predictions(estimator, data, tmp_path):
    X, classifies = data[["age", "a b"]], hasattr(estimator, "predict_proba")
    estimator.fit(X, data["bad" if classifies else "loss"])
    sw.import_model(estimator).save(tmp_path / "model.json")
    expected = estimator.predict_proba(X)[:, 1] if classifies else estimator.predict(X)
    np.testing.assert_allclose(given(sw.load(tmp_path / "model.json"), data), expected, rtol=0, atol=1e-13)


def test_the_bad_label_is_asked_for_and_may_come_first(data):
    X, y = data[["age"]], np.where(data["bad"], "default", "paid")
    for estimator in (linear_model.LogisticRegression(), tree.DecisionTreeClassifier(min_samples_leaf=99)):
        with pytest.raises(ModelError, match="Say which one is bad"):
            sw.import_model(estimator.fit(X, y))
        model = sw.import_model(estimator, bad="default", base_score=500, base_odds=20, pdo=40)
        np.testing.assert_allclose(given(model, X), estimator.predict_proba(X)[:, 0], atol=1e-13)
        assert model.scale.pdo == 40


def test_a_cut_is_the_last_double_that_rounds_to_the_left():
    random = np.random.default_rng(1)
    for threshold in [
        0.0,
        0.1,
        -0.1,
        0.5,
        16777217.0,
        *random.normal(size=200) * 10.0 ** random.integers(-9, 9, 200),
    ]:
        cut = double_cut(float(threshold))
        assert float(np.float32(cut)) <= threshold < float(np.float32(math.nextafter(cut, math.inf)))


def test_a_deep_tree_places_thresholds_their_neighbours_and_missing_values_alike(data, engine):
    X = data[["age", "a b"]].mask(np.random.default_rng(2).random((600, 2)) < [0.1, 0])
    fitted = tree.DecisionTreeClassifier(max_depth=11, random_state=0).fit(X, data["bad"])
    with pytest.warns(sw.ScorewrightWarning, match="one class only"):
        model = sw.import_model(fitted)
    rows = [X, X.assign(**{"a b": np.nan})]
    for node in np.flatnonzero((fitted.tree_.feature >= 0) & np.isfinite(fitted.tree_.threshold)):
        threshold, name = fitted.tree_.threshold[node], X.columns[fitted.tree_.feature[node]]
        there = X[fitted.decision_path(X)[:, node].toarray().ravel() > 0].head(1)
        near = [threshold, double_cut(threshold), float(np.float32(threshold))]
        rows += [there.assign(**{name: v}) for x in near for v in (x, *np.nextafter(x, [-np.inf, np.inf]))]
    rows = pd.concat(rows, ignore_index=True)
    assert fitted.get_depth() == 11
    np.testing.assert_allclose(given(model, rows), fitted.predict_proba(rows)[:, 1], rtol=0, atol=1e-13)
    assert set(model.predict(rows)["flags"]) == {"", "a b"}
    assert sw.verify(model, rows, engine=engine)


@pytest.mark.parametrize(
    "make",
    [
        lambda d: smf.logit("bad ~ age + Q('a b') + home + C(grade) + owner", d).fit(disp=0),
        lambda d: smf.logit("bad ~ 0 + C(home) + age", d).fit(disp=0),
        lambda d: smf.glm("bad ~ C(home, Treatment('rent')) + age", d, family=sm.families.Binomial()).fit(),
        lambda d: smf.ols("loss ~ C(home, Sum) + C(grade, Poly) + age", d).fit(),
        lambda d: smf.wls(
            "loss ~ home + age", d.assign(age=d["age"].mask(d.index < 9)), weights=d["grade"]
        ).fit(),
    ],
)
def test_a_statsmodels_formula_keeps_its_predictions(make, data):
    results = make(data)
    np.testing.assert_allclose(given(sw.import_model(results), data), results.predict(data), atol=1e-12)


def test_statsmodels_gives_its_covariance_and_a_neutral_fallback(data):
    X = data[["age", "a b"]]
    results = sm.OLS(data["loss"], sm.add_constant(X)).fit()
    model = sw.import_model(results)
    uncertainty = model.provenance.uncertainty
    np.testing.assert_allclose([c.estimate for c in uncertainty.coefficients], results.params)
    np.testing.assert_allclose(uncertainty.matrix(), results.cov_params())
    assert (uncertainty.residual_variance, uncertainty.degrees_of_freedom) == (results.scale, 597)
    blank = model.predict({"age": None, "a b": None}).iloc[0]
    assert blank["prediction"] == pytest.approx(data["loss"].mean()) and blank["flags"] == "age;a b"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda d: RandomForestClassifier(), "Cannot import a RandomForestClassifier"),
        (lambda d: make_pipeline(linear_model.Ridge()), "Cannot import a Pipeline"),
        (lambda d: linear_model.Ridge(), "not fitted"),
        (lambda d: linear_model.Ridge().fit(d[["age"]], d[["bad", "loss"]]), "several outputs"),
        (lambda d: linear_model.LogisticRegression().fit(d[["a b"]], d["grade"]), "3 classes"),
        (lambda d: smf.logit("bad ~ age", d), "what fit\\(\\) returns"),
        (lambda d: smf.probit("bad ~ age", d).fit(disp=0), "statsmodels Probit"),
        (lambda d: smf.glm("grade ~ age", d, family=sm.families.Poisson()).fit(), "GLM Poisson Log"),
        (lambda d: smf.glm("loss ~ age", d, offset=d["a b"]).fit(), "offset"),
        (lambda d: smf.ols("loss ~ np.log(age)", d).fit(), "np.log\\(age\\)"),
        (lambda d: smf.ols("loss ~ age * home", d).fit(), "age:home"),
        (lambda d: smf.ols("loss ~ home * C(grade)", d).fit(), "Cannot import the term"),
        (lambda d: smf.ols("loss ~ C(age > 30)", d).fit(), "age > 30"),
    ],
)
def test_anything_else_is_refused_by_name(make, message, data):
    with pytest.raises((ModelError, SettingsError), match=message):
        sw.import_model(make(data))
