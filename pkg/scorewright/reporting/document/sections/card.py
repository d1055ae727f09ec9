"""The model itself: what moves the result, the shapes, and the points."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scorewright.fit.bayes.rows import cells_of
from scorewright.fit.xnn.terms import is_ridge, ridge_nodes
from scorewright.model import Curve, Grid, Network, Steps, Surface, Term
from scorewright.model.parts import number_text
from scorewright.model.table import BASE_ROW
from scorewright.reporting.document import charts, effects, panels, rules, tables, words
from scorewright.reporting.document.blocks import Block, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.study import Sample, Study
from scorewright.reporting.document.tables import Column

# How many terms are ranked in a figure, are always plotted, and can be plotted.
_RANKED, _PLOTTED, _MOST_PLOTTED = 20, 8, 80
# A curve or a pair with more cells than this is plotted and not printed. A bin lists this many levels.
_CURVE_CELLS, _PAIR_CELLS, _LEVELS = 12, 64, 60
_RECORDED = "Training (as recorded)"


def build(study: Study) -> Iterator[Block | Finding]:
    """Show the model whole, or say what is left to its file."""
    model, first = study.model, study.first
    table = model.table()
    parts = dict(iter(table[table["kind"] != "base"].groupby("feature", sort=False)))
    unit = "Points" if study.unit == "score" else "Contribution"
    if study.binary and (contrary := effects.contrary(first)):
        yield Finding(
            "warning",
            f"Among {first.called}, riskier rows get better points from {words.quoted(contrary)}. That can "
            "offset a correlated feature, but as a reason it would point the wrong way.",
        )
    yield from _thin_bins(study, parts)
    yield Paragraph(_scale(study))
    if effects.has_network(model):
        profiles = sorted(effects.profiles(first), key=lambda profile: -profile.movement)
        yield from _ranking(study, {profile.name: profile.movement for profile in profiles}, "Input")
        yield Heading("Shapes")
        yield Paragraph(
            "A network has no table of points. Each plot sets one input to a range of its values in some of "
            f"{first.called}, keeps the other inputs, and shows the mean {study.unit}, on its own scale. "
            "One row may respond differently from the mean.",
            "intro",
        )
        plots = [panels.of_profile(profile, f"Mean {study.unit}") for profile in profiles[:_MOST_PLOTTED]]
        yield from panels.pictures(f"The {study.unit} against each input", plots)
        networks = [term for term in model.terms if isinstance(term, Network)]
        ridges = [
            panels.line(t.name, *ridge_nodes(t), unit, "Value of the index") for t in networks if is_ridge(t)
        ]
        yield from panels.pictures(f"{unit} against each index", ridges)
        yield _layers(networks)
    elif model.terms:
        moved = effects.movements(first)
        yield from _ranking(study, moved, "Term")
        ranked = sorted(model.terms, key=lambda term: -moved[term.name])
        drawn = [term for i, term in enumerate(ranked) if i < _PLOTTED or not _printed(term)][:_MOST_PLOTTED]
        drawn.sort(key=lambda term: isinstance(term, Grid | Surface))
        which = "each term" if len(drawn) == len(ranked) else f"{len(drawn)} of the {len(ranked)} terms"
        yield Heading("Shapes")
        yield Paragraph(_how_to_read(drawn), "intro")
        yield from panels.pictures(
            f"{unit} of {which}", [panels.of_term(t, parts[t.name], first, unit) for t in drawn]
        )
    yield from _points(study, table, parts, unit)


def _thin_bins(study: Study, parts: dict[str, pd.DataFrame]) -> Iterator[Finding]:
    """Name bins whose points are far from their feature's average, on the word of a few rows."""
    model, names = study.model, []
    if model.scale is None or model.provenance.parent:  # an update or a copy also rests on its parent
        return
    for part in (parts[term.name] for term in model.terms if isinstance(term, Steps) and term.counts):
        gap = (part["points"] - part["points"] @ part["weight"] / (part["weight"].sum() or 1)).abs()
        thin = part[part["rows"].between(1, rules.FEW_ROWS - 1) & (gap > model.scale.pdo)]
        names += [f"“{r.feature}: {r.bin}” ({words.plural(r.rows, 'row')})" for r in thin.itertuples()]
    if names:
        yield Finding("warning", f"Very few training rows set the large effect of {words.listing(names, 3)}.")


