"""A Bayesian update's prior against its posterior."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scorewright.model import Model, Segments
from scorewright.reporting.document import charts, tables, words
from scorewright.reporting.document.blocks import Block, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.study import Study
from scorewright.reporting.document.tables import Column

_DRAWN = 20
_METHODS = {
    "laplace": "The posterior mode, with a normal approximation (Laplace)",
    "nuts": "The mean of draws by the No-U-Turn sampler",
    "metropolis": "The mean of draws by the Metropolis sampler",
    "augmentation": "Least squares on rows augmented by the prior, which is exact",
    "simulation": "Draws from the conjugate posterior",
}


def build(study: Study) -> Iterator[Block | Finding]:
    """Print what the update changed. A conflict with the prior is already among the fit's warnings."""
    record = study.model.provenance
    details = record.details
    yield Heading("Prior against posterior")
    yield tables.facts(_facts(study.model), "The update")
    if "changes" not in details:
        yield Finding(
            "not run", "Prior against posterior: the model's file does not hold the prior's values."
        )
        return
    data = tables.recorded(details["changes"])
    trees = [term.name for term in study.model.terms if isinstance(term, Segments)]
    labels = [f"{words.clipped(row.feature, 24)}: {row.bin}" for row in data.itertuples()]
    data.insert(0, "label", labels)
    for rows in (data["feature"] == name for name in trees):
        data.loc[rows, "bin"] = tables.numbered(data["bin"][rows])
        data.loc[rows, "label"] = [rule.partition(":")[0] for rule in data["bin"][rows]]
    if not details.get("conflicts") and data["p_value"].notna().any():
        yield Finding("pass", "The new rows do not contradict the prior on any bin.")
    unit = "points" if study.unit == "score" else "units of the outcome"
    yield Paragraph(
        f"Values are in {unit}, and the rows are the update's own training rows. The p-value asks how "
        "surprising a move is if the prior is right. It is in bold where it is a conflict: below 0.05 over "
        "the number of tests."
    )
    yield Picture("The clearest moves from the prior", partial(_draw, data, unit))
    columns = [
        Column("bin", "Bin"),
        Column("rows", "New rows", words.count),
        Column("before", "Prior", words.amount),
        Column("after", "Posterior", words.amount),
        tables.interval("95% credible interval", words.fixed(".1f") if study.model.scale else words.amount),
        Column("p_value", "p", words.p_value, lambda row: row["conflict"]),
    ]
    yield tables.table("changes", "Prior and posterior", data.drop(columns="label"), columns, band="feature")


def _facts(model: Model) -> Iterator[tuple[str, str]]:
    details, settings = model.provenance.details, model.provenance.settings
    yield "Prior", f"{details.get('prior') or 'Model'} {(model.provenance.parent or '')[:12]}"
    chosen = "chosen by cross-validation" if settings.get("alpha") == "cv" else "set by the developer"
    yield "Alpha", f"{words.amount(details['alpha'])}, {chosen}. It multiplies the prior's variance."
    yield "Method", _method(model)
    yield "Variables added", ", ".join(details.get("added", ())) or "None"
    if chains := details.get("chains"):
        state = "Converged" if chains["converged"] else "Not converged"
        figures = (
            f"R-hat {words.three(float(chains['r_hat']))}, effective draws "
            f"{words.count(float(chains['ess']))}"
        )
        yield "Chains", f"{state}: {figures}, {words.plural(chains['divergences'], 'divergence')}"


def _method(model: Model) -> str:
    if any(isinstance(term, Segments) for term in model.terms):
        return "A Beta prior for each segment, updated exactly"
    method = str(model.provenance.settings.get("method"))
    return _METHODS.get("augmentation" if method == "laplace" and not model.scale else method, method)


def _draw(changes: pd.DataFrame, unit: str) -> Figure:
    surprise = (changes["after"] - changes["before"]).abs() / (changes["upper"] - changes["lower"]).replace(
        0, np.nan
    )
    data = changes.loc[surprise.fillna(0).nlargest(_DRAWN).index.sort_values()].reset_index(drop=True)
    figure, (axes,) = charts.panels(0.85 + 0.17 * len(data), 1)
    axes.axvline(0, color=charts.GREY, linewidth=1, label="Prior")
    for conflict, part in data.groupby("conflict"):
        colour, label = (
            (charts.RED, "In conflict with the prior")
            if conflict
            else (charts.BLUE, "Posterior, with 95% interval")
        )
        axes.hlines(
            part.index, part["lower"] - part["before"], part["upper"] - part["before"], colour, linewidth=1
        )
        axes.plot(
            part["after"] - part["before"], part.index, "D" if conflict else "o", color=colour, label=label
        )
    charts.named_rows(axes, data["label"].tolist())
    axes.set_xlabel(f"Posterior less prior, in {unit}")
    return charts.keyed(figure)
