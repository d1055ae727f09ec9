import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import scorewright as sw
from scorewright.errors import DataError
from tests.fit.scorecard.books import SEARCHES, bins, book, fitted, outcome, term

X, y = book()


def same_card(first, second):
    """Tell whether two models have the same terms but for their counts of physical rows."""
    return first.table().drop(columns="rows").equals(second.table().drop(columns="rows"))


def test_a_cut_and_its_neighbours_are_counted_where_they_are_scored():
    x = np.tile([np.nextafter(0.3, 0), 0.3, np.nextafter(0.3, 1), -np.inf, np.inf], 200)
    data = pd.DataFrame({"x": x})
    model = fitted(data, outcome(3.0 * (x > 0.3) - 2), method="bic")
    assert term(model, "x").axis.cuts == (0.3,)
    assert bins(model, "x").rows.tolist() == [600, 400]
    assert model.predict(data).score.value_counts().tolist() == [600, 400]
    assert sw.verify(model, data).ok


def test_close_cuts_have_labels_that_state_them():
    x = np.random.default_rng(0).uniform(0.005, 0.02, 2000)
    model = fitted(
        pd.DataFrame({"x": x}), outcome(300 * x - 4), features={"x": {"cuts": [0.0100905, 0.0129155]}}
    )
    assert bins(model, "x").bin.tolist()[1] == "(0.0100905, 0.0129155]"


@SEARCHES
def test_special_codes_missing_values_and_a_code_with_no_rows(method):
    data, outcomes = X.copy(), y.copy()
    data.loc[:299, "income"], outcomes[:300] = -999, np.arange(300) % 10 > 0
    data.loc[300:599, "income"], data.loc[600:899, "income"] = 0, np.nan
    model = fitted(data, outcomes, method=method, special_codes={"income": [-999, 0, -1]})
    table = model.table().query("feature == 'income'").set_index("bin")
    labels = ["special -999", "special 0", "missing", "special -1"]
    assert table.rows[labels].tolist() == [300, 300, 300, 0]
    assert table.bad_rate["special -999"] == 0.9
    assert table.points.idxmin() == "special -999"
    probes = X[:4].assign(income=[-999, 0, np.nan, -1])
    assert model.points(probes).income.tolist() == table.points[labels].tolist()
    assert model.predict(probes)["flags"].tolist() == ["", "", "", "income"]
    assert table.points["special -1"] == pytest.approx(np.average(table.points, weights=table.weight), abs=1)


def test_one_list_of_codes_covers_every_number():
    model = fitted(X, y, special_codes=[0])
    assert term(model, "debts").axis.special == term(model, "income").axis.special == (0,)


def test_unseen_and_missing_levels_are_neutral_and_flagged():
    model, probes = fitted(X, y), X[:2].assign(region=["moon", None])
    assert model.predict(probes)["flags"].tolist() == ["region", "region"]
    assert model.points(probes).region.tolist() == pytest.approx([model.points(X).region.mean()] * 2, abs=1)


def test_awkward_names_and_levels_stay_data():
    levels = dict(zip(sorted(set(X.region)), ["O'Neil", "a\\b", "東京", " ", "<b>"], strict=True))
    data = X.assign(region=X.region.map(levels)).set_axis(["order", "a b", "score", "pd", "x"], axis=1)
    model = fitted(data, y)
    assert set(term(model, "pd").axis.cell_of) == set(levels.values())
    assert sw.verify(model, data, engine="sqlite").ok


@SEARCHES
def test_dtypes_and_the_order_of_rows_and_columns_change_nothing(method):
    data = X.assign(owner=(X.noise + 0.3 * y) < 0.6)
    expected = fitted(data, y, method=method)
    assert "owner" in {spec.name for spec in expected.inputs}
    order = np.random.default_rng(0).permutation(len(X))
    for other in (
        data.astype(object),
        data.astype({"region": "category", "debts": "Int64", "owner": "boolean", "age": "float32"}),
        data.astype({"age": str}),
        data.convert_dtypes(dtype_backend="pyarrow"),
    ):
        assert fitted(other.iloc[order, ::-1], y[order], method=method) == expected


@SEARCHES
@pytest.mark.parametrize("most", [4, 60])
def test_whole_weights_are_repeated_rows_and_zero_weights_dropped_ones(method, most):
    data = X.assign(region=X.region.where(X.index > 0, "only in a dropped row"))
    weight = np.append(0, np.random.default_rng(0).integers(0, most, len(X) - 1))
    copies = np.arange(len(X)).repeat(weight)
    settings = {"method": method, "round_points": False, "min_bin_rows": 200, "min_bin_bads": 20}
    assert same_card(fitted(data, y, weight, **settings), fitted(data.iloc[copies], y[copies], **settings))


@SEARCHES
def test_sampling_weights_do_not_inflate_the_evidence(method):
    plain = sw.Scorecard(method).fit(X, y).summary().coefficients
    for weight, kind in ((1000.5, "auto"), (1000, "sampling")):
        card = sw.Scorecard(method, weight_kind=kind).fit(X, y, np.full(len(X), weight))
        pd.testing.assert_frame_equal(card.summary().coefficients, plain)
        assert card.model_.provenance.data.weight_kind == "sampling"


