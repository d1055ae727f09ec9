"""A model of several data sources: whether it holds for each combination of them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scorewright import assess
from scorewright.model.sources import combinations
from scorewright.reporting.document import charts, rules, tables, words
from scorewright.reporting.document.blocks import Block, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.sections import amounts
from scorewright.reporting.document.study import Sample, Study
from scorewright.reporting.document.tables import Column

_DRAWN, _BANDS, _BAND_ROWS = 6, 5, 50
_MARKERS = "os^Dv*"


def build(study: Study) -> Iterator[Block | Finding]:
    """Test each combination's calibration: one cut-off serves them all only if they share a scale."""
    model = study.model
    yield Heading("Sources")
    rows = [
        (
            source.name,
            ", ".join(source.inputs),
            f"“{source.flag}” is true" if source.flag else "any input has a value",
        )
        for source in model.sources
    ]
    described = pd.DataFrame(rows, columns=["source", "inputs", "present"])
    columns = [Column("source", "Source"), Column("inputs", "Inputs"), Column("present", "Present where")]
    yield tables.table("sources", "The sources", described, columns)
    if any(source.overlap for source in model.sources):
        yield _overlaps(study)
    data = study.frames(partial(_measured, study)).reset_index(drop=True)
    yield _verdict(study, data)
    yield Paragraph(
        f"One cut-off serves all applicants only if a {study.unit} means the same whichever sources lie "
        "behind it.",
        "intro",
    )
    sample = study.judged[-1]
    if len(bands := _bands(sample)):
        caption = f"Outcome against expectation for the commonest combinations, among {sample.called}"
        yield Picture(caption, partial(_draw, bands, model.scale is not None))
    columns = [Column("combination", "Sources present"), Column("rows", "Rows", words.count)]
    if model.scale:
        columns += [
            Column("pd", "Mean PD", words.percent),
            Column("bad_rate", "Bad rate", words.percent),
            Column("bias_p", "p of the gap", words.p_value),
            Column("auc", "AUC", words.three),
            tables.interval("95% interval", words.two, "auc_lower", "auc_upper"),
        ]
    else:
        columns += [*amounts.MEANS, *amounts.BIAS, amounts.LINES[1]]
    yield tables.table("combinations", "Results by combination of sources", data, columns, band="sample")
    if trends := model.provenance.details.get("trends"):
        columns = [
            Column("feature", "Feature"),
            Column("trend", "Trend of risk"),
            Column("origin", "Set by"),
        ]
        caption = "The trend that the fit kept to in each feature"
        data = tables.recorded(trends)
        data["origin"] = np.where(data["declared"], "the developer", "the data")
        yield tables.table("trends", caption, data, columns, band="source")


def _overlaps(study: Study) -> Block:
    sources = study.model.sources
    rows = [
        (source.name, other.name, factor)
        for source in sources
        for other, factor in zip(sources, source.overlap, strict=False)
        if other is not source
    ]
    data = pd.DataFrame(rows, columns=["source", "beside", "factor"])
    columns = [
        Column("source", "Points of"),
        Column("beside", "Where present too"),
        Column("factor", "Factor", words.four),
    ]
    note = (
        "An absent source's points are 0. Otherwise its points in the table are multiplied by each factor "
        "that applies."
    )
    return tables.table("overlaps", "How sources that overlap are discounted", data, columns, note)


def _measured(study: Study, sample: Sample) -> pd.DataFrame:
    labels = combinations(study.model, sample.X).to_numpy()
    if sample.probability is None:
        return pd.DataFrame(
            [{"combination": c, **amounts.errors(sample, labels == c)} for c in sorted(set(labels))]
        )
    found = assess.fairness(sample.y, sample.result, labels, *sample.weights, probability=sample.probability)
    found = found.rename(columns={"group": "combination", "calibration_p": "bias_p"})
    return found.drop(columns=["reference", "score_difference"])


def _verdict(study: Study, data: pd.DataFrame) -> Finding:
    judged = data[data["sample"].isin([sample.name for sample in study.judged])]
    off = judged[(judged["bias_p"] < rules.SIGNIFICANT / len(judged)) & rules.material(judged)]
    what = "PD" if study.model.scale else study.unit
    where = words.listing(sample.called for sample in study.judged)
    if len(off):
        names = words.quoted(off["combination"].unique(), 3)
        return Finding("warning", f"The mean {what} does not match the outcome for {names}, on {where}.")
    counted = words.plural(judged["combination"].nunique(), "combination")
    return Finding("pass", f"The mean {what} fits in each of {counted} of sources, on {where}.")


def _bands(sample: Sample) -> pd.DataFrame:
    labels = combinations(sample.model, sample.X)
    expected = sample.result if sample.probability is None else sample.probability
    rows = []
    for label, size in labels.value_counts().head(_DRAWN).items():
        if count := min(size // _BAND_ROWS, _BANDS):
            own = (labels == label).to_numpy()
            bands = assess.quantile_cuts(expected[own], count, sample.weight[own]).searchsorted(expected)
            for among in (own & (bands == band) for band in np.unique(bands[own])):
                rows.append((label, sample.mean(expected, among), sample.mean(sample.y, among)))
    return pd.DataFrame(rows, columns=["combination", "expected", "outcome"])


def _draw(bands: pd.DataFrame, probabilities: bool) -> Figure:
    figure, (axes,) = charts.panels(3.3, 1)
    for marker, (label, part) in zip(_MARKERS, bands.groupby("combination", sort=False), strict=False):
        axes.plot(part["expected"], part["outcome"], marker=marker, label=f" {charts.fitted(label, 30)}")
    charts.diagonal(axes, "Perfect calibration")
    if probabilities:
        charts.percents(axes.xaxis, axes.yaxis)
    axes.set_xlabel("Mean PD" if probabilities else "Mean prediction")
    axes.set_ylabel("Bad rate" if probabilities else "Mean outcome")
    return charts.keyed(figure, 3)
