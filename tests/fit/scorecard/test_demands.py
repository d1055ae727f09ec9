import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scorewright as sw
from scorewright.errors import SettingsError
from tests.fit.scorecard.books import REGIONS, SEARCHES, bins, book, fitted, follows, outcome, term

X, y = book()
TRENDS = ["increasing", "decreasing", "peak", "valley", "free"]


@SEARCHES
@pytest.mark.parametrize("trend", TRENDS)
def test_a_stated_trend_holds_in_the_points(method, trend):
    model = fitted(X, y, method=method, trends=trend)
    assert term(model, "age").trend == trend
    assert all(follows(bins(model, t.name).points, trend) for t in model.terms if t.name != "region")


@SEARCHES
def test_a_monotone_truth_gets_a_monotone_card(method):
    for seed in range(5):
        data = pd.DataFrame(np.random.default_rng(seed).normal(size=(1500, 3)), columns=["a", "b", "c"])
        model = fitted(data, outcome(data.a - np.tanh(data.b) + data.c.clip(0) - 2, seed), method=method)
        assert [term(model, name).trend for name in data] == ["increasing", "decreasing", "increasing"]


def test_points_against_a_features_own_bad_rates_are_marked():
    first, second = np.random.default_rng(0).normal(size=(2, 10_000))
    data = pd.DataFrame({"a": first, "b": first + second / 2})
    assert "against its own bad rates" in term(fitted(data, outcome(2 * data.a - data.b - 1)), "b").note


@SEARCHES
def test_fixed_required_and_forbidden_cuts(method):
    features = {
        "noise": {"cuts": [0.001, 0.5], "trend": "free"},
        "income": {"required_cuts": [17_234.5], "forbidden_cuts": [[25_000, 40_000]]},
        "debts": {"forbidden_cuts": [1.5, 2]},
    }
    model = fitted(X, y, method=method, features=features)
    cuts = term(model, "income").axis.cuts
    assert term(model, "noise").axis.cuts == (0.001, 0.5)
    assert 17_234.5 in cuts
    assert len(cuts) > 1
    assert not any(25_000 <= cut <= 40_000 for cut in cuts)
    assert not any(1 <= cut < 3 for cut in term(model, "debts").axis.cuts)


@SEARCHES
def test_a_fixed_bin_with_no_rows_is_flagged_and_keeps_the_trend(method):
    model = fitted(
        X, y, method=method, features={"debts": {"cuts": [-5, 1.2, 1.4, 50], "trend": "increasing"}}
    )
    assert bins(model, "debts").fallback.tolist() == [True, False, True, False, True]
    assert follows(bins(model, "debts").points, "increasing")


def test_a_small_wiggle_at_a_fixed_cut_is_tied_and_noted():
    x = np.repeat([1, 2, 3], 400)
    outcomes = np.arange(1200) % 400 < np.repeat([82, 78, 200], 400)
    with pytest.warns(sw.ScorewrightWarning, match="fixed cut 1 have the same points"):
        model = fitted(pd.DataFrame({"x": x}), outcomes, method="bic", features={"x": {"cuts": [1, 2]}})
    assert np.sign(np.diff(bins(model, "x").points)).tolist() == [0, -1]


@SEARCHES
def test_groups_order_and_numbers_as_levels(method):
    model = fitted(X, y, method=method, features={"region": {"groups": [["north", "west", "moon"]]}})
    groups = term(model, "region").axis.groups
    assert groups[0] == ("moon", "north", "west")
    assert len(groups) == 4
    order = ["north", "west", "south", "east", "isles"]
    features = {"region": {"order": order, "trend": "increasing"}, "debts": {"categorical": True}}
    model = fitted(X, y, method=method, features=features)
    assert [level for group in term(model, "region").axis.groups for level in group] == order
    assert follows(bins(model, "region").points, "increasing")
    assert set(term(model, "debts").axis.cell_of) == set(X.debts)


