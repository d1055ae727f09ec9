"""The plot of a Bayesian update: each bin's prior and posterior."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from scorewright.errors import SettingsError
from scorewright.fit.bayes.changes import SHARES, SLOPE
from scorewright.model.parts import Floats
from scorewright.reporting.figures import STYLE, ShownFigure, chosen, short

_BLUE, _RED, _SILVER, _GREY = "#2b6a9b", "#b3362b", "#c4c4c4", "#555555"
_WIDTH, _LINE, _MARGIN = 7.6, 0.36, 0.8  # inches: of a panel, of a bin, and around a panel's bins
_TALLEST = 300


def plot_changes(
    changes: pd.DataFrame, prior: Floats, posterior: Floats, unit: str, features: str | Sequence[str] | None
) -> Figure:
    """Draw a panel for each feature, and one for its slopes. Distributions are quantiles at `SHARES`."""
    names = chosen(features, list(changes["feature"].unique()), "The update has no feature")
    if not names:
        raise SettingsError("Name at least one feature to plot.")
    panels = [
        part
        for name in names
        for _, part in changes[changes["feature"] == name].groupby(changes["bin"].str.startswith(SLOPE))
    ]
    across = min(len(panels), 2)
    lines = [max(map(len, panels[start : start + across])) for start in range(0, len(panels), across)]
    heights = [count * _LINE + _MARGIN for count in lines]
    if sum(heights) > _TALLEST:
        raise SettingsError(f"{len(changes):,} bins are too many for one picture. Name the features to plot.")
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = ShownFigure(figsize=(_WIDTH * across, sum(heights) + 0.4), layout="constrained")
        layout = figure.add_gridspec(len(lines), across, height_ratios=lines)
        for position, part in enumerate(panels):
            axes = figure.add_subplot(layout[divmod(position, across)])
            _draw(axes, part, prior[part.index], posterior[part.index])
            axes.set_ylim(lines[position // across] - 0.75, -0.95)
            axes.set_xlabel(unit, color=_GREY)
        keys = [
            Patch(color=_SILVER, label="Prior"),
            Patch(color=_BLUE, alpha=0.6, label="Posterior"),
            Line2D([], [], color=_BLUE, marker="o", markersize=4, label="After, with its 95% interval"),
            Patch(color=_RED, alpha=0.6, label="The data contradicts the prior"),
        ]
        figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw(axes: Axes, part: pd.DataFrame, prior: Floats, posterior: Floats) -> None:
    for line, row in enumerate(part.itertuples()):
        colour = _RED if row.conflict else _BLUE
        curves = [_density(prior[line]), _density(posterior[line])]
        top = max(height.max() for _, height in curves) or 1
        for (x, height), fill, alpha in zip(curves, (_SILVER, colour), (1, 0.6), strict=True):
            axes.fill_between(x, line, line - 0.75 * height / top, color=fill, alpha=alpha, linewidth=0)
        axes.plot([row.lower, row.upper], [line, line], color=colour, linewidth=1.2)
        axes.plot(row.before, line, marker="|", color=_GREY, markersize=8)
        axes.plot(row.after, line, marker="o", color=colour, markersize=4)
    rows = np.arange(len(part))
    axes.set_title(short(part["feature"].iloc[0], 58), loc="left", fontweight="bold", fontsize=9)
    axes.set_yticks(
        rows, [textwrap.fill(short(label, 200), 46, max_lines=2, placeholder="…") for label in part["bin"]]
    )
    axes.tick_params(axis="y", length=0)
    side = axes.secondary_yaxis("right")
    notes = [f"{row.before:.4g} → {row.after:.4g}, {row.rows:,} rows" for row in part.itertuples()]
    side.set_yticks(rows, notes, color=_GREY)
    side.tick_params(length=0)
    side.spines["right"].set_visible(False)


def _density(quantiles: Floats) -> tuple[Floats, Floats]:
    """Give points along a distribution, and its density there. One with no spread has none."""
    widths = np.diff(quantiles)
    return quantiles[:-1] + widths / 2, np.diff(SHARES) / np.where(widths > 0, widths, np.inf)
