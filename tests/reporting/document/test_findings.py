"""A sound model gets no false alarm, and each planted fault gets its own finding."""

import numpy as np
import pytest
from msgspec.structs import replace

import scorewright as sw
from scorewright.crosschecks.result import Check, Crosscheck
from scorewright.errors import SettingsError
from scorewright.model import Provenance
from tests.reporting.document.books import found

pytestmark = pytest.mark.xdist_group("report")

ABOUT = dict.fromkeys(("purpose", "owner", "developer", "validator"), "Stated")


def late(loans, **changes):
    """Change some columns of the out-of-time rows."""
    return loans.assign(
        **{name: loans[name].mask(loans["sample"] == "oot", new) for name, new in changes.items()}
    )


@pytest.fixture(scope="module")
def sound(card, loans):
    """The loans, with held-out outcomes drawn from the card's own PDs."""
    drawn = np.random.default_rng(0).random(len(loans)) < card.predict(loans)["pd"]
    return loans.assign(bad=loans["bad"].where(loans["sample"] == "train", drawn.astype(int)))


def test_a_sound_model_has_nothing_wrong_and_says_what_was_not_run(report, card, sound):
    worded = card.with_reasons("mean", wording={reason.code: "Words" for reason in card.reasons.codes})
    document = report(sound, worded, about=ABOUT)
    assert set(document.findings["status"]) == {"pass", "not run"}
    skipped = document.findings.query("status == 'not run'")["section"].tolist()
    assert skipped == ["discrimination", "stability", "fairness", "sql", "crosscheck"]


def test_more_bads_than_the_pd_allows(report, loans, sound):
    worse = np.random.default_rng(1).random(len(loans)) < loans["truth"] * 1.6
    document = report(late(sound, bad=worse.astype(int)), period="opened")
    assert found(document, status="problem").startswith("The PD is too low on the out-of-time rows")
    assert "fits the test rows" in found(document, "calibration", "pass")
    assert "2024-1" in found(document, "stability", "warning")


def test_a_gap_too_small_to_matter_is_no_finding_however_many_rows_show_it(report, card, loans):
    def judged(factor):
        chance, rows = card.predict(loans)["pd"] * factor, loans.index.repeat(2)
        weight = 1000 * np.column_stack([1 - chance, chance]).ravel()
        data = loans.loc[rows].assign(bad=[0, 1] * len(loans))
        return report(
            data, sample_weight=weight, weight_kind="frequency", sample=["test"] * len(rows), period="opened"
        )

    small = judged(1.02)
    assert small.tables["calibration"]["jeffreys_p"][0] < 1e-9
    assert not found(small, "calibration", "warning") and not found(small, "stability", "warning")
    assert "too low" in found(judged(1.07), "calibration", "warning")


def test_a_ranking_that_has_stopped_working(report, loans):
    shuffled = np.random.default_rng(1).permutation(loans["bad"])
    problems = found(report(late(loans, bad=shuffled)), "discrimination", "problem")
    assert "not shown to rank risk better than chance" in problems and "Gini falls by" in problems
    assert "backwards" in found(report(y=1 - loans["bad"]), "discrimination", "problem")


def test_a_population_that_has_moved(report, loans):
    document = report(late(loans, debt=loans["debt"] + 0.3, home="boat"), period="opened")
    assert "shifted in 2024-10, 2024-11 and 2024-12" in found(document, "stability", "problem")
    assert "“debt”" in found(document, "stability", "warning") and "“income”" not in found(
        document, "stability"
    )
    assert "100.0% of the out-of-time rows get fallback points, on “home”" in found(document, "data")


def test_a_better_challenger_whichever_way_it_points(report, loans):
    leak = (loans["truth"] + loans["bad"] / 5).mask(loans.index % 7 == 0)
    documents = [report(challenger=values) for values in (leak, 1000 - leak)]
    assert "The challenger ranks better" in found(documents[0], "discrimination", "warning")
    assert documents[0].tables["challenger"].equals(documents[1].tables["challenger"])
    assert documents[0].tables["challenger"]["rows"].sum() == leak.count()


