"""What holds for every kind of prior."""

import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from msgspec.structs import replace
from numpy.testing import assert_allclose
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.model_selection import GridSearchCV
from sklearn.utils import estimator_checks

import scorewright as sw
from tests.cards import every_kind_of_term, small_card
from tests.fit.bayes.portfolios import NUMBERS, OLD, output, portfolio, prior, updated

KINDS = ["card", "logit", "ols", "tree", "relaxed"]


def case(kind, size=400):
    """Give a prior, new rows with missing values and a new variable, their outcome, and settings."""
    X, bad, loss = portfolio(size, 1, shift=0.4, debt=0.7, bureau=1.2)
    X.loc[::11, "age"] = np.nan
    settings = {"structure": "relaxed"} if kind == "relaxed" else {}
    return prior("tree" if settings else kind)[0], X, loss if kind == "ols" else bad, settings


@pytest.mark.parametrize("kind", KINDS)
def test_an_updated_model_passes_verify(kind, engine):
    model, X, y, settings = case(kind)
    result = sw.verify(updated(model, X, y, **settings).model_, X, engine=engine)
    assert result.ok, result


@pytest.mark.parametrize("kind", KINDS)
def test_it_knows_its_parent_and_is_the_next_prior_from_its_file(kind, tmp_path):
    model, X, y, settings = case(kind)
    first = updated(model, X, y, **settings)
    first.model_.save(tmp_path / "first.json")
    assert sw.load(tmp_path / "first.json") == first.model_
    second = updated(tmp_path / "first.json", X, y, **settings).model_
    assert second == updated(first, X, y, **settings).model_
    assert (second.provenance.parent, first.model_.provenance.parent) == (
        first.model_.fingerprint,
        model.fingerprint,
    )
    assert second.predict(X)["reason_1"].notna().any()
    assert (pickle.loads(pickle.dumps(first)).predict_draws(X, 5) == first.predict_draws(X, 5)).all()


@pytest.mark.parametrize("kind", KINDS)
def test_a_tiny_alpha_returns_the_prior(kind):
    model, X, y, settings = case(kind)
    assert_allclose(
        output(updated(model, X, y, alpha=1e-14, **settings).model_, X), output(model, X), atol=1e-8
    )


