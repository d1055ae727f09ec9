"""Plots of a model's terms."""

import math
import textwrap
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scorewright._files import PICTURE_SUFFIXES, PathLike, atomic_path
from scorewright.errors import SettingsError
from scorewright.model import Curve, Grid, Model, Network, Surface, Term
from scorewright.model.terms import Batch
from scorewright.reporting.figures import STYLE, ShownFigure, chosen, short
from scorewright.reporting.loadings import plot_loadings
from scorewright.reporting.shapes import plot_shapes

_BLUE, _PALE, _GREY = "#2b6a9b", "#b9d2e5", "#555555"
_WIDTH, _LINE, _MARGIN = 7.6, 0.24, 0.75  # inches: of a panel, of a bin, and around a panel's bins
_TALLEST = 300


def plot_model(model: Model, features: str | Sequence[str] | None = None) -> Figure:
    """Draw one panel for each term. Bars of points share one scale, so that features can be compared."""
    if "importance" in model.provenance.details or any(isinstance(term, Surface) for term in model.terms):
        return plot_shapes(model, features)
    only_networks = all(isinstance(term, Network) for term in model.terms)
    if features is None and only_networks and model.provenance.details.get("loadings"):
        return plot_loadings(model)
    terms = _chosen(model, features)
    tables = dict(iter(model.table().groupby("feature", sort=False)))
    points = pd.concat([tables[term.name]["points"] for term in terms])
    limits = (min(points.min(), 0), max(points.max(), 0))
    across = min(len(terms), 2)
    bands = [terms[start : start + across] for start in range(0, len(terms), across)]
    lines = [max(_lines(term) for term in band) for band in bands]
    height = sum(lines) * _LINE + len(bands) * _MARGIN
    if height > _TALLEST:
        raise SettingsError(f"{len(terms)} features are too many for one picture. Name the ones to plot.")
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = ShownFigure(figsize=(_WIDTH * across, height), layout="constrained")
        layout = figure.add_gridspec(len(bands), across, height_ratios=lines)
        for position, term in enumerate(terms):
            axes = figure.add_subplot(layout[divmod(position, across)])
            table = tables[term.name]
            iv = f"  (IV {table['iv'].sum():.3f})" if table["iv"].notna().any() else ""
            axes.set_title(short(term.name, 58) + iv, loc="left", fontweight="bold", fontsize=9)
            if isinstance(term, Grid):
                _draw_grid(axes, term)
            elif isinstance(term, Curve):
                _draw_curve(axes, term, table)
            else:
                _draw_bars(axes, table, limits, lines[position // across])
    return figure


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a figure, whole or not at all."""
    if Path(path).suffix.lower() not in PICTURE_SUFFIXES:
        raise SettingsError(f"Cannot write {path}: the name must end in .png, .svg or .pdf.")
    with atomic_path(path) as scratch:
        figure.savefig(scratch)


def _chosen(model: Model, features: str | Sequence[str] | None) -> list[Term]:
    terms = {term.name: term for term in model.terms if not isinstance(term, Network)}
    names = chosen(features, terms, "The model has no table of points for")
    if not names:
        raise SettingsError("The model has no features to plot.")
    return [terms[name] for name in names]


def _lines(term: Any) -> int:
    if isinstance(term, Grid):
        return term.first.size + 3
    return 8 if isinstance(term, Curve) else len(term.points)


def _draw_bars(axes: Axes, table: pd.DataFrame, limits: tuple[float, float], lines: int) -> None:
    rows = np.arange(len(table))
    bars = axes.barh(rows, table["points"], height=0.7, color=np.where(table["fallback"], _PALE, _BLUE))
    axes.bar_label(bars, [f"{points:.4g}" for points in table["points"]], padding=3)
    axes.set_yticks(rows, [_bin_label(row) for row in table.itertuples()])
    room = 0.12 * (limits[1] - limits[0] or 1)
    axes.set(xlim=(limits[0] - room * (limits[0] < 0), limits[1] + room), ylim=(lines - 0.5, -0.5))
    axes.set_xlabel("Points", color=_GREY)
    axes.tick_params(axis="y", length=0)
    if table["weight"].sum():
        shares = table["weight"] / table["weight"].sum()
        notes = [
            f"{share:.1%} of rows, {rate:.1%} bad" if share else "no rows" + ": fallback" * fallback
            for share, rate, fallback in zip(shares, table["bad_rate"], table["fallback"], strict=True)
        ]
        side = axes.secondary_yaxis("right")
        side.set_yticks(rows, notes, color=_GREY)
        side.tick_params(length=0)
        side.spines["right"].set_visible(False)


def _bin_label(row: Any) -> str:
    if len(row.levels) > 1 and len(row.bin) > 40:
        return f"{short(str(row.levels[0]), 30)} +{len(row.levels) - 1} more"
    return short(row.bin, 40)


def _draw_curve(axes: Axes, term: Curve, table: pd.DataFrame) -> None:
    cuts = term.axis.cuts or (0.0,)
    margin = (cuts[-1] - cuts[0]) / 10 or max(abs(cuts[0]) / 2, 1)
    ends = (cuts[0] - margin, *term.axis.cuts, cuts[-1] + margin)
    for lower, upper in pairwise(ends):
        x = np.array([math.nextafter(lower, upper), math.nextafter(upper, lower)])
        axes.plot(x, term.evaluate(Batch({term.axis.input: x}, 2)), color=_BLUE)
    others = ", ".join(f"{row.bin}: {row.points:.4g}" for row in table.itertuples() if row.kind != "interval")
    axes.set(xlabel=textwrap.fill(f"{short(term.axis.input, 40)}  ({others})", 80), ylabel="Points")


def _draw_grid(axes: Axes, term: Grid) -> None:
    points = np.reshape(term.points, (term.first.size, term.second.size))
    reach = np.abs(points - np.median(points)).max() or 1
    middle = float(np.median(points))
    axes.imshow(points, cmap="RdBu", vmin=middle - 1.6 * reach, vmax=middle + 1.6 * reach, aspect="auto")
    for (row, column), value in np.ndenumerate(points):
        axes.text(column, row, f"{value:.3g}", ha="center", va="center")
    first, second = ([short(cell.label, 24) for cell in axis.describe()] for axis in term.axes)
    axes.set_yticks(range(len(first)), first)
    axes.set_xticks(range(len(second)), second, rotation=25, ha="right")
    axes.set(ylabel=short(term.first.input, 24), xlabel=short(term.second.input, 50))
