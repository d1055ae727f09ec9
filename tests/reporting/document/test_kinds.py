"""Every kind of model gets a whole document, with the evidence of its kind."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from matplotlib.text import Text
from msgspec.structs import replace
from pytest import approx
from sklearn.metrics import roc_auc_score

import scorewright as sw
from scorewright.model import Groups, Model, Scale
from scorewright.reporting.document import effects
from scorewright.reporting.document.blocks import Picture
from scorewright.reporting.document.study import Sample
from tests import cards
from tests.reporting.document.books import FEATURES, found

pytestmark = pytest.mark.xdist_group("report")

FROZEN = sorted((Path(__file__).parents[2] / "fixtures/format-1").glob("*.json"))
EVIDENCE = {"Scorecard": "coefficients", "PMEC": "concepts", "XNN": "importance", "Hybrid": "combinations"}


def rows_for(model, size=400):
    """Simulate rows that reach the model's bins, with outcomes that follow it."""
    random, columns = np.random.default_rng(0), {}
    booleans = [spec.name for spec in model.inputs if spec.type == "boolean"]
    for axis in (axis for term in model.terms for axis in term.axes):
        if axis.input in booleans:
            continue
        if isinstance(axis, Groups):
            columns[axis.input] = random.choice(np.array([*axis.cell_of], dtype=object), size)
        else:
            columns[axis.input] = random.choice(axis.cuts or [0], size) + random.normal(0, 1, size).round(1)
    X = pd.DataFrame(
        {spec.name: columns.get(spec.name, random.integers(0, 2, size)) for spec in model.inputs}
    )
    for source in model.sources:
        X.loc[random.random(size) < 0.4, list(source.inputs)] = None
    scored = model.predict(X, reasons=0)
    if model.output == "prediction":
        return X, scored["prediction"] + random.normal(size=size)
    return X, (random.random(size) < scored["pd"].clip(0.1, 0.9)).astype(int)


def assert_drawn_whole(document, *keys):
    """Draw some sections' figures, and check that no label leaves its figure."""
    gallery, sections = document._gallery, document._document.sections
    for picture in (b for s in sections if s.key in keys for b in s.blocks if isinstance(b, Picture)):
        figure = gallery.figure(picture)
        inner, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
        assert page.contains(*inner.p0) and page.contains(*inner.p1), picture.caption
        assert all(axes.get_xlabel() or axes.get_ylabel() or axes.get_xticklabels() for axes in figure.axes)
        assert "nan" not in [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.stem)
def test_each_frozen_model(path):
    model = sw.load(path)
    document = sw.report(model, *rows_for(model), sample="test", engines=[])
    details = model.provenance.details
    if wanted := "fidelity" if "fidelity" in details else EVIDENCE.get(model.provenance.maker):
        assert len(document.tables[wanted])
    assert all(warning in found(document, "method") for warning in model.provenance.warnings)
    assert_drawn_whole(document, "particular", *["model"] * (path.stem != "scorecard"))


def test_a_level_that_only_a_figure_shows_needs_a_font_too(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    model = sw.load(FROZEN[0].with_name("xnn-index.json"))
    with pytest.warns(sw.ScorewrightWarning, match="No installed font has the characters 京東"):
        sw.report(model, *rows_for(model), sample="test", engines=[]).save(tmp_path / "a.docx")


def test_an_update_shows_its_prior_and_posterior(report, card, loans, tmp_path):
    late = loans[loans["sample"] == "oot"].drop(columns="sample")
    update = sw.BayesianUpdate(card, alpha=1).fit(late[FEATURES], late["bad"])
    update.model_.save(tmp_path / "update.json")
    document = report(late, sw.load(tmp_path / "update.json"), sample=None, challenger=card)
    pd.testing.assert_frame_equal(document.tables["changes"], update.changes_, check_dtype=False)
    assert document.tables["samples"]["sample"].tolist() == ["Training"]
    assert document.tables["challenger"]["challenger_auc"][0] == approx(
        roc_auc_score(late["bad"], card.predict(late)["pd"])
    )
    assert_drawn_whole(document, "particular")


def test_the_training_rows_of_a_linear_update_are_known(report, loans):
    train = loans[loans["sample"] == "train"]
    prior = smf.ols("truth ~ debt", loans.head(50)).fit()
    model = sw.BayesianUpdate(prior, alpha=1e4).fit(train[["debt"]], train["truth"]).model_
    assert report(train, model, "truth", sample=None).tables["samples"]["sample"].tolist() == ["Training"]


def test_a_distilled_model_shows_its_fidelity_and_knows_its_teachers_rows(report, loans):
    train = loans[loans["sample"] == "train"]
    teacher = sw.Scorecard().fit(train[FEATURES], train["bad"]).model_
    student = sw.distill(teacher, train[FEATURES], train["bad"])
    recorded = replace(student.provenance.data, fingerprint="of columns that the student dropped")
    document = report(model=replace(student, provenance=replace(student.provenance, data=recorded)))
    fidelity = student.provenance.details["fidelity"]
    assert document.tables["fidelity"].drop(columns="sample").iloc[0].to_dict() == fidelity
    assert "follows its teacher" in found(document, "particular", "pass") and not found(document, "data")


def test_sources_are_judged_by_combination():
    model = cards.two_sources()
    X, y = rows_for(model)
    document = sw.report(model, X, y, sample="test", engines=[])
    rows = X[["debt", "home"]].notna().any(axis=1) & (X["consent"] == 1)
    both = document.tables["combinations"].set_index("combination").loc["bureau + telco"]
    assert (both["rows"], both["bad_rate"]) == approx((rows.sum(), y[rows].mean()))
    assert_drawn_whole(document, "model", "particular")


def test_a_model_with_no_provenance_or_reasons_and_every_kind_of_term():
    model = cards.every_kind_of_term()
    document = sw.report(model, *rows_for(model), engines=[])
    assert "gives no reasons" in found(document, "reasons", "warning")
    assert "holds none" in found(document, "particular", "not run")
    assert_drawn_whole(document, "model")


def test_a_model_that_reads_nothing(report):
    document = report(model=Model([], [], 520, Scale(600, 50, 20)), period="opened", groups="sex")
    assert "not shown to rank risk" in found(document, "discrimination", "problem")
    assert_drawn_whole(document, "discrimination", "calibration", "cutoffs", "stability")


def test_partial_dependence_recovers_an_additive_models_own_points(card, loans):
    sample = Sample(
        "Test",
        False,
        "",
        np.arange(len(loans)),
        card,
        loans,
        loans["bad"],
        np.ones(len(loans)),
        "frequency",
        None,
    )
    profile = next(profile for profile in effects.profiles(sample) if profile.name == "debt")
    points = card.points(loans.head(len(profile.values)).assign(debt=profile.values))["debt"]
    assert np.diff(profile.results) == approx(np.diff(points))
    spread = card.points(loans)["debt"]
    assert effects.movements(sample)["debt"] == approx((spread - spread.mean()).abs().mean())