@SEARCHES
def test_caps_forcing_and_excluding(method):
    features = {"noise": {"force": True}, "income": {"exclude": True}, "age": {"max_bins": 2}}
    model = fitted(X, y, method=method, features=features, max_features=2, max_bins=3)
    assert [t.name for t in model.terms] == ["region", "noise"]
    assert all(2 <= len(bins(model, t.name)) <= 3 for t in model.terms)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"features": {"income": {"cuts": [15e3, 30e3]}}, "trends": {"income": "increasing"}},
            "'income'.*cut 15000 contradicts the trend 'increasing'",
        ),
        (
            {"features": {"income": {"force": True, "trend": "increasing"}}, "min_bin_share": 0.2},
            "'income'.*no two bins",
        ),
        ({"features": {"income": {"cuts": [6000]}}, "min_bin_share": 0.05}, "'income'.*min_bin_share=0.05"),
        ({"features": {"age": {"force": True, "min_bin_bads": 5000}}}, "'age'.*min_bin_bads=5000"),
        ({"features": {"age": {"cuts": [30, 40, 50]}}, "max_bins": 3}, "'age'.*max_bins"),
        ({"features": {"age": {"force": True}, "debts": {"cuts": [1]}}, "max_features": 1}, "max_features"),
        ({"features": {"age": {"cuts": [30], "forbidden_cuts": [[20, 40]]}}}, "both fixed and"),
        ({"features": {"age": {"cuts": [40, 30]}}}, "must increase"),
        ({"features": {"age": {"cutz": [30]}}}, "did you mean 'cuts'|must be one of"),
        ({"features": {"agee": {}}}, "did you mean 'age'"),
        ({"features": {"age": [30]}}, "must be a dict"),
        ({"features": {"age": {"force": True, "exclude": True}}}, "contradict"),
        ({"features": {"region": {"cuts": [1]}}}, "'region'.*for numbers"),
        ({"features": {"region": {"groups": ["north", "south"]}}}, "must be a list"),
        ({"features": {"region": {"groups": [["north"], ["north"]]}}}, "more than once"),
        ({"features": {"region": {"groups": [["North"]]}}}, "did you mean 'north'"),
        ({"features": {"region": {"order": ["north"]}}}, "leaves out"),
        ({"features": {"region": {"order": list(REGIONS), "groups": [["north", "east"]]}}}, "skips"),
        ({"trends": {"region": "increasing"}}, "no order"),
        ({"trends": {"age": "increasin"}}, "did you mean 'increasing'"),
        ({"special_codes": {"age": ["x"]}}, "finite number"),
        ({"special_codes": {"age": [np.nan]}}, "own bin"),
        ({"method": "tree"}, "method must be one of"),
        ({"max_bins": 1}, "max_bins"),
        ({"min_bin_share": 5}, "0.05 for 5%"),
        ({"min_bin_rows": 10**6}, "min_bin_rows"),
        ({"pdo": 0}, "pdo"),
        ({"pdo": "20"}, "pdo"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
@SEARCHES
def test_wrong_and_infeasible_demands_raise(settings, message, method):
    with pytest.raises(SettingsError, match=message):
        fitted(X, y, **{"method": method, **settings})


@given(
    seed=st.integers(0, 1000),
    rows=st.sampled_from([12, 60, 500]),
    shared=st.fixed_dictionaries(
        {
            "method": st.sampled_from(["smooth", "bic"]),
            "criterion": st.sampled_from(["bic", "aic"]),
            "trends": st.sampled_from(["auto", *TRENDS]),
            "max_bins": st.integers(3, 6),
            "max_features": st.integers(2, 5),
            "max_interactions": st.integers(0, 2),
            "min_bin_share": st.sampled_from([None, 0, 0.1]),
            "min_bin_rows": st.sampled_from([0, 5]),
            "min_bin_bads": st.sampled_from([0, 2]),
            "pdo": st.sampled_from([2, 20]),
        }
    ),
    age=st.sampled_from(
        [{}, {"force": True}, {"cuts": [30, 60]}, {"required_cuts": [45]}, {"special_codes": [18, 19]}]
    ),
    region=st.sampled_from([{}, {"order": list(REGIONS)}, {"groups": [["north", "east"]]}]),
)
def test_any_demands_are_met_or_refused(seed, rows, shared, age, region):
    data, outcomes = book(rows, seed)
    outcomes[:4], data.loc[::5, "income"] = [0, 1, 0, 1], np.nan
    try:
        with warnings.catch_warnings(action="ignore", category=sw.ScorewrightWarning):
            model = fitted(data, outcomes, features={"age": age, "region": region}, **shared)
    except SettingsError as error:
        assert any(words in str(error) for words in ("'age'", "'region'", "no room for two bins"))
        return
    assert len(model.inputs) <= shared["max_features"]
    for steps in (t for t in model.terms if ":" not in t.name):
        table = bins(model, steps.name)
        assert len(table) <= shared["max_bins"]
        assert (table.rows >= max(shared["min_bin_rows"], (shared["min_bin_share"] or 0) * rows - 1e-9)).all()
        assert (table.bads >= shared["min_bin_bads"]).all()
        assert follows(table.points, steps.trend or "free")
        assert shared["trends"] in ("auto", steps.trend) or not steps.trend
    if age and "special_codes" not in age:
        assert {*age.get("cuts", ()), *age.get("required_cuts", ())} <= set(term(model, "age").axis.cuts)


@SEARCHES
def test_an_edit_changes_one_feature_and_is_recorded(method, tmp_path):
    card = sw.Scorecard(method, features={"noise": {"exclude": True}}).fit(X, y)
    before = card.model_
    edited = card.refit(X, y, {"age": {"cuts": [30, 65]}})
    assert card.model_ is before
    assert term(edited.model_, "age").axis.cuts == (30, 65)
    for name in ("income", "debts", "region"):
        assert term(edited.model_, name).axis == term(before, name).axis
    again = edited.refit(X, y, {"debts": {"exclude": True}}).model_
    assert {t.name for t in again.terms} == {"income", "age", "region"}
    assert term(again, "age").axis.cuts == (30, 65)
    again.save(tmp_path / "card.json")
    provenance = sw.load(tmp_path / "card.json").provenance
    assert provenance.parent == edited.model_.fingerprint
    assert provenance.details["edits"] == (
        {"parent": before.fingerprint, "features": {"age": {"cuts": (30, 65)}}},
        {"parent": provenance.parent, "features": {"debts": {"exclude": True}}},
    )
    with pytest.raises(SettingsError, match="did you mean 'age'"):
        card.refit(X, y, {"agee": {}})


@SEARCHES
def test_an_empty_edit_leaves_the_scores_as_they_were(method):
    card = sw.Scorecard(method, round_points=False).fit(X, y)
    change = card.refit(X, y).model_.predict(X).score - card.model_.predict(X).score
    assert change.std() < (1e-4 if method == "bic" else 1)


def test_a_refit_needs_the_columns_and_the_weights_of_the_fit():
    card = sw.Scorecard().fit(X, y, 1 + y)
    with pytest.raises(sw.ScorewrightError, match="no column 'age'"):
        card.refit(X.drop(columns="age"), y, sample_weight=1 + y)
    with pytest.warns(sw.ScorewrightWarning, match="refitted with none"):
        card.refit(X, y)