def test_sampling_weights_set_the_population_whatever_the_order():
    weight = np.where(y, 1, 4.75) * np.random.default_rng(0).uniform(0.5, 1.5, len(X))
    model = fitted(X, y, weight)
    assert model.predict(X).pd @ weight == pytest.approx(y @ weight, rel=0.003)
    assert fitted(X[::-1], y[::-1], weight[::-1]) == model


@SEARCHES
def test_a_bin_with_no_bads_has_finite_points(method):
    model = fitted(X.assign(region=X.region.where((y == 1) | (X.noise > 0.1), "safe")), y, method=method)
    best = bins(model, "region").sort_values("points").iloc[-1]
    assert (best.bin, best.bads) == ("safe", 0)
    assert best.points - bins(model, "region").points.min() < 300


def test_one_thread_or_two_give_the_same_model():
    data, outcomes = book(220_000)
    data = data.assign(other=np.random.default_rng(1).random(len(data)))
    assert fitted(data, outcomes, n_jobs=1, round_points=False) == fitted(
        data, outcomes, n_jobs=2, round_points=False
    )


def test_a_new_process_loads_the_same_scores(tmp_path):
    model = fitted(X, y, round_points=False, features={"age": {"forbidden_cuts": [[60, np.inf]]}})
    model.save(tmp_path / "card.json")
    X.to_parquet(tmp_path / "rows.parquet")
    script = (
        "import pandas as pd, scorewright as sw; "
        "sw.load('card.json').predict(pd.read_parquet('rows.parquet')).to_parquet('scores.parquet')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "scores.parquet"), model.predict(X), check_exact=True
    )


@SEARCHES
@pytest.mark.parametrize(
    "leak", [y, y + X.noise / 2, np.where(y, "charged off", "paid")], ids=["flag", "number", "text"]
)
def test_a_feature_that_separates_the_classes_is_named(method, leak):
    with pytest.warns(sw.ScorewrightWarning, match="'status'.*leakage"):
        model = fitted(X.assign(status=leak), y, method=method)
    assert ((model.predict(X.assign(status=leak)).pd > 0.5) == y).all()


def test_a_weight_column_among_the_features_is_named():
    weight = 1 + X.noise
    with pytest.warns(sw.ScorewrightWarning, match="'w' is the sample weight.*leakage"):
        fitted(X.assign(w=weight), y, weight)


@SEARCHES
def test_identifiers_dates_and_constants_are_set_aside(method):
    days = pd.date_range("2020-01-01", periods=len(X))
    junk = {
        "app_id": np.arange(len(X)),
        "name": [f"n{i}" for i in X.index],
        "day": days,
        "text day": days.strftime("%Y-%m-%d"),
        "one": 1,
        "word": "a",
        "void": np.nan,
    }
    with pytest.warns(sw.ScorewrightWarning, match="is left out") as caught:
        model = fitted(X.assign(**junk), y, method=method)
    assert len(caught) == len(junk)
    assert set(model.provenance.details["set_aside"]) == set(junk)
    assert model.fingerprint == fitted(X, y, method=method).fingerprint


@SEARCHES
def test_many_levels_are_kept_only_for_their_signal(method):
    random = np.random.default_rng(0)
    data, _ = book(20_000)
    real, fake = random.integers(200, size=(2, len(data)))
    data = data[["debts"]].assign(real=[f"z{i}" for i in real], fake=[f"z{i}" for i in fake])
    model = fitted(data, outcome(0.4 * data.debts + 1.5 * (real % 2) - 2.5), method=method)
    assert {spec.name for spec in model.inputs} == {"debts", "real"}
    assert np.corrcoef(model.points(data).real, real % 2)[0, 1] < -0.9


def test_with_no_usable_feature_every_row_gets_the_base():
    with pytest.warns(sw.ScorewrightWarning) as caught:
        card = sw.Scorecard().fit(pd.DataFrame({"one": np.ones(len(y))}), y)
    assert "same score" in str(caught[-1].message)
    assert card.model_.predict(X).pd.tolist() == pytest.approx([y.mean()] * len(X), rel=0.02)
    assert len(card.summary().coefficients) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, 0 * y), "one class"),
        ((X, y, y), "one class"),
        ((X, y + (X.age > 70)), "3 classes"),
        ((X, np.where(X.age > 70, np.nan, y)), "missing"),
        ((X, y, -np.ones(len(y))), "negative"),
        ((X[:0], y[:0]), "no rows"),
        ((X.assign(income=["lots", *X.income[1:]]), y), "'income' has 'lots'"),
        ((X.set_axis(["a", "a", "b", "c", "d"], axis=1), y), "More than one column"),
    ],
)
def test_bad_data_gets_one_clear_error(arguments, message):
    with pytest.raises(DataError, match=message):
        fitted(*arguments)


def test_a_long_tail_of_rare_levels_trains_the_points_for_unseen_ones():
    rare = X.noise < 0.3
    data = X.assign(region=X.region.mask(rare, [f"hamlet {i}" for i in X.index]))
    card = sw.Scorecard().fit(data, y | outcome(np.where(rare, 0, -9)))
    table = card.model_.table().query("feature == 'region'").set_index("bin")
    assert len(term(card.model_, "region").axis.cell_of) == 5
    assert (table.rows["unseen"], table.points.idxmin()) == (rare.sum(), "unseen")
    assert card.model_.predict(X[:1].assign(region="new hamlet"))["flags"].tolist() == [""]
    assert term(card.refit(data, y).model_, "region").axis == term(card.model_, "region").axis
