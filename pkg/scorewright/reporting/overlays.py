"""A model's shapes, drawn over those that R's gam fitted."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter

from scorewright.errors import SettingsError
from scorewright.reporting.figures import STYLE, ShownFigure, chosen, short

if TYPE_CHECKING:
    from scorewright.crosschecks.result import Overlay

_MODEL, _GAM = "#2b6a9b", "#c8601b"
_ACROSS, _WIDTH, _HEIGHT = 3, 4.0, 2.8  # panels in a row, and the inches of each
_MOST_PANELS = 300
_MOST_LABELS = 14
# Values are spaced by rank where the middle half spans less than this of their range.
_SKEWED = 0.1
# A panel spans at least this share of the widest, so that a weak feature looks weak.
_LEAST_SPAN = 0.3


def plot_overlays(overlays: Sequence["Overlay"], unit: str, features: str | Sequence[str] | None) -> Figure:
    """Draw one panel for each feature."""
    known = {overlay.feature: overlay for overlay in overlays}
    names = chosen(features, known, "The cross-check has no shape of")
    if not names:
        raise SettingsError("The cross-check has no shapes to plot, as gam was not run on this model.")
    if len(names) > _MOST_PANELS:
        raise SettingsError(f"{len(names)} features are too many for one picture. Name the ones to plot.")
    across, down = min(len(names), _ACROSS), -(-len(names) // _ACROSS)
    ranges = [_range(known[name]) for name in names]
    least = _LEAST_SPAN * max(high - low for low, high in ranges) or 1
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = ShownFigure(figsize=(_WIDTH * across, _HEIGHT * down + 0.3), layout="constrained")
        layout = figure.add_gridspec(down, across)
        for position, (name, (low, high)) in enumerate(zip(names, ranges, strict=True)):
            axes = _draw(figure, layout[divmod(position, across)], known[name])
            reach = 0.65 * max(high - low, least)
            axes.set_ylim((low + high) / 2 - reach, (low + high) / 2 + reach)
            axes.set_title(short(name, 40), loc="left", fontweight="bold", fontsize=9)
            axes.set_ylabel("" if position % across else unit)
        keys = [Line2D([], [], color=color) for color in (_MODEL, _GAM)]
        labels = ["The model", "R's gam, with two standard errors"]
        figure.legend(keys, labels, loc="outside upper center", ncols=2, frameon=False)
    return figure


def _range(overlay: "Overlay") -> tuple[float, float]:
    """Give the range of the model's shape, and of gam's where it rests on more than a few rows."""
    error = np.array(overlay.std_err)
    values = [*overlay.model, *np.array(overlay.gam)[error <= 3 * np.median(error)]]
    values += overlay.gam[len(overlay.x) :]
    return min(values), max(values)


def _draw(figure: Figure, place: SubplotSpec, overlay: "Overlay") -> Axes:
    """Draw the numbers and, beside them, the other bins. Give the first of the two."""
    count = len(overlay.x)
    model, gam, error = np.array([overlay.model, overlay.gam, overlay.std_err])
    widths = [width for width in (10 * bool(count), min(len(overlay.labels), 6)) if width]
    parts = place.subgridspec(1, len(widths), width_ratios=widths, wspace=0)
    first = last = figure.add_subplot(parts[0])
    if len(widths) > 1:
        last = figure.add_subplot(parts[1], sharey=first)
        last.tick_params(labelleft=False)
    if count:
        x = _positions(first, np.array(overlay.x), np.array(overlay.weight[:count]))
        band = gam[:count] - 2 * error[:count], gam[:count] + 2 * error[:count]
        marker = "." if count <= _MOST_LABELS else None
        first.fill_between(x, *band, color=_GAM, alpha=0.18, linewidth=0)
        first.plot(x, gam[:count], color=_GAM, marker=marker)
        first.plot(x, model[:count], color=_MODEL, marker=marker)
    if overlay.labels:
        at = np.arange(len(overlay.labels))
        last.errorbar(at + 0.08, gam[count:], 2 * error[count:], fmt="o", color=_GAM, markersize=4)
        last.plot(at - 0.08, model[count:], "s", color=_MODEL, markersize=4)
        step = -(-len(at) // _MOST_LABELS)
        last.set_xticks(
            at[::step], [short(text, 14) for text in overlay.labels[::step]], rotation=35, ha="right"
        )
        last.set_xlim(-0.5, len(at) - 0.5)
    return first


def _positions(axes: Axes, x: np.ndarray, weight: np.ndarray) -> np.ndarray:
    shares = (weight.cumsum() - weight / 2) / weight.sum()
    if len(x) <= _MOST_LABELS or np.ptp(np.interp([0.25, 0.75], shares, x)) >= _SKEWED * np.ptp(x):
        axes.locator_params(axis="x", nbins=4)
        return x
    ticks = np.linspace(0, len(x) - 1, 5).round().astype(int)
    axes.set_xticks(ticks, [_brief(value) for value in x[ticks]])
    axes.set_xlabel("Spaced by rank")
    return np.arange(len(x))


def _brief(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return EngFormatter(sep="")(rounded) if abs(rounded) >= 1000 else f"{rounded:g}"