def _printed(term: Term) -> bool:
    if isinstance(term, Network | Surface):
        return False
    return len(term.points) <= {Curve: _CURVE_CELLS, Grid: _PAIR_CELLS}.get(type(term), np.inf)


def _scale(study: Study) -> str:
    model = study.model
    terms = "one term" if len(model.terms) == 1 else f"the sum of {len(model.terms):,} terms"
    text = f"The {study.unit} is {terms}"
    text += f" plus a base of {words.exact(model.intercept)}" if model.intercept else ""
    text += f", from {words.plural(len(model.inputs), 'input')}. "
    if any(source.overlap for source in model.sources):
        text += (
            "Beside another source, a source's terms are first multiplied by the factors that the section "
            "on this kind of model gives. "
        )
    text += f"A high {study.unit} is {'good' if study.sign > 0 else 'adverse'}."
    if scale := model.scale:
        score, odds, pdo = map(number_text, (scale.base_score, scale.base_odds, scale.pdo))
        text += (
            f" {score} points mean odds of {odds} goods to 1 bad, and {pdo} more points double the odds: "
            f"PD = 1 / (1 + {odds} \N{MULTIPLICATION SIGN} 2^((score \N{MINUS SIGN} {score}) / {pdo}))."
        )
    return text


def _how_to_read(terms: list[Term]) -> str:
    text = "The terms are in order of influence, and each plot has its own scale."
    if any(isinstance(term, Steps) and term.axis.fallback for term in terms):
        text += " A pale dot is a fallback."
    if any(isinstance(term, Curve) for term in terms):
        text += " A line covers the middle 98% of its input's ordinary values."
    if any(isinstance(term, Grid | Surface) for term in terms):
        text += " Pairs come last, with their bins or knots evenly spaced."
    return text


def _ranking(study: Study, moved: dict[str, float], what: str) -> Iterator[Block]:
    data = pd.DataFrame({"term": list(moved), "movement": list(moved.values())})
    data = data.sort_values("movement", ascending=False, kind="stable", ignore_index=True)
    data["share"] = data["movement"] / (data["movement"].sum() or np.nan)
    if len(data) < 2:
        return
    how = (
        f"Mean distance from its average, in {'points' if study.unit == 'score' else 'units of the outcome'}"
    )
    caption = f"The {what.lower()}s that move the {study.unit} most, among {study.first.called}"
    yield Picture(
        caption,
        partial(
            charts.bars,
            data.head(_RANKED),
            "term",
            "movement",
            how,
            words.fixed("#.3g" if data["movement"][0] < 100 else ",.0f"),
        ),
    )


def _layers(networks: list[Network]) -> Block:
    rows = [
        (network.name, number, len(layer.weights[0]), len(layer.weights), layer.activation)
        for network in networks
        for number, layer in enumerate(network.layers, 1)
    ]
    data = pd.DataFrame(rows, columns=["network", "layer", "inputs", "units", "activation"])
    columns = [Column(name, name.capitalize()) for name in data.columns]
    return tables.table("layers", "The layers", data, columns, "The weights are in the model's file.")


