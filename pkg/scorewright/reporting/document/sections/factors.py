"""A PMEC model's factor analysis and concepts."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scorewright.fit.pmec.diagnostics import VIF_LIMIT
from scorewright.fit.pmec.summary import summarize
from scorewright.reporting.document import charts, tables, words
from scorewright.reporting.document.blocks import Block, Bullets, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.study import Study
from scorewright.reporting.document.tables import Column

# The loadings are drawn for up to this many attributes a figure, and printed in it from this size.
_ATTRIBUTES, _LEAST_PRINTED = 40, 0.3


def build(study: Study) -> Iterator[Block | Finding]:
    """Print the diagnostics, the loadings, and each attribute's best value."""
    model = study.model
    summary, own = summarize(model), model.provenance.maker == "PMEC"
    concepts, attributes = summary.concepts.reset_index(), summary.attributes.reset_index()
    vifs = pd.concat([concepts["joint_vif"], attributes["residual_vif"]])
    if not summary.statistics["factors"]:
        yield Finding("warning", "No attributes move together, so each is a concept of its own.")
    elif high := int((vifs >= VIF_LIMIT).sum()):
        text = (
            f"{high} of the factors and residuals have a VIF of {VIF_LIMIT:g} or more, which the method "
            "rules out."
        )
        yield Finding("warning", text)
    else:
        yield Finding(
            "pass",
            f"The factors and residuals move on their own: the largest VIF is {words.two(vifs.max())}.",
        )
    yield Heading("Factors and concepts" if own else "The teacher's factors and concepts")
    yield Paragraph("The factor analysis is of the training rows.")
    yield Bullets(
        [
            re.sub(r"p = 0\.$", "p < 0.001.", words.clean(note))
            for note in summary.notes
            if not note.startswith("Warning: ")
        ]
    )
    columns = [
        Column("concept", "Concept"),
        Column("attributes", "Attributes", words.count),
        Column("trend", "Trend of risk"),
        *[Column("slope", "Slope in log-odds", words.three)] * ("slope" in concepts),
        _vif("vif", "VIF among factors"),
        _vif("joint_vif", "VIF with residuals"),
    ]
    yield tables.table("concepts", "The concepts", concepts, columns)
    details = model.provenance.details
    loadings = pd.DataFrame(dict(details["loadings"]), details["attributes"]["attribute"]).loc[
        attributes["attribute"]
    ]
    starts = range(0, len(loadings), _ATTRIBUTES) if loadings.size else range(0)
    for number, start in enumerate(starts, 1):
        caption = "Loadings of the attributes on the factors" + f" ({number} of {len(starts)})" * (
            len(starts) > 1
        )
        yield Picture(caption, partial(_draw, loadings[start : start + _ATTRIBUTES]))
    held = (
        {a.name: a for concept in model.reasons.concepts for a in concept.attributes} if model.reasons else {}
    )
    names = attributes["attribute"]
    attributes["loading"] = [held[name].loading if name in held else np.nan for name in names]
    attributes["best"] = [held[name].best_text() if name in held else "not used" for name in names]
    attributes["group"] = attributes["concept"].where(attributes["concept"] != names, "On their own")
    columns = [
        Column("attribute", "Attribute"),
        Column("best", "Best value"),
        Column("loading", "Loading", words.two),
        Column("communality", "Communality", words.two),
        Column("kmo", "KMO", words.two),
        Column("vif", "VIF", words.two),
        _vif("residual_vif", "VIF of the residual"),
    ]
    yield tables.table("attributes", "The attributes, by concept", attributes, columns, band="group")


def _vif(name: str, label: str) -> Column:
    return Column(name, label, words.two, lambda row: row[name] >= VIF_LIMIT)


def _draw(loadings: pd.DataFrame) -> Figure:
    down, across = loadings.shape
    figure, (axes,) = charts.panels(1.35 + 0.16 * down, 1)
    edges = (np.arange(across + 1) - 0.5, np.arange(down + 1) - 0.5)
    mesh = axes.pcolormesh(*edges, loadings, cmap="RdBu_r", vmin=-1, vmax=1)
    for (row, column), value in np.ndenumerate(loadings.to_numpy()):
        if abs(value) >= _LEAST_PRINTED and across <= 14:
            ink = "white" if abs(value) > 0.6 else "black"
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=ink, fontsize=6)
    charts.named_rows(axes, loadings.index.tolist())
    labels = [charts.fitted(name, 30) for name in loadings.columns]
    axes.set_xticks(range(across), labels, rotation=35, ha="right", rotation_mode="anchor")
    figure.colorbar(mesh, ticks=[-1, 0, 1], shrink=min(1, 12 / down), label="Loading")
    return figure
