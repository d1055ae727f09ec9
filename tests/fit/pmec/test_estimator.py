"""PMEC as a scikit-learn estimator: awkward input, settings, and what it shows."""

import pickle
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_limits

import scorewright as sw
from scorewright.errors import DataError, MissingExtraError, SettingsError
from tests.fit.pmec.portfolio import CODES, NAMED, awkward_portfolio, score

X, y = awkward_portfolio()


def fit(base, X, y, weights=None, **settings):
    return sw.PMEC(base, concepts=NAMED, special_codes=CODES, **settings).fit(X, y, weights).model_


@parametrize_with_checks([sw.PMEC()])
@pytest.mark.filterwarnings("ignore::scorewright.ScorewrightWarning")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_grid_search_reaches_into_the_base():
    search = GridSearchCV(sw.PMEC(sw.Scorecard()), {"base__max_bins": [2, 6]}, scoring="roc_auc", cv=2).fit(
        X, y
    )
    assert search.best_params_ == {"base__max_bins": 6}


def test_dtypes_order_and_threads_change_nothing(fitted, base):
    other = X.astype(
        {"home": "category", "phone": "boolean", "age": object, "usage": pd.ArrowDtype(pa.float64())}
    )
    other = other.sample(frac=1, random_state=0).iloc[:, ::-1]
    with threadpool_limits(2):
        assert fit(base, other, y[other.index]) == fitted(base).model_


def test_whole_weights_are_repeated_rows_and_zero_drops_one(base):
    weights = np.random.default_rng(0).integers(0, 3, len(X))
    repeated = X.index.repeat(weights)
    weighted = fit(base, X, y, weights)
    assert weighted.predict(X).equals(fit(base, X.loc[repeated], y[repeated]).predict(X))


def test_sampling_weights_do_not_inflate_the_evidence(fitted):
    scaled = sw.PMEC(concepts=NAMED, special_codes=CODES).fit(X, y, np.full(len(X), 1000.5))
    plain = fitted("logistic")
    assert scaled.summary().statistics.tolist() == pytest.approx(plain.summary().statistics.tolist())
    assert score(scaled.model_, X) == pytest.approx(score(plain.model_, X))


def test_codes_gaps_and_unseen_levels_are_separate_cases(fitted, base):
    model = fitted(base).model_
    rows = X.loc[[0] * 6].assign(
        late_90=[3, -9, -8, np.nan, np.inf, 3],
        home=["own"] * 4 + ["boat", None],
        balance=[5000] * 5 + [-np.inf],
    )
    scored = model.predict(rows)
    assert scored["flags"].tolist() == ["", "", "late_90", "late_90", "home", "home"]
    assert scored["score"].iloc[1] < scored["score"].iloc[0] - 10
    assert np.isfinite(scored["pd"]).all()
    alone = pd.concat(model.predict(rows.iloc[[i]]) for i in range(len(rows)))
    assert alone.equals(scored) and list(model.predict(rows[:0])) == list(scored)


def test_the_special_code_0_is_apart_from_missing():
    table = pd.DataFrame({"x": np.tile([0, np.nan, 1, 2], 200)})
    bad = np.random.default_rng(0).random(800) < np.tile([0.8, 0.1, 0.3, 0.5], 200)
    pmec = sw.PMEC(special_codes=[0], penalty=1e-6).fit(table, bad)
    assert pmec.predict_proba(table[:4])[:, 1] == pytest.approx(bad.reshape(-1, 4).mean(axis=0), abs=1e-6)


def test_a_saved_or_pickled_fit_is_the_same(fitted, base, tmp_path):
    pmec = fitted(base)
    pmec.model_.save(tmp_path / "model.json")
    assert sw.load(tmp_path / "model.json") == pmec.model_
    assert pickle.loads(pickle.dumps(pmec)).trend_table(X, y).equals(pmec.trend_table(X, y))


def test_awkward_names_stay_data(base):
    names = {"late_30": "order", "balance": "a b", "age": "network", "usage": "score", "cards": "<b>$x$"}
    table = X[:600].rename(columns=names)
    pmec = sw.PMEC(base, concepts={"O'Neil\\ 東京": "order"}).fit(table, y[:600])
    assert sw.verify(pmec.model_, table, engine="sqlite", probes=False).ok
    assert "<b>" not in pmec.summary()._repr_html_() + pmec.model_._repr_html_()


@pytest.mark.parametrize("base", ["logistic", "scorecard"])
def test_leaks_are_named_and_useless_columns_are_left_out(base):
    weights = 1 + np.arange(len(X)) % 3
    extra = {"leak": y + X["age"] / 1000, "w": weights, "one": 1, "day": pd.Timestamp("2020-01-01")}
    table = X.assign(**extra, loan_id=np.arange(len(X)), name=[f"n{i}" for i in range(len(X))])
    with pytest.warns(sw.ScorewrightWarning) as caught:
        model = sw.PMEC(base).fit(table, y, weights).model_
    said = "\n".join(str(warning.message) for warning in caught)
    assert "'leak' alone separates" in said and "'w' is the sample weight" in said
    assert set(model.provenance.details["set_aside"]) == {"one", "day", "loan_id", "name"}
    assert len(caught) == len(model.provenance.warnings) == 6


