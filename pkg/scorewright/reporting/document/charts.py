"""Figures that compare samples. Each is as wide as the page."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from scorewright.reporting.document import words
from scorewright.reporting.document.blocks import MUTED
from scorewright.reporting.figures import short

WIDTH = 6.7  # inches
BLUE, ORANGE, GREY, PALE, RED = "#2b6a9b", "#c8641b", "#8a949e", "#b9d2e5", "#a3261b"
# Samples differ in marker too, for print without colour.
_LOOKS = {
    "Training": (GREY, "s"),
    "In-time": (GREY, "s"),
    "Validation": ("#3f8f6b", "D"),
    "Out-of-time": (ORANGE, "^"),
}
_MOST_POINTS, _MOST_TICKS, _ROW_LABEL = 300, 18, 60


def panels(height: float, across: int = 2, down: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    """Give a figure and its panels."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(down, across, squeeze=False, **options).flat)


def look(sample: str) -> dict[str, Any]:
    """Give a sample's colour, marker and label."""
    colour, marker = _LOOKS.get(sample.split(" (")[0], (BLUE, "o"))
    return {"color": colour, "marker": marker, "label": sample}


def by_sample(axes: Axes, data: pd.DataFrame, x: str, y: str, markers: bool = True) -> None:
    """Draw a line for each sample."""
    for name, part in data.dropna(subset=[x, y]).groupby("sample", sort=False):
        kept = part.iloc[np.unique(np.linspace(0, len(part) - 1, _MOST_POINTS).astype(int))]
        style: dict[str, Any] = look(name) | ({} if markers else {"marker": ""})
        axes.plot(kept[x], kept[y], **style)


def percents(*axes: Any) -> None:
    """Label axes of shares."""
    for axis in axes:
        axis.set_major_formatter(PercentFormatter(1))


def guide(axes: Axes, level: float, label: str | None = None) -> None:
    """Draw a level to compare with."""
    axes.axhline(level, color=MUTED, linewidth=0.7, linestyle=":", label=label, zorder=0)


def diagonal(axes: Axes, label: str) -> None:
    """Draw the line on which both axes agree, over the range of both."""
    ends = (min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1]))
    axes.plot(ends, ends, color=MUTED, linewidth=0.7, linestyle=":", label=label, zorder=0)
    axes.set(xlim=ends, ylim=ends)


def keyed(figure: Figure, across: int = 7) -> Figure:
    """Put one legend for all panels below them, where it covers nothing."""
    keys = {
        name: key for axes in figure.axes for key, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if keys:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=min(len(keys), across))
    return figure


def fitted(label: str, room: int) -> str:
    """Give a label of about this many letters' width, at most."""
    return words.clipped(short(label, 2 * room), room)


def folded(label: str, room: int) -> str:
    """Give a label on one line of about this many letters' width or, if it needs them, on two."""
    label = short(label, 4 * room)
    if words.breadth(label) <= room:
        return label
    first, *_ = textwrap.wrap(label, int(room * len(label) / words.breadth(label))) or [""]
    return f"{first}\n{words.clipped(label[len(first) :].strip(), room)}"


def named_ticks(axes: Axes, names: Sequence[str]) -> None:
    """Label positions 0, 1, ... along the bottom, skipping some if there are many."""
    step = -(-len(names) // _MOST_TICKS)
    labels = [fitted(name, 14) for name in names[::step]]
    turned: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(range(0, len(names), step), labels, **turned if len("".join(labels)) > 60 else {})


def named_rows(axes: Axes, names: Sequence[str]) -> None:
    """Label positions 0, 1, ... down the side."""
    labelled_rows(axes, [fitted(name, _ROW_LABEL) for name in names])


def labelled_rows(axes: Axes, labels: Sequence[str]) -> None:
    """Do the same with labels that are known to fit."""
    axes.set_yticks(range(len(labels)), labels, linespacing=1)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def bars(data: pd.DataFrame, label: str, value: str, title: str, form: Callable[[Any], str]) -> Figure:
    """Draw a bar for each row, with its value. With a column `sample`, each label has a bar for each."""
    names = list(data[label].unique())
    parts = list(data.groupby("sample", sort=False)) if "sample" in data else [("", data)]
    figure, (axes,) = panels(0.5 + 0.3 * (len(parts) > 1) + len(names) * (0.05 + 0.135 * len(parts)), 1)
    for position, (sample, part) in enumerate(parts):
        places = np.array([names.index(name) for name in part[label]]) + 0.8 * (position + 0.5) / len(parts)
        style = {"color": look(sample)["color"], "label": sample if len(parts) > 1 else None}
        drawn = axes.barh(places - 0.4, part[value].fillna(0), 0.75 / len(parts), **style)
        axes.bar_label(drawn, list(map(form, part[value])), padding=3, fontsize=6.5)
    named_rows(axes, names)
    axes.margins(x=0.1)
    axes.set_xlabel(title)
    if "%" in form(0.5):
        percents(axes.xaxis)
    return keyed(figure)


def with_intervals(axes: Axes, data: pd.DataFrame, x: Any, y: str, ends: Sequence[str], **style: Any) -> None:
    """Draw points with an interval above and below each."""
    errors = [(data[y] - data[ends[0]]).clip(lower=0), (data[ends[1]] - data[y]).clip(lower=0)]
    axes.errorbar(x, data[y], np.nan_to_num(errors), linestyle="", elinewidth=0.8, **style)
