import importlib.util

import numpy as np
import pytest

import scorewright as sw
from scorewright.errors import SettingsError
from tests.fit.scorecard.books import bins, book, follows, outcome, term

pytestmark = [
    pytest.mark.skipif(not importlib.util.find_spec("keras"), reason="needs the neural extra"),
    pytest.mark.xdist_group("keras"),
]

X = book(6000)[0][["region", "noise"]].assign(x=np.random.default_rng(3).random(6000))
y = outcome(np.array([-2, 2, 0])[np.searchsorted([1 / 3, 2 / 3], X.x)] + X.region.isin(["west", "isles"]), 1)


@pytest.fixture(scope="module")
def card():
    return sw.Scorecard("glmdisc", epochs=15).fit(X, y)


def test_the_network_finds_the_cuts_and_groups_and_drops_noise(card):
    assert term(card.model_, "x").axis.cuts == pytest.approx([1 / 3, 2 / 3], abs=0.01)
    assert term(card.model_, "region").axis.groups == (("east", "north", "south"), ("isles", "west"))
    assert card.model_.provenance.details["dropped"] == ("noise",)


def test_the_best_epoch_is_kept(card):
    history = card.history_
    assert history.epoch.tolist() == list(range(1, 16))
    assert card.model_.provenance.details["bic"] == pytest.approx(history.criterion.min(), abs=0.01)
    assert history.criterion[0] > history.criterion.min() + 10


def test_the_same_seed_gives_the_same_model_in_any_order(card):
    assert sw.Scorecard("glmdisc", epochs=15).fit(X.iloc[::-1, ::-1], y[::-1]).model_ == card.model_


def test_polishing_improves_a_short_run():
    polished = sw.Scorecard("glmdisc", epochs=1, polish=True).fit(*book())
    assert polished.model_.provenance.details["bic"] < polished.history_.criterion[0] - 10


def test_demands_hold():
    data, outcomes = book()
    features = {
        "noise": {"force": True},
        "age": {"trend": "increasing", "forbidden_cuts": [[60, 70]]},
        "income": {"required_cuts": [20_001], "max_bins": 3},
        "region": {"groups": [["north", "west"]]},
    }
    card = sw.Scorecard("glmdisc", epochs=5, features=features, min_bin_share=0.08).fit(data, outcomes)
    model = card.model_
    assert model.table().query("rows > 0").rows.min() >= 0.08 * len(data)
    assert len(bins(model, "noise")) > 1
    assert follows(bins(model, "age").points, "increasing")
    assert not any(60 <= cut <= 70 for cut in term(model, "age").axis.cuts)
    assert 20_001 in term(model, "income").axis.cuts
    assert len(bins(model, "income")) <= 3
    assert ("north", "west") in term(model, "region").axis.groups


def test_plots(card):
    np.testing.assert_array_equal(card.plot_history().axes[0].lines[0].get_ydata(), card.history_.criterion)
    figure = card.plot_soft_bins(["x", "region", "noise"])
    assert [axes.get_title("left") for axes in figure.axes] == ["x", "region", "noise (dropped)"]
    np.testing.assert_allclose(sum(line.get_ydata() for line in figure.axes[0].lines), 1, atol=1e-5)
    assert card.plot_soft_bins()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(SettingsError, match="did you mean 'region'"):
        card.plot_soft_bins("regoin")
    with pytest.raises(SettingsError, match="no network"):
        sw.Scorecard().fit(X, y).plot_history()
