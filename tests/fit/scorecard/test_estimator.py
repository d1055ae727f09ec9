import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import statsmodels.api as sm
from scipy.special import expit
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

import scorewright as sw
from scorewright.errors import DataError, SettingsError
from tests.fit.scorecard.books import SEARCHES, bins, book, fitted, follows, outcome, term

X, y = book()


@pytest.mark.filterwarnings("ignore::scorewright.ScorewrightWarning")
@parametrize_with_checks([sw.Scorecard()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_pipeline_grid_search_and_pickle():
    pipeline = make_pipeline(FunctionTransformer(), sw.Scorecard())
    search = GridSearchCV(pipeline, {"scorecard__max_features": [1, 4]}, scoring="roc_auc", cv=2).fit(X, y)
    assert search.best_params_ == {"scorecard__max_features": 4}
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(search)).predict_proba(X), search.predict_proba(X)
    )


@pytest.mark.parametrize(("method", "loss"), [("smooth", 0.008), ("bic", 0.012)])
def test_the_card_is_near_the_truth(method, loss):
    model = fitted(*book(10_000), method=method)
    new, outcomes = book(30_000, seed=1)
    truth = -1.5 * np.log(new.income) + 0.4 * new.debts + ((new.age - 49) / 22) ** 2
    truth += new.region.map({"north": -0.8, "south": -0.8, "east": 0.0, "west": 0.8, "isles": 0.8})
    assert roc_auc_score(outcomes, model.predict(new).pd) > roc_auc_score(outcomes, truth) - loss
    assert {spec.name for spec in model.inputs} == {"income", "debts", "age", "region"}
    assert [term(model, name).trend for name in ("income", "debts", "age")] == [
        "decreasing",
        "increasing",
        "valley",
    ]
    assert [bool(term(model, name).note) for name in ("income", "debts", "age")] == [False, False, True]


def test_bic_recovers_steps_and_groups_and_aic_keeps_more():
    random = np.random.default_rng(7)
    data = book(10_000)[0][["region", "noise"]].assign(x=random.random(10_000))
    log_odds = np.array([-2, 2, 0])[np.searchsorted([1 / 3, 2 / 3], data.x)] + data.region.isin(
        ["west", "isles"]
    )
    model = fitted(data, outcome(log_odds), method="bic")
    assert term(model, "x").axis.cuts == pytest.approx([1 / 3, 2 / 3], abs=0.005)
    assert term(model, "region").axis.groups == (("east", "north", "south"), ("isles", "west"))
    assert model.provenance.details["dropped"] == ("noise",)
    by_aic = fitted(data, outcome(log_odds), method="bic", criterion="aic").provenance.details
    assert by_aic["parameters"] > 4
    assert by_aic["aic"] < model.provenance.details["aic"]


def test_summary_agrees_with_statsmodels():
    data, outcomes = book(20_000)
    card = sw.Scorecard("bic", round_points=False).fit(data, outcomes)
    model, ours = card.model_, card.summary().coefficients
    design = np.column_stack(
        [
            np.isin(term(model, c.term).axis.cells(column), c.cells) if c.term else np.ones(len(data))
            for c in model.provenance.uncertainty.coefficients
            for column in [
                sw.model.frame.Frame(data).column(next(i for i in model.inputs if c.term in (None, i.name)))
            ]
        ]
    )
    theirs = sm.Logit(outcomes, design).fit(disp=False)
    # The weak prior is all that differs.
    assert (np.abs(ours.coef - theirs.params) < 0.05 * theirs.bse).all()
    np.testing.assert_allclose(ours.std_err, theirs.bse, rtol=0.005)
    assert model.provenance.details["bic"] == pytest.approx(theirs.bic, abs=0.02)
    np.testing.assert_allclose(model.predict(data).pd, expit(design @ ours.coef), rtol=1e-8)


def test_summary_is_readable_and_keeps_text_as_text():
    summary = sw.Scorecard().fit(X.assign(region="<b>" + X.region), y).summary()
    assert (summary.coefficients.std_err > 0).all()
    assert all(word in str(summary) for word in ("std err", "P>|z|", "income", "take the bins as given"))
    assert "<b>" not in summary._repr_html_()
    assert "&lt;b&gt;" in summary._repr_html_()


