"""An independent evaluator scores our exports as we do, and edits to an export count."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from msgspec.structs import replace

from scorewright.errors import ModelError, ScorewrightWarning
from scorewright.exchange import export_model, import_model
from scorewright.exchange.pmml.output import free_name
from scorewright.model import Charge, Groups, Input, Intervals, Model, Reason, Reasons, Steps
from scorewright.model.reasons import SHORTFALL_LIMIT
from scorewright.model.terms import INPUT_LIMIT
from tests import strategies
from tests.cards import every_kind_of_term, small_card

IN_PMML = (*strategies.TABLES, strategies.curves)
ROW = {"income": [1.0], "home": ["rent"], "inquiries": [3.0]}


def texts(column):
    return [value if isinstance(value, str) else None for value in column]


def assert_scored_alike(pypmml, model, X, path):
    export_model(model, path)
    found = pypmml(path, X)
    sizes = model.points(X).abs().sum(axis=1).to_numpy()
    for name, ours in model.predict(X).items():
        theirs = found[free_name(name, model)]
        if name in (model.output, "pd"):
            size = sizes.max() if name != "pd" else 1e3
            np.testing.assert_allclose(theirs.astype(float), ours, rtol=0, atol=1e-14 * (size + 1e2))
        else:  # PMML does not cap a shortfall, so its ranks are ours only below the cap
            rows = (sizes < SHORTFALL_LIMIT) | (name == "flags")
            assert texts(theirs[rows]) == texts(ours[rows]), name


@pytest.mark.xdist_group("pypmml")
@given(strategies.models_with_rows(IN_PMML))
def test_pypmml_scores_any_export_as_we_do(pypmml, tmp_path_factory, case):
    model, X = case
    for name in (term.axis.input for term in model.terms if hasattr(term, "slopes")):
        if X[name].dtype == float:  # PMML does not hold a sloped input within a limit
            X[name] = X[name].clip(-INPUT_LIMIT, INPUT_LIMIT)
    assert_scored_alike(pypmml, model, X, tmp_path_factory.getbasetemp() / "peer.pmml")


@pytest.mark.xdist_group("pypmml")
def test_ties_zero_shortfalls_and_the_fifth_reason(pypmml, tmp_path):
    names = ["m", "z", "a", "k", "b", "inquiries"]
    terms = [Steps(name, Intervals(name, [0]), [0, 5, 4]) for name in names]
    model = Model([Input(name) for name in names], terms).with_reasons(inquiries="inquiries")
    X = pd.DataFrame(product([0.0, 1.0], repeat=len(names)), columns=names)
    assert model.predict(X).iloc[0, 1:6].tolist() == ["m", "z", "a", "k", "inquiries"]
    assert_scored_alike(pypmml, model, X, tmp_path / "card.pmml")


@pytest.mark.xdist_group("pypmml")
def test_numeric_codes_awkward_text_and_bins_with_no_reason(pypmml, tmp_path):
    levels = ["< 0 DM", "a & b", "x😀y", "1\n2\n3", "two words"]
    terms = [
        Steps("code", Groups("code", [[7], [-3, 0.5]], [2]), [1, 2, 3, 4]),
        Steps("text", Groups("a<b", [levels[:3], levels[3:], ["< 1", "<=&"]], [3]), [1, 2, 3, 4, 5]),
    ]
    charges = [Charge("code", "R&D", 9, [1, 2]), Charge("text", "T", 9)]
    reasons = Reasons("given", [Reason("T", "Text"), Reason("R&D", "Codes")], charges)
    model = Model([Input("code"), Input("a<b", "text")], terms, reasons=reasons)
    X = pd.DataFrame(product([7, -3, 0.5, 1, None], [*levels, "<=&", "", "new"]), columns=["code", "a<b"])
    assert_scored_alike(pypmml, model, X, tmp_path / "card.pmml")
    pd.testing.assert_frame_equal(import_model(tmp_path / "card.pmml").predict(X), model.predict(X))


def edited(tmp_path, old, new):
    path = tmp_path / "card.pmml"
    export_model(small_card(), path)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return import_model(path)


def test_an_edit_to_the_standard_part_wins(tmp_path):
    before = small_card().predict(ROW).iloc[0]
    assert (before["score"], before["reason_1"]) == (555, "income")
    assert edited(tmp_path, 'partialScore="195"', 'partialScore="95"').predict(ROW)["score"][0] == 455
    assert edited(tmp_path, 'initialScore="0"', 'initialScore="7"').predict(ROW)["score"][0] == 562
    assert (
        edited(tmp_path, 'baselineScore="200"', 'baselineScore="190"').predict(ROW)["reason_1"][0] == "home"
    )
    assert (
        edited(tmp_path, 'baselineScore="-3e-08"', 'baselineScore="50"').predict(ROW)["reason_1"][0]
        == "inquiries"
    )
    assert edited(tmp_path, ">600<", ">555<").predict(ROW)["pd"][0] == pytest.approx(1 / 51)
    with pytest.warns(ScorewrightWarning, match="not the OutputField 'pd'"):
        assert edited(tmp_path, 'function="pow"', 'function="*"').scale is None


def test_what_pmml_cannot_hold_is_refused_and_no_file_is_left(tmp_path):
    with pytest.raises(ModelError, match="'net': it is a neural network"):
        export_model(every_kind_of_term(), tmp_path / "card.pmml")
    bell = Model([Input("s", "text")], [Steps("s", Groups("s", [["\a"]]), [1, 2, 3])])
    with pytest.raises(ModelError, match="control character"):
        export_model(bell, tmp_path / "card.pmml")
    split = Reasons("given", [Reason("A", "A")], [Charge("home", "A", 1, [0]), Charge("home", "A", 2, [1])])
    with pytest.raises(ModelError, match="'home': its bins have different baselines"):
        export_model(replace(small_card(), reasons=split), tmp_path / "card.pmml")
    assert not list(tmp_path.iterdir())