def test_the_bad_label_and_the_scale_may_be_the_bases():
    labels = y.map({0: "paid", 1: "default"})
    card = sw.Scorecard(bad="default", pdo=40, special_codes=CODES, features={"age": {"cuts": [50]}})
    pmec = sw.PMEC(card, features={"age": {"best": 60}}).fit(X, labels)
    assert pmec.model_.scale.pdo == 40 and not hasattr(card, "model_")
    assert pmec.predict_proba(X)[:, 0].mean() == pytest.approx(y.mean(), abs=0.01)
    table = pmec.model_.table()
    assert "special -9" in set(table["bin"]) and (table["feature"] == "age").sum() == 3


def test_the_trend_table_counts_every_row_for_each_concept(fitted, base):
    table = fitted(base).trend_table(X, y)
    assert (table.groupby("concept")["rows"].sum() == len(X)).all()
    arrears = table[table["concept"] == "Arrears"]
    assert arrears["rows"].tolist() == [600] * 5 and set(arrears["trend"]) == {"increasing"}
    assert arrears["bad_rate"].is_monotonic_increasing and arrears["score"].is_monotonic_decreasing
    age = table[table["concept"] == "age"]
    assert age["bad_rate"].tolist() == pytest.approx(
        y.groupby(pd.qcut(X["age"], 5)).mean().tolist(), abs=0.002
    )


def test_the_plot_shows_every_attribute_and_factor(fitted):
    pmec = fitted("logistic")
    axes = pmec.plot_loadings().axes[0]
    rows = [label.get_text() for label in axes.get_yticklabels()]
    assert [label.get_text() for label in axes.get_xticklabels()] == list(pmec.loadings_)
    assert np.array_equal(axes.images[0].get_array(), pmec.loadings_.loc[rows]) and set(rows) == set(X)
    assert fitted("neural").model_.plot().axes[0].get_title("left").startswith("Loadings")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"base": "nueral"}, "did you mean 'neural'"),
        ({"base": sw.Scorecard}, "or a Scorecard; got"),
        ({"base": sw.Scorecard(max_interactions=1)}, "would belong to two concepts"),
        ({"n_factors": 11}, "below the number of attributes, 11"),
        ({"n_factors": 1.5}, "whole number"),
        ({"rotation": "none"}, "rotation must be one of"),
        ({"tail": 5}, "tail must be from 0 to 0.25"),
        ({"hidden_units": [8]}, "two layers"),
        ({"pdo": 0}, "pdo must be above 0"),
        ({"pdo": True}, "pdo must be a finite number"),
        ({"concepts": ["age"]}, "concepts must be a dict"),
        ({"concepts": {"": "age"}}, "name must be text"),
        ({"concepts": {"A": []}}, "needs an attribute"),
        ({"concepts": {"A": ["agee"]}}, "did you mean 'age'"),
        ({"concepts": {"age": ["usage"]}}, "name of a column"),
        ({"concepts": {"A": ["age", "usage"], "B": "age"}}, "belongs to one concept"),
        ({"concepts": {"A": "late_30", "B": "late_60"}}, "load on one factor"),
        ({"concepts": {"A": "age"}, "features": {"age": {"exclude": True}}}, "it is excluded"),
        ({"trends": {"Arears": "increasing"}, "concepts": NAMED}, "did you mean 'Arrears'"),
        ({"trends": {"late_30": "increasing", "paid_share": "increasing"}}, "contradict each other"),
        ({"trends": {"age": "peak"}}, "must be one of 'increasing', 'decreasing'"),
        ({"trends": {"home": "increasing"}}, "it is a category"),
        ({"features": {"age": {"cuts": [1]}}}, "a setting must be one of 'best'"),
        ({"features": {"age": {"best": "old"}}}, "best must be a finite number"),
        ({"features": {"home": {"best": "boat"}}}, "one of its levels"),
        ({"special_codes": {"age": ["none"]}}, "special codes must too"),
        ({"reasons": {"codes": {"Arears": "R1"}}, "concepts": NAMED}, "did you mean 'Arrears'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(SettingsError, match=message):
        sw.PMEC(**settings).fit(X, y)


def test_data_with_no_attribute_is_refused():
    with pytest.raises(DataError, match=r"No column can be an attribute\. 'one' is left out"):
        sw.PMEC().fit(pd.DataFrame({"one": [1] * len(y)}), y)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "factor_analyzer.factor_analyzer", None)
    with pytest.raises(MissingExtraError, match=r"\[factors\]"):
        sw.PMEC().fit(X, y)