def _points(study: Study, table: pd.DataFrame, parts: dict[str, pd.DataFrame], unit: str) -> Iterator[Block]:
    terms: list[Any] = [term for term in study.model.terms if _printed(term) or isinstance(term, Curve)]
    left = [term.name for term in study.model.terms if not _printed(term) and not isinstance(term, Network)]
    if terms or left:
        yield Heading("The points table" if study.unit == "score" else "The coefficients")
    if left:
        yield Paragraph(
            words.clean(
                "These are too fine to print, but for a curve's special and missing values, and the model's "
                f"file gives them in full: {words.quoted(left, 8)}."
            )
        )
    if not terms:
        return
    card = pd.concat([_labelled(parts[term.name], _printed(term)) for term in terms])
    found = study.frames(lambda sample: card.assign(**_observed(sample, terms, parts)))
    if not study.first.trained and card["weight"].notna().any():
        shares = card["weight"] / card.groupby("feature")["weight"].transform("sum")
        found = pd.concat([card.assign(sample=_RECORDED, share=shares, outcome=card["bad_rate"]), found])
    card, found = (
        rows[~(rows["feature"].isin(left) & (rows["kind"] == "interval"))] for rows in (card, found)
    )
    if study.model.intercept:
        base = {"feature": BASE_ROW, "heading": "Base", "bin": "all rows", "points": study.model.intercept}
        found = pd.concat([pd.DataFrame([{"sample": found["sample"].iloc[0], **base}], index=[-1]), found])
    shared = [Column("bin", "Bin"), Column("points", unit, words.exact)]
    notes = ["A square bracket includes its cut."] * bool((card["kind"] == "interval").any())
    if card["slope"].any():
        shared.append(Column("slope", "Per unit", lambda slope: words.exact(slope) if slope else ""))
        notes.append(
            "A line has its value at its lower cut (the first, at its upper cut; with no cuts, at 0)."
        )
    if card["woe"].notna().any():
        shared.append(Column("woe", "WoE", words.two))
        notes.append("WoE and IV are those of the fit; a bin of one class has half a row added to both.")
    if (card["kind"] == "segment").any():
        notes.append("A row takes the first segment whose conditions all hold.")
    if study.model.sources:
        notes.append("A row without a source is counted as missing, and gets no points from its features.")
    if card["fallback"].any():
        notes.append(
            "* A fallback, for a case on which the model has no evidence. A row that gets it is flagged."
        )
    outcome = Column("outcome", *(("Bad rate", words.percent) if study.binary else ("Mean", words.amount)))
    kept = found[["sample", "feature", "heading", "bin", "points", "slope", "woe", "share", "outcome"]]
    each = [Column("share", "Share", words.percent), outcome]
    yield tables.side_by_side("points", f"{unit} by bin", kept, shared, each, " ".join(notes), "heading")


def _labelled(part: pd.DataFrame, whole: bool) -> pd.DataFrame:
    """Give a term's rows a heading, and mark its fallbacks."""
    first, stepwise = part.iloc[0], not part["slope"].any()
    codes = [code for code in part["reason"].unique() if code not in ("", first["feature"])]
    remarks = [
        f"IV {part['iv'].sum():.3f}" if part["iv"].notna().any() and stepwise else "",
        f"trend {first['trend']}" if first["trend"] not in ("", "free") else "",
        f"reason {', '.join(codes)}" if codes else "",
        first["note"],
        "" if whole else "for other values, see its plot",
    ]
    remark = "; ".join(filter(None, remarks))
    bins = [
        (label if len(levels) <= _LEVELS else _abridged(levels)) + " *" * fallback
        for label, levels, fallback in zip(part["bin"], part["levels"], part["fallback"], strict=True)
    ]
    bins = tables.numbered(bins) if first["kind"] == "segment" else bins
    heading = first["feature"] + (f" ({remark})" if remark else "")
    return part.assign(bin=bins, heading=heading, woe=part["woe"].where(part["bad_rate"].notna() & stepwise))


def _abridged(levels: tuple[Any, ...]) -> str:
    return f"{' | '.join(map(words.text, levels[:_LEVELS]))}, and {len(levels) - _LEVELS:,} more levels"


def _observed(sample: Sample, terms: list[Any], parts: dict[str, pd.DataFrame]) -> dict[str, np.ndarray]:
    shares, outcomes = [], []
    for term in terms:
        cells, size = sample.each(partial(cells_of, term)), len(parts[term.name])
        weight, total = (np.bincount(cells, w, size) for w in (sample.weight, sample.weight * sample.y))
        shares.append(np.where(weight > 0, weight / weight.sum(), np.nan))
        outcomes.append(total / np.where(weight > 0, weight, np.nan))
    return {"share": np.concatenate(shares), "outcome": np.concatenate(outcomes)}
