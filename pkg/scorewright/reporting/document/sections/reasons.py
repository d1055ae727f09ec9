"""Reason codes: how often each is given, and how far other methods would give the same."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scorewright.assess.reasons import agreement
from scorewright.errors import ScorewrightError
from scorewright.model import Model, Reasons
from scorewright.reporting.document import charts, rules, tables, words
from scorewright.reporting.document.blocks import Block, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.study import RANKS, Sample, Study
from scorewright.reporting.document.tables import Column

METHODS = {
    "max": "each feature's best value",
    "mean": "the average of all applicants",
    "cutoff": "the average of those who just pass",
    "given": "the baselines that came with the model",
}
_DRAWN = 6


def build(study: Study) -> Iterator[Block | Finding]:
    """Describe the reasons of the declined rows."""
    reasons = study.model.reasons
    if reasons is None or not reasons.codes:
        yield Finding("warning", "The model gives no reasons, so it cannot explain a decline.")
        yield Paragraph("Not run: the model has no reason table. Model.with_reasons adds one.")
        return
    if bare := sum(reason.text == reason.code for reason in reasons.codes):
        which = (
            "The reason codes"
            if bare == len(reasons.codes)
            else f"{bare} of the {len(reasons.codes)} reason codes"
        )
        yield Finding(
            "warning",
            f"{which} {'has' if which[:2] == '1 ' else 'have'} no wording for an applicant to read.",
        )
    if len(reasons.codes) == 1 < len(study.model.inputs):
        yield Finding(
            "warning", "All inputs share one reason code, so a reason tells an applicant nothing specific."
        )
    yield Paragraph(words.clean(_method(reasons)))
    yield _codes(reasons)
    if not study.declined(study.whole).any():
        yield Finding("not run", f"Frequency and agreement of reasons: no row fails {study.cutoff_name}.")
        return
    yield from _frequencies(study, reasons)
    if reasons.codes[1:]:
        yield from _agreement(study, reasons)


def _method(reasons: Reasons) -> str:
    text = (
        f"A reason's shortfall is what a row loses against {METHODS[reasons.method]}. Up to {RANKS} reasons "
        "are ranked by shortfall, and one that cost nothing is never given."
    )
    if reasons.concepts:
        text += " The attributes of a concept move together, and give one reason."
    if reasons.inquiries is not None:
        code = reasons.codes[reasons.inquiries].code
        text += f" The code for inquiries, “{code}”, is added wherever it cost points and did not rank."
    return text


def _codes(reasons: Reasons) -> Block:
    rows = [
        (reason.code, reason.text, ", ".join(dict.fromkeys(charge.feature for charge in charges)))
        for reason, charges in zip(reasons.codes, reasons.charges_by_code, strict=True)
    ]
    data = pd.DataFrame(rows, columns=["code", "wording", "features"])
    telling = [name for name in ("wording", "features") if (data[name] != data["code"]).any()]
    if not telling:
        return tables.facts([("Codes", "Each feature's own name"), ("Wording", None)])
    data["wording"] = data["wording"].where(data["wording"] != data["code"], tables.BLANK)
    columns = [Column(name, name.capitalize()) for name in dict.fromkeys(["code", "wording", *telling])]
    return tables.table("reason_codes", "The reason codes", data, columns)


def _ranked(scored: pd.DataFrame, ranks: int | None = None) -> np.ndarray:
    return scored.filter(like="reason_").iloc[:, :ranks].fillna("").to_numpy(dtype=object)


def _frequencies(study: Study, reasons: Reasons) -> Iterator[Block | Finding]:
    def shares(sample: Sample) -> pd.DataFrame:
        declined = study.declined(sample)
        given, weight = _ranked(sample.scored[declined]), sample.weight[declined]
        total = weight.sum() or np.nan
        first = pd.Series(weight).groupby(given[:, 0]).sum() / total
        anywhere = pd.Series(weight.repeat(given.shape[1])).groupby(given.ravel()).sum() / total
        found = pd.DataFrame({"first": first, "given": anywhere})
        codes = [reason.code for reason in reasons.codes]
        return found.reindex(codes).fillna(0 * total).rename_axis("code").reset_index()

    whole = study.whole
    if silent := int((study.declined(whole) & (_ranked(whole.scored, 1)[:, 0] == "")).sum()):
        yield Finding(
            "warning", f"At {study.cutoff_name}, {words.plural(silent, 'declined row')} get no reason."
        )
    order = shares(whole).sort_values(["first", "given"], ascending=False, kind="stable").index
    data = study.frames(lambda sample: shares(sample).loc[order].reset_index(drop=True))
    yield Heading("Frequencies")
    caption = f"The commonest first reasons of rows declined at {study.cutoff_name}"
    drawn = data[(data.index < _DRAWN) & (data.groupby("code")["first"].transform("max") > 0)]
    if len(drawn):
        yield Picture(
            caption, partial(charts.bars, drawn, "code", "first", "Share of the declined", words.percent)
        )
    each = [Column("first", "First", words.percent), Column("given", "At any rank", words.percent)]
    caption = "The share of declined rows that get each reason"
    yield tables.side_by_side("reasons", caption, data, [Column("code", "Code")], each)


def _agreement(study: Study, reasons: Reasons) -> Iterator[Block | Finding]:
    yield Heading("Agreement between methods")
    yield Paragraph(
        "The commentary to Regulation B, 1002.9(b)(2), names two methods: the shortfall from the average of "
        "all applicants, and from the average of those at or just above the passing score. It accepts "
        "others whose results are substantially similar. The table sets this model's reasons against each "
        f"other method's, with averages taken from {study.first.called}."
    )
    others, failures = _others(study, reasons)
    yield from failures
    if not others:
        return
    data = study.frames(
        lambda sample: pd.DataFrame([{"method": m, **_agreed(study, sample, o)} for m, o in others.items()])
    ).reset_index(drop=True)
    judged = data[data["sample"].isin([s.name for s in study.judged]) & (data["method"] != "max")]
    if reasons.method in ("mean", "cutoff"):
        yield Finding(
            "pass", f"Reasons are measured from {METHODS[reasons.method]}, which Regulation B names."
        )
    elif judged["first_given"].notna().any():
        agrees = (judged["same_first"] >= rules.SAME_FIRST) & (judged["first_given"] >= rules.FIRST_GIVEN)
        worst = (
            judged.assign(agrees=agrees).dropna().sort_values(["agrees", "first_given", "same_first"]).iloc[0]
        )
        called = next(sample.called for sample in study.judged if sample.name == worst["sample"])
        same, given = (words.percent(worst[name]) for name in ("same_first", "first_given"))
        yield Finding(
            "pass" if worst["agrees"] else "warning",
            f"Regulation B does not name the model's method for reasons. For declines among {called}, a "
            f"method that it names has the same first reason in {same}, and its first is among the model's "
            f"in {given}.",
        )
    columns = [
        Column("baseline", "Against reasons measured from"),
        Column("rows", "Declined rows", words.count),
        Column("same_first", "Same first reason", words.percent),
        Column("first_given", "Its first reason is given", words.percent),
        Column("all_given", "Share of its reasons given", words.percent),
    ]
    data.insert(2, "baseline", data["method"].map(METHODS))
    note = "“Its” is the other method's. A reason is given if this model gives it at any rank."
    yield tables.table("reason_agreement", "Agreement with other methods", data, columns, note, "sample")


def _others(study: Study, reasons: Reasons) -> tuple[dict[str, Model], list[Finding]]:
    """Give the model with each other method's reasons, and name the methods that cannot be had."""
    first, models, failures = study.first, {}, []
    band = None if study.model.scale else float(np.std(first.result) / 4)
    for method in ("mean", "cutoff", "max"):
        if method != reasons.method:
            settings: dict[str, Any] = {"cutoff": study.cutoff, "band": band} if method == "cutoff" else {}
            try:
                models[method] = study.model.with_reasons(
                    method, X=first.X, sample_weight=first.weight, **settings
                )
            except ScorewrightError as error:
                failures.append(Finding("not run", f"Reasons from {METHODS[method]}: {error}"))
    return models, failures


def _agreed(study: Study, sample: Sample, other: Model) -> dict[str, Any]:
    """Compare the reasons of the declined rows to which the other method gives any."""
    declined = study.declined(sample)
    ours, theirs = _ranked(sample.scored[declined]), _ranked(other.predict(sample.X[declined], RANKS), RANKS)
    return agreement(ours, theirs, sample.weight[declined])