@SEARCHES
@pytest.mark.parametrize("pdo", [20, 5])
def test_whole_points_sum_to_the_score_and_leave_the_mean_pd(method, pdo):
    model, exact = (fitted(X, y, method=method, pdo=pdo, round_points=whole) for whole in (True, False))
    scored = model.predict(X)
    assert model.intercept == exact.intercept == 0
    assert scored.score.dtype == model.table().points.dtype == np.int64
    assert (model.points(X).sum(axis=1) == scored.score).all()
    assert exact.predict(X).pd.mean() == pytest.approx(y.mean(), rel=1e-4)
    assert scored.pd.mean() == pytest.approx(y.mean(), rel=0.03 / pdo)
    assert (scored.score - exact.predict(X).score).abs().max() <= len(model.terms) / 2 + 0.1
    assert all(follows(bins(model, t.name).points, t.trend) for t in model.terms if t.trend)


def test_the_scale_sets_the_odds():
    scored = fitted(X, y, base_score=500, base_odds=4, pdo=40).predict(X)
    np.testing.assert_allclose((1 - scored.pd) / scored.pd, 4 * 2 ** ((scored.score - 500) / 40))


def test_other_labels():
    labels = np.where(y, "default", "paid")
    with pytest.raises(DataError, match="Say which one is bad"):
        fitted(X, labels)
    card = sw.Scorecard(bad="default").fit(X, labels)
    assert card.model_.fingerprint == fitted(X, y).fingerprint
    assert card.classes_.tolist() == ["default", "paid"]
    np.testing.assert_array_equal(card.predict_proba(X)[:, 0], card.model_.predict(X).pd)
    np.testing.assert_array_equal(card.predict(X) == "default", card.model_.predict(X).pd >= 0.5)
    with pytest.warns(sw.ScorewrightWarning, match="greater label, 2"):
        fitted(X[["income"]].to_numpy(), y + 1)


def test_other_tables():
    expected = fitted(X, y).fingerprint
    assert fitted(pa.table(X), y).fingerprint == fitted(X.to_dict("list"), list(y)).fingerprint == expected


def test_a_target_in_another_order_is_refused():
    shuffled = X.set_axis(X.index + 5).sample(frac=1, random_state=0)
    with pytest.raises(DataError, match="another order"):
        fitted(shuffled, pd.Series(y, X.index + 5))


def test_reasons_may_name_dropped_features_but_not_unknown_ones():
    reasons = {
        "method": "mean",
        "codes": {"income": "R1", "noise": "R9", "income:age": "R8"},
        "wording": {"R1": "Low income", "R9": "Noise"},
        "inquiries": "noise",
    }
    model = fitted(X, y, method="bic", reasons=reasons)
    assert (model.reasons.method, model.reasons.codes[0].text) == ("mean", "Low income")
    for wrong in ({"codes": {"incmoe": "R1"}}, {"wording": {"R7": "?"}}, {"mehtod": "max"}):
        with pytest.raises(SettingsError):
            fitted(X, y, reasons=wrong)


def test_wide_data_is_shortlisted_without_losing_the_signal(monkeypatch):
    for module in ("candidates", "shortlist"):
        monkeypatch.setattr(f"scorewright.fit.scorecard.{module}.MOST_CELLS", 250)
    noise = pd.DataFrame(np.random.default_rng(5).random((len(X), 30))).add_prefix("n")
    copies = pd.DataFrame({f"copy{i}": X.income + i for i in range(12)})
    model = fitted(pd.concat([X, noise, copies], axis=1), y, method="bic", features={"n7": {"force": True}})
    names = {spec.name for spec in model.inputs}
    assert names >= {"debts", "age", "region", "n7"}
    assert len(names & {"income", *copies}) >= 1


def test_plot():
    assert sw.Scorecard().fit(X, y).plot("income").axes[0].get_title("left").startswith("income")


@SEARCHES
def test_one_of_several_copies_is_kept(method):
    data = X.assign(monthly=X.income / 12, thrift=-X.income)
    names = {spec.name for spec in fitted(data, y, method=method).inputs}
    assert len(names & {"income", "monthly", "thrift"}) == 1
    forced = {
        spec.name for spec in fitted(data, y, method=method, features={"thrift": {"force": True}}).inputs
    }
    assert forced & {"income", "monthly", "thrift"} == {"thrift"}