@pytest.mark.parametrize("kind", KINDS)
def test_whole_weights_are_repeated_rows_in_any_order(kind):
    model, X, y, settings = case(kind)
    weight = np.random.default_rng(0).integers(0, 4, len(y))
    rows = np.random.default_rng(1).permutation(X.index.repeat(weight))
    weighted, repeated = (
        updated(model, X, y, weight, **settings),
        updated(model, X.loc[rows], y[rows], **settings),
    )
    assert weighted.alpha_ == repeated.alpha_
    assert_allclose(output(weighted.model_, X), output(repeated.model_, X), atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_sampling_weights_do_not_inflate_the_evidence(kind):
    model, X, y, settings = case(kind)
    plain, weighted = (updated(model, X, y, w, **settings).changes_ for w in (None, np.full(len(y), 19.5)))
    assert_allclose(weighted[["after", "lower", "upper"]], plain[["after", "lower", "upper"]], atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_dtypes_and_the_order_of_columns_change_nothing(kind):
    model, X, y, settings = case(kind)
    expected = updated(model, X, y, **settings).model_
    for other in (X.astype({"age": "Int64", "home": "category"}).iloc[:, ::-1], pa.table(X)):
        assert updated(model, other, y, **settings).model_ == expected


@pytest.mark.parametrize("kind", ["card", "logit", "relaxed"])
def test_a_separating_column_gives_a_warning_and_finite_points(kind):
    model, X, y, settings = case(kind)
    fitted = updated(model, X.assign(leak=y, when=pd.Timestamp("2020-01-01")), y, **settings).model_
    notices = " ".join(fitted.provenance.warnings)
    assert "'leak' alone separates" in notices and "'when' is left out" in notices
    assert fitted.table()["points"].abs().max() < 2000


@pytest.mark.parametrize("kind", KINDS)
def test_one_or_two_rows_are_enough(kind):
    model, X, y, settings = case(kind)
    for rows in ([1], [y.idxmin(), y.idxmax()]):
        fitted = updated(model, X.loc[rows], y[rows], alpha=1, **settings)
        assert np.isfinite(fitted.changes_[["after", "lower", "upper"]].to_numpy()).all()
        assert fitted.predict(X[:0]).shape == (0,)


@pytest.mark.parametrize("kind", ["card", "ols"])
@pytest.mark.filterwarnings("ignore:The new rows contradict")
def test_it_is_a_scikit_learn_estimator(kind):
    _, X, y, _ = case(kind)
    X, old = X[OLD], updated(prior(kind)[0], X[OLD], y)
    estimator = sw.BayesianUpdate(old)
    assert (is_classifier(estimator), is_regressor(estimator)) == (kind == "card", kind == "ols")
    assert hasattr(estimator, "predict_proba") == (kind == "card") and clone(estimator).prior_model is old
    search = GridSearchCV(estimator, {"alpha": [0.1, 10]}, cv=2, error_score="raise").fit(X, y)
    assert search.best_score_ > 0.2 and list(search.feature_names_in_) == OLD
    estimator_checks.check_no_attributes_set_in_init("BayesianUpdate", sw.BayesianUpdate(prior(kind)[0]))
    assert not hasattr(old.set_params(alpha=1).fit(X, y), "cv_loss_")


def test_labels_and_bare_arrays_are_read_as_scikit_learn_reads_them():
    from sklearn.linear_model import LogisticRegression

    X, y, _ = portfolio(400, 2)
    X, labels = X[NUMBERS].to_numpy(), np.where(y, "default", "paid")
    fitted = updated(LogisticRegression().fit(X, labels), X, labels, prior_rows=400, bad="default")
    assert fitted.classes_.tolist() == ["default", "paid"] and fitted.score(X, labels) > 0.7
    assert fitted.predict_proba(X)[:, 0].mean() == pytest.approx(y.mean(), abs=0.01)


def test_the_plot_has_a_panel_for_each_feature_and_its_slopes():
    model, X, y, _ = case("logit")
    fitted = updated(model, X, y)
    titles = [axes.get_title("left") for axes in fitted.plot_changes().axes]
    assert titles == ["(base)", "age", "age", "debt", "bureau", "home"]
    assert fitted.plot_changes("debt")._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(sw.ScorewrightError, match="did you mean 'debt'"):
        fitted.plot_changes(["debts"])


def test_an_experts_bins_and_levels_score_as_they_are_written(tmp_path):
    path = tmp_path / "expert.csv"
    path.write_text(
        "feature;level;lower;upper;mean;sd\n(base);;;;-1;0,5\nage;;;30;0,4;0,1\nage;-9;;;2;0,1\n"
        "home;007;;;0,25;0,1\nhome;rent;;;0,5;0,1\nowner;true;;;-0,125;0,1\n"
    )
    X = pd.DataFrame({"age": [30, 31, -9], "home": ["007", "own", "rent"], "owner": [True, False, False]})
    fitted = updated(path, X, [0, 1, 1], alpha=1e-15)
    assert_allclose(fitted.decision_function(X), [-1 + 0.4 + 0.25 - 0.125, -1, -1 + 2 + 0.5], atol=1e-9)
    assert set(fitted.model_.predict(X)["flags"]) == {""}


def expert(**columns):
    return pd.DataFrame({"feature": "age", "mean": [0.1, 0.2], "sd": 0.1, **columns})


@pytest.mark.parametrize(
    ("source", "settings", "message"),
    [
        ("card", {"alpha": 0}, "alpha must be 'cv' or a finite number above 0; got 0"),
        ("card", {"alpha": "auto"}, "got 'auto'"),
        ("card", {"method": "nut"}, "did you mean 'nuts'"),
        ("card", {"method": "simulation"}, "is a scorecard, so method must be"),
        ("tree", {"method": "nuts"}, "is a tree, so method must be 'laplace'"),
        ("card", {"structure": "relaxed"}, "for trees and rules"),
        ("card", {"prior_sd": 1, "prior_rows": 1}, "Give one of them"),
        ("card", {"prior_sd": {"age": 1}}, "leaves out 'debt'"),
        ("card", {"prior_rows": -5}, "above 0; got -5"),
        ("card", {"residual_sd": 1}, "residual_sd does not apply"),
        ("card", {"base_score": 1, "base_odds": 1, "pdo": 1}, "keeps its prior's scale"),
        ("card", {"trends": {"home": "increasing"}}, "no order"),
        ("card", {"features": {"age": {"exclude": True}}}, "cannot be excluded"),
        ("card", {"features": {"age": {"range": [1, 2]}}}, "structure='relaxed'"),
        ("logit", {"trends": {"age": "peak"}}, "straight line"),
        (small_card(), {"prior_sd": 1}, "no column 'income'"),
        (replace(small_card(), scale=None), {}, "no scale"),
        (every_kind_of_term(), {}, "'net' is a network"),
        (sw.Scorecard(), {}, "not fitted"),
        (None, {}, "Cannot import a NoneType"),
        (expert(), {}, "Row 2 of the expert's table: 'age' is listed twice"),
        (expert(upper=[30, 40]), {}, "overlaps"),
        (expert(sd=[0.1, None]), {}, "Row 2 .* needs a mean"),
        (expert(mean=["high", 1]), {}, "'high', not a number"),
        (expert(levels=["a", "b"]), {}, "did you mean 'level'"),
        (expert(segment=[1, 2], upper=[30, 40]), {}, "last segment"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_prior_or_setting_is_named(source, settings, message):
    X, y, _ = portfolio(100, 3)
    with pytest.raises(sw.ScorewrightError, match=message):
        updated(prior(source)[0] if isinstance(source, str) else source, X, y, **settings)


def test_bad_rows_are_named():
    X, y, loss = portfolio(100, 4)
    with pytest.raises(sw.ScorewrightError, match="'debt' has an infinite value"):
        updated(prior("logit")[0], X.assign(debt=np.inf), y)
    with pytest.raises(sw.ScorewrightError, match="nan in row 7"):
        updated(prior("ols")[0], X, loss.mask(loss.index == 7))
    with pytest.raises(sw.ScorewrightError, match="in another order"):
        updated(prior("ols")[0], X[::-1], loss.sample(frac=1, random_state=0))
    with pytest.warns(sw.ScorewrightWarning, match="keeps the prior's bins.* 'age'"):
        sw.BayesianUpdate(prior("card")[0], special_codes={"age": [-9]}).fit(X, y)