def test_a_disadvantaged_group_is_found_even_if_it_is_the_largest(report, loans):
    poorer = np.where(loans["income"] < loans["income"].quantile(0.7), "many", "few")
    document = report(loans.assign(region=poorer), groups=["region", "sex", "home"], cutoff=530)
    assert "By “region”, “many” is approved only" in found(document, "fairness", "problem")
    assert "By “sex”, the lowest approval ratio" in found(document, "fairness", "pass")
    assert "The model reads “home”" in found(document, "fairness", "warning")


def test_a_cutoff_that_declines_nobody(report):
    document = report(cutoff=0.2, groups="sex")
    assert "approves every row" in found(document, "cutoffs", "warning")
    assert "no row fails the cut-off of 0.2" in found(document, "reasons", "not run")


def test_the_fits_warnings_are_findings(report, card):
    warned = replace(card, provenance=replace(card.provenance, warnings=["Column 'x' leaks."]))
    assert found(report(model=warned), "method", "warning") == "From the fit: Column 'x' leaks."


def test_sql_that_differs_is_a_problem(report, monkeypatch):
    real = sw.verify

    def edited(model, X, engine):
        return real(model, X, engine, sql=model.to_sql(engine).replace("'rent'", "'RENT'"))

    monkeypatch.setattr("scorewright.reporting.document.sections.checks.verify", edited)
    assert "The SQL differs from the model on SQLite" in found(report(engines="sqlite"), "sql", "problem")


def test_a_crosscheck_is_printed_as_it_stands_and_only_for_its_model(report, card, tmp_path):
    checks = (Check("glm", "estimates", "equal", 0.1, 1e-6), Check("gam", "shapes", "close", note="No mgcv."))
    Crosscheck(card.fingerprint, 9, True, {"R": "4"}, "log-odds", checks, {}, ()).save(
        path := tmp_path / "r.json"
    )
    document = report(crosscheck=path)
    assert found(document, "crosscheck", "problem") == "R disagrees on glm: estimates."
    assert document.tables["crosscheck"]["status"].tolist() == ["failed", "not run"]
    with pytest.raises(SettingsError, match="Run the cross-check again"):
        report(model=card.with_reasons("mean"), crosscheck=path)


def test_a_card_with_no_scale_whose_high_scores_are_bad(report, card, loans):
    terms = [replace(term, points=[-points for points in term.points], counts=None) for term in card.terms]
    bare = replace(card, terms=terms, scale=None, provenance=Provenance())
    turned = replace(bare, reasons=replace(card.reasons, adverse="above")).with_reasons("max")
    ours, theirs = (
        report(model=turned, cutoff=-520, groups="sex", period="opened"),
        report(cutoff=520, groups="sex"),
    )
    for key, column in (
        ("discrimination", "auc"),
        ("cutoff", "approval_rate"),
        ("fairness_sex", "approval_ratio"),
    ):
        assert ours.tables[key][column].tolist() == theirs.tables[key][column].tolist()
    assert "no scale" in found(ours, "calibration", "not run")


def test_points_that_run_against_the_bad_rate(report, card):
    terms = [replace(t, points=[-p for p in t.points]) if t.name == "home" else t for t in card.terms]
    turned = replace(card, terms=terms).with_reasons("max")
    assert "riskier rows get better points from “home”." in found(report(model=turned), "model", "warning")


def test_a_large_effect_that_rests_on_one_row(report, loans):
    train = loans.query("sample == 'train'")
    gap = train[train["bad"] == 1]["truth"].idxmin()
    data = loans.assign(debt=loans["debt"].mask(loans.index == gap))
    model = sw.Scorecard(method="bic").fit(data.loc[train.index, ["income", "debt"]], train["bad"])
    assert found(report(data, model), "model").endswith("effect of “debt: missing” (1 row).")
