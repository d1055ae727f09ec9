"""Fairness: approvals and accuracy in groups that the model does not read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from scorewright import assess
from scorewright.reporting.document import charts, rules, tables, words
from scorewright.reporting.document.blocks import Block, Finding, Heading, Paragraph, Picture
from scorewright.reporting.document.sections import amounts
from scorewright.reporting.document.study import Sample, Study
from scorewright.reporting.document.tables import Column

# A group is judged from this many rows, and can be the reference if it also has this share of the weight.
_LEAST_SHARE, _LEAST_ROWS = 0.02, 30


def build(study: Study) -> Iterator[Block | Finding]:
    """Compare the groups of each column that the user named."""
    if not study.groups:
        yield Finding("not run", "Fairness: no groups were named.")
        yield Paragraph(
            "Name columns such as sex or age, which the model does not read, to compare their groups."
        )
        return
    yield Paragraph(
        f"Approvals are at {study.cutoff_name}. The reference group is the one approved most often, among "
        f"those with {_LEAST_SHARE:.0%} of the rows or more. A ratio to it under four fifths is a common "
        "signal for review. It does not show unlawful discrimination, and a higher ratio does not rule it "
        f"out. Groups of under {_LEAST_ROWS} rows are shown and not judged."
    )
    for name, groups in study.groups.items():
        yield Heading(words.clean(f"By {name}"))
        if name in {spec.name for spec in study.model.inputs}:
            yield Finding(
                "warning", f"The model reads “{name}”, so it treats these groups differently by design."
            )
        if len(groups[study.whole.rows].unique()) < 2:
            yield Finding("not run", f"Fairness by “{name}”: all rows are in one group.")
            yield Paragraph("Not run: all rows are in one group.")
        else:
            yield from _compared(study, name, groups)


def _compared(study: Study, name: str, groups: pd.Categorical) -> Iterator[Block | Finding]:
    whole = _measured(study, study.whole, groups, None)
    large = whole[whole["reference"] | ((whole["share"] >= _LEAST_SHARE) & (whole["rows"] >= _LEAST_ROWS))]
    reference = large.loc[large["approval_rate"].idxmax(), "group"]
    parts = [*study.samples, study.whole] if study.samples[1:] else study.samples
    data = tables.stacked((s.name, _measured(study, s, groups, reference)) for s in parts).reset_index(
        drop=True
    )
    judged = data[data["rows"] >= _LEAST_ROWS]
    yield _approvals(study, name, judged[judged["sample"] == study.whole.name], reference)
    yield from _calibration(study, name, judged)
    pooled = data[data["sample"] == study.whole.name]
    caption = f"Approval by {name}, among {study.whole.called}"
    yield Picture(words.clean(caption), partial(_draw, pooled, reference))
    approvals = [
        Column("group", "Group"),
        Column("rows", "Rows", words.count),
        Column("share", "Share", words.percent),
        Column("mean_result", f"Mean {study.unit}", words.amount),
        Column("approval_rate", "Approved", words.percent),
        Column("approval_ratio", "Ratio", words.two, lambda row: row["approval_ratio"] < rules.FOUR_FIFTHS),
        Column("approval_p", "p of equal rates", words.p_value),
    ]
    note = f"Ratios are to the group “{reference}”."
    yield tables.table(f"fairness_{name}", f"Approval by {name}", data, approvals, note, "sample")
    each = data[data["sample"].isin([sample.name for sample in study.samples])]
    yield tables.table("", f"Accuracy by {name}", each, _accuracy(study), band="sample")


def _measured(study: Study, sample: Sample, groups: pd.Categorical, reference: Any) -> pd.DataFrame:
    own = groups[sample.rows]
    found = assess.fairness(
        sample.y if study.binary else np.zeros(len(own)),
        -sample.risk,
        own,
        *sample.weights,
        cutoff=study.sign * study.cutoff,
        probability=sample.probability,
        reference=reference if reference in own else None,
    )
    found.insert(4, "mean_result", study.sign * found.pop("mean_score"))
    found.loc[found["reference"], "approval_p"] = np.nan
    if reference is not None and reference not in own:
        found[["approval_ratio", "approval_p", "score_difference"]] = np.nan
    if study.binary:
        return found
    errors = pd.DataFrame([amounts.errors(sample, np.asarray(own == group)) for group in found["group"]])
    kept = found[["group", "reference", "mean_result", "approval_rate", "approval_ratio", "approval_p"]]
    return kept.join(errors)


def _accuracy(study: Study) -> list[Column]:
    if not study.binary:
        return [Column("group", "Group"), *amounts.MEANS, *amounts.BIAS, amounts.LINES[1]]
    calibrated = [
        Column("pd", "Mean PD", words.percent),
        Column("calibration_p", "p of the gap", words.p_value),
    ]
    return [
        Column("group", "Group"),
        Column("bad_rate", "Bad rate", words.percent),
        *calibrated * (study.model.scale is not None),
        Column("auc", "AUC", words.three),
        tables.interval("95% interval", words.two, "auc_lower", "auc_upper"),
        Column("goods_declined", "Goods declined", words.percent),
        Column("bads_approved", "Bads approved", words.percent),
    ]


def _approvals(study: Study, name: str, pooled: pd.DataFrame, reference: str) -> Finding:
    others = pooled[~pooled["reference"]].dropna(subset="approval_ratio")
    if others.empty:
        return Finding("not run", f"Approval by “{name}”: too few rows in the groups, or none approved.")
    low = others[others["approval_ratio"] < rules.FOUR_FIFTHS]
    clear = low[low["approval_p"] < rules.SIGNIFICANT]
    worst = (clear if len(clear) else others).sort_values("approval_ratio").iloc[0]
    ratio, basis = words.two(worst["approval_ratio"]), f"{study.whole.called}, at {study.cutoff_name}"
    if low.empty:
        return Finding("pass", f"By “{name}”, the lowest approval ratio is {ratio}, among {basis}.")
    return Finding(
        "problem" if len(clear) else "warning",
        f"By “{name}”, “{worst['group']}” is approved only {ratio} times as often as “{reference}” "
        f"({words.p_is(worst['approval_p'])}), among {basis}.",
    )


def _calibration(study: Study, name: str, data: pd.DataFrame) -> Iterator[Finding]:
    """Name a group whose risk is misjudged, in a sample whose risk as a whole is not."""
    test, what = ("calibration_p", "PD") if study.binary else ("bias_p", "prediction")
    for sample in study.judged if test in data else ():
        part = data[data["sample"] == sample.name]
        off = part[(part[test] < rules.SIGNIFICANT / max(len(part), 1)) & rules.material(part)]
        if len(off) and not sample.misjudged():
            text = (
                f"By “{name}”, the mean {what} of {words.quoted(off['group'], 3)} does not match the outcome"
            )
            yield Finding("warning", f"{text} on {sample.called}.")


def _draw(pooled: pd.DataFrame, reference: str) -> Figure:
    figure = charts.bars(pooled.drop(columns="sample"), "group", "approval_rate", "Approved", words.percent)
    axes, level = figure.axes[0], rules.FOUR_FIFTHS * pooled.set_index("group")["approval_rate"][reference]
    axes.axvline(level, color=charts.RED, linewidth=0.9, linestyle="--", label="Four fifths of the reference")
    for label in axes.findobj(Annotation):  # a value that the line would cross goes beyond it
        x, y = label.xy
        label.xy = (level if 0 < level - x < 0.12 * axes.get_xlim()[1] else x, y)
    figure.set_figheight(figure.get_figheight() + 0.35)
    return charts.keyed(figure)
