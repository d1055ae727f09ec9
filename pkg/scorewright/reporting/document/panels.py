"""Small plots of a model's terms, several to a figure that fits a page."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scorewright.model import Curve, Grid, Intervals, Segments, Surface
from scorewright.model.nodes import describe_nodes
from scorewright.model.parts import Floats
from scorewright.model.terms import Batch
from scorewright.reporting.document import charts, effects, words
from scorewright.reporting.document.blocks import Picture
from scorewright.reporting.document.study import Sample

_TALLEST, _BAR, _FRAME, _LINE = 4.5, 0.14, 0.62, 1.5  # inches: of a figure, a bar, a panel's labels, a line
_MOST_BARS, _MOST_TICKS, _LABEL = 16, 11, 34


class Panel(NamedTuple):
    """One plot, the height that it needs, and the labels of its bins."""

    title: str
    height: float
    draw: Callable[[Axes], None]
    labels: str = ""


def pictures(caption: str, panels: Sequence[Panel]) -> Iterator[Picture]:
    """Set the panels two across, in figures of up to half a page."""
    groups: list[list[Sequence[Panel]]] = []
    for start in range(0, len(panels), 2):
        pair = panels[start : start + 2]
        if not groups or sum(map(_height, [*groups[-1], pair])) > _TALLEST:
            groups.append([])
        groups[-1].append(pair)
    for number, pairs in enumerate(groups, 1):
        part = f" ({number} of {len(groups)})" if groups[1:] else ""
        labels = "".join(panel.title + panel.labels for pair in pairs for panel in pair)
        yield Picture(words.clean(caption + part), partial(_draw, pairs), labels)


def _height(pair: Sequence[Panel]) -> float:
    return max(panel.height for panel in pair)


def _draw(pairs: Sequence[Sequence[Panel]]) -> Figure:
    heights = list(map(_height, pairs))
    figure = Figure(figsize=(charts.WIDTH, sum(heights)), layout="constrained")
    # A subfigure each, so that a title has the panel's whole width, whatever its labels take.
    parts = figure.subfigures(len(pairs), 2, squeeze=False, height_ratios=heights)
    for row, pair in zip(parts, pairs, strict=True):
        for part, panel in zip(row, pair, strict=False):
            part.set_facecolor("none")
            part.suptitle(charts.fitted(panel.title, 52), x=0.02, ha="left", fontsize=7.5, fontweight="bold")
            panel.draw(part.subplots())
    return figure


def bars(title: str, labels: Sequence[str], values: Any, unit: str, pale: Any = False) -> Panel:
    """Plot a value for each label, as a dot on a line from the lowest."""
    if len(labels) > _MOST_BARS:
        title = f"{charts.fitted(title, 26)} ({_MOST_BARS} of {len(labels)} bins)"
    values, colours = np.asarray(values, dtype=float), np.where(pale, charts.PALE, charts.BLUE)
    shown, colours = values[:_MOST_BARS], np.broadcast_to(colours, values.shape)[:_MOST_BARS]
    names = [charts.folded(label, _LABEL) for label in labels[:_MOST_BARS]]

    def draw(axes: Axes) -> None:
        places = np.arange(len(shown))
        axes.hlines(places, shown.min(), shown, colors=charts.PALE, linewidth=1)
        axes.scatter(shown, places, s=14, c=colours.tolist(), zorder=2)
        charts.labelled_rows(axes, names)
        axes.tick_params(labelsize=6.5)
        axes.margins(x=0.08)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=bool((shown == shown.round()).all())))
        axes.set_xlabel(unit)

    text = "".join(names)
    return Panel(title, _FRAME + _BAR * len(shown) * (1.6 if "\n" in text else 1), draw, text)


def line(
    title: str,
    x: Any,
    y: Any,
    unit: str,
    along: str = "Value of the input",
    more: Callable[[Axes], None] | None = None,
    marked: bool = False,
) -> Panel:
    """Plot a value against a number. `marked` points are the only ones that the line is known at."""

    def draw(axes: Axes) -> None:
        axes.plot(x, y, color=charts.BLUE, marker="o" * (len(x) == 1 or marked))
        axes.set(xlabel=along, ylabel=unit)
        axes.tick_params(labelsize=6.5)
        axes.locator_params(nbins=4)
        if more:
            more(axes)

    return Panel(title, _LINE, draw)


def of_profile(profile: effects.Profile, unit: str) -> Panel:
    """Plot the partial dependence on one input."""
    if profile.numeric:
        return line(profile.name, profile.values, profile.results, unit)
    return bars(profile.name, list(map(words.text, profile.values)), profile.results, unit)


def of_term(term: Any, table: pd.DataFrame, sample: Sample, unit: str) -> Panel:
    """Plot a term, given its rows of the points table."""
    if isinstance(term, Grid | Surface):
        labels = "".join(cell.label for axis in term.axes for cell in axis.describe())
        return Panel(term.name, 2.25, partial(_draw_pair, term, unit), labels)
    if isinstance(term, Segments):
        return bars(term.name, [f"Segment {i + 1}" for i in range(len(table))], table["points"], unit)
    if not isinstance(term, Curve):
        return bars(term.name, table["bin"].tolist(), table["points"], unit, table["fallback"].to_numpy())
    x = _across(sample, term.axis)
    return line(term.name, x, term.evaluate(Batch({term.axis.input: x}, len(x))), unit)


def _across(sample: Sample, axis: Intervals) -> Floats:
    """Give both sides of each cut, over the middle 98% of an input's values."""
    values, known = effects.ordinary(sample, axis)
    seen = values[known] if known.any() else np.array(axis.cuts or [0.0])
    low, high = np.quantile(seen, [0.01, 0.99])
    if low == high:
        low, high = seen.min(), seen.max()
    inner = np.array([cut for cut in axis.cuts if low < cut < high])
    x = np.unique([low, high, *np.nextafter(inner, -np.inf), *np.nextafter(inner, np.inf)])
    return np.where(np.isin(x, axis.special), np.nextafter(x, np.inf), x)


def _draw_pair(term: Grid | Surface, unit: str, axes: Axes) -> None:
    labels = [
        describe_nodes(axis, axis.describe())
        if isinstance(term, Surface)
        else [c.label for c in axis.describe()]
        for axis in term.axes
    ]
    points = np.reshape(term.points, (len(labels[0]), -1))
    middle = float(np.median(points))
    reach = float(np.abs(points - middle).max()) or 1.0
    across, down = (np.arange(len(names) + 1) - 0.5 for names in labels[::-1])
    mesh = axes.pcolormesh(across, down, points, cmap="RdBu", vmin=middle - reach, vmax=middle + reach)
    for ticks, names, axis in zip((axes.yaxis, axes.xaxis), labels, term.axes, strict=True):
        places = np.unique(np.linspace(0, len(names) - 1, _MOST_TICKS).round().astype(int))
        ticks.set_ticks(places, [charts.fitted(names[i].removeprefix("at "), 11) for i in places], fontsize=6)
        ticks.set_label_text(charts.fitted(axis.input, 22), fontsize=6.5)
    axes.tick_params(axis="x", labelrotation=90)
    key = axes.figure.colorbar(mesh, ax=axes, ticks=MaxNLocator(4))
    key.set_label(unit, fontsize=6.5)
    key.ax.tick_params(labelsize=6)
