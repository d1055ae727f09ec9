"""Plots of a smooth model: its curves over the data's density, its pairs, and one row's points."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scorewright.errors import DataError, SettingsError
from scorewright.fit.xnn.lattice import interpolation
from scorewright.fit.xnn.terms import is_ridge, ridge_nodes
from scorewright.model import Axis, Curve, Grid, Groups, Intervals, Model, Network, Steps, Surface
from scorewright.model.frame import Frame
from scorewright.model.nodes import describe_nodes, fallback_nodes, node_count
from scorewright.model.parts import Floats
from scorewright.model.terms import Batch
from scorewright.reporting.figures import STYLE, ShownFigure, chosen, short

_BLUE, _RED, _PALE, _GREY = "#2b6a9b", "#b2432f", "#d5dde4", "#555555"
_PANEL, _ACROSS, _LINE = (4.3, 3.1), 3, 0.24  # inches of a panel, panels in a row, and inches of a bar
_MOST_BARS, _MOST_ROWS, _MOST_PANELS = 14, 25, 240
# A curve's picture leaves out this share of the rows at each end, if they would take up half its width.
_TAIL = 0.01
_SHADES = 12


def plot_shapes(model: Model, features: str | Sequence[str] | None = None) -> Figure:
    """Draw one panel for each term. Main effects share one scale of points, and so do pairs."""
    terms = _chosen(model, features)
    details, across = model.provenance.details, min(len(terms), _ACROSS)
    mains = [value for term in terms if isinstance(term, Steps | Curve) for value in term.points]
    room = 0.08 * (max(mains, default=0) - min(mains, default=0) or 1)
    limits = (min([0, *mains]) - room, max([0, *mains]) + room)
    reach = max(
        (abs(p) for term in terms if isinstance(term, Surface | Grid) for p in term.points), default=0
    )
    with rc_context(STYLE):  # type: ignore[arg-type]
        down = math.ceil(len(terms) / across)
        figure = ShownFigure(figsize=(_PANEL[0] * across, _PANEL[1] * down), layout="constrained")
        for position, term in enumerate(terms, 1):
            axes, share = (
                figure.add_subplot(down, across, position),
                details.get("importance", {}).get(term.name),
            )
            title = short(term.name, 36) + ("" if share is None else f"  ({share:.1%})")
            axes.set_title(title, loc="left", fontweight="bold", fontsize=9)
            if isinstance(term, Network):
                _draw_ridge(axes, term, details)
            elif isinstance(term, Surface | Grid):
                _draw_pair(axes, term, reach or 1)
            elif isinstance(term.axis, Groups):
                _draw_levels(axes, term, limits)
            else:
                _draw_curve(axes, term, term.axis, limits)
                shape = " and ".join(details.get("shapes", {}).get(term.name, ()))
                axes.set_ylabel(f"Points (risk is {shape})" if shape else "Points")
    return figure


def plot_importance(model: Model) -> Figure:
    """Draw each term's share of the summed variances."""
    shares = pd.Series(dict(model.provenance.details.get("importance", {})), dtype="float64")
    if shares.empty:
        raise SettingsError("The model has no terms with an importance to plot.")
    pairs = {term.name for term in model.terms if isinstance(term, Surface | Grid)}
    shown = _with_rest(100 * shares)
    colours = [_RED if name in pairs else _BLUE for name in shown.index]
    return _bars(
        shown, colours, "%.1f%%", "Importance ratio: share of the terms' variances, in %. Pairs are red", ""
    )


def plot_row(model: Model, row: Any) -> Figure:
    """Draw the points of one row on each term, the largest first."""
    frame = Frame(row)
    if len(frame) != 1:
        raise DataError(f"Expected one row to explain; got {len(frame):,}. Pass X.iloc[[0]], say.")
    points, scored = model.points(row).iloc[0], model.predict(row).iloc[0]
    labels = {}
    for term in model.terms:
        values = [] if isinstance(term, Network) else [_text(frame.raw(axis.input)[0]) for axis in term.axes]
        labels[term.name] = short(term.name, 40) + (f" = {', '.join(values)}" if values else "")
    shown = _with_rest(
        points.loc[points.abs().sort_values(ascending=False, kind="stable").index].rename(labels)
    )
    title = f"Score {scored[model.output]:.1f}" + (f", pd {scored['pd']:.2%}" if model.scale else "")
    if reasons := scored.filter(like="reason_").dropna().tolist():
        title += "\n" + textwrap.fill("Reasons: " + ", ".join(short(reason, 40) for reason in reasons), 90)
    colours = [_RED if value < 0 else _BLUE for value in shown]
    return _bars(shown, colours, "%+.1f", f"Points, added to a base of {model.intercept:.1f}", title)


def _chosen(model: Model, features: str | Sequence[str] | None) -> list[Any]:
    drawn = (Steps, Curve, Surface, Grid)
    terms = {
        t.name: t for t in model.terms if isinstance(t, drawn) or (isinstance(t, Network) and is_ridge(t))
    }
    names = chosen(features, terms, "The model can plot no term")
    if not 0 < len(names) <= _MOST_PANELS:
        raise SettingsError(f"A picture needs from 1 to {_MOST_PANELS} terms; got {len(names)}.")
    return [terms[name] for name in names]


def _draw_curve(axes: Axes, term: Steps | Curve, axis: Intervals, limits: tuple[float, float]) -> None:
    cuts, count = np.array(axis.cuts or (0.0,), dtype=np.float64), len(axis.cuts) + 1
    weight = np.array(term.counts.weight, dtype=np.float64) if term.counts else None
    low, high = cuts[0], cuts[-1]
    if weight is not None and isinstance(term, Curve) and weight[:count].any():
        running = weight[: len(cuts)].cumsum() / weight[:count].sum()
        inner = (
            cuts[max(running.searchsorted(_TAIL) - 1, 0)],
            cuts[min(running.searchsorted(1 - _TAIL), len(cuts) - 1)],
        )
        low, high = inner if 0 < 2 * (inner[1] - inner[0]) < high - low else (low, high)
    margin = (high - low) * (0.04 if isinstance(term, Curve) else 0.15) or 1
    inside = cuts[(cuts >= low) & (cuts <= high)]
    x = np.concatenate(
        [[low - margin], np.column_stack([inside, np.nextafter(inside, np.inf)]).ravel(), [high + margin]]
    )
    x = np.where(np.isin(x, axis.special), np.nextafter(x, -np.inf), x)
    axes.plot(x, term.evaluate(Batch({axis.input: x}, len(x))), color=_BLUE)
    axes.set(xlim=(x[0], x[-1]), ylim=limits)
    axes.locator_params(axis="x", nbins=5)
    axes.axhline(0, color=_GREY, linewidth=0.5)
    if weight is not None and axis.cuts:
        # The rows at the least knot are shown just below it.
        edges = np.concatenate([[cuts[0] - margin], cuts, [cuts[-1] + margin]])
        bands = np.linspace(x[0], x[-1], 25)
        _draw_density(axes, bands, np.diff(np.interp(bands, edges, np.append(0, weight[:count].cumsum()))))
    notes = [
        f"{cell.label}: {term.points[i]:+.1f}"
        + ("" if weight is None else f" ({weight[i] / weight.sum():.1%})")
        for i, cell in enumerate(axis.describe())
        if i >= count and i not in axis.fallback
    ]
    axes.set_xlabel("\n".join(";  ".join(notes[i : i + 2]) for i in range(0, len(notes), 2)), color=_GREY)


def _draw_density(axes: Axes, edges: Floats, heights: Floats) -> None:
    """Shade the lower part of a panel by where the rows are."""
    scaled = 0.3 * heights / (heights.max() or 1)
    axes.stairs(scaled, edges, fill=True, color=_PALE, zorder=0, transform=axes.get_xaxis_transform())


def _draw_levels(axes: Axes, term: Steps, limits: tuple[float, float]) -> None:
    weight = np.array(term.counts.weight if term.counts else [1.0] * term.axis.size)
    seen = [cell for cell in np.argsort(-weight, kind="stable") if cell not in term.axis.fallback]
    cells, described = sorted(seen[:_MOST_BARS], key=lambda cell: term.points[cell]), term.axis.describe()
    shares = [f" ({weight[cell] / weight.sum():.0%})" if term.counts else "" for cell in cells]
    axes.barh(range(len(cells)), [term.points[cell] for cell in cells], height=0.7, color=_BLUE)
    axes.set_yticks(
        range(len(cells)), [short(described[c].label, 20) + s for c, s in zip(cells, shares, strict=True)]
    )
    axes.axvline(0, color=_GREY, linewidth=0.5)
    axes.set(
        xlim=limits,
        xlabel="Points" + f" ({len(seen) - len(cells)} rarer levels not shown)" * (len(seen) > len(cells)),
    )


def _draw_pair(axes: Axes, term: Surface | Grid, reach: float) -> None:
    """Draw a heat map with the nodes evenly spaced, and dots whose area is the share of the rows."""
    (down, rows, first), (across, columns, second) = (_side(a, isinstance(term, Surface)) for a in term.axes)
    points = np.reshape(term.points, (down.shape[1], across.shape[1]))
    extent = (-0.5, len(columns) - 0.5, -0.5, len(rows) - 0.5)
    image = axes.imshow(
        down @ points @ across.T,
        cmap="RdBu",
        vmin=-reach,
        vmax=reach,
        origin="lower",
        aspect="auto",
        extent=extent,
    )
    axes.figure.colorbar(image, ax=axes, label="Points")
    if term.counts:
        shares = np.reshape(term.counts.weight, points.shape)[np.ix_(rows, columns)] / sum(term.counts.weight)
        i, j = np.indices(shares.shape)
        axes.scatter(
            j, i, 400 * shares, facecolors="none", edgecolors=_GREY, linewidths=0.5 * (shares.ravel() > 0)
        )
    axes.set_yticks(range(len(rows)), first)
    axes.set_xticks(range(len(columns)), second, rotation=40, ha="right")
    axes.set(ylabel=short(term.first.input, 26), xlabel=short(term.second.input, 36))


def _side(axis: Axis, smooth: bool) -> tuple[Floats, list[int], list[str]]:
    """Give each shade's weights on the nodes, then the nodes that had rows, and their labels."""
    size, knots, labels = axis.size, 0, [cell.label for cell in axis.describe()]
    hidden = list(axis.fallback)
    if smooth and isinstance(axis, Intervals):
        size, knots, hidden = node_count(axis), len(axis.cuts), fallback_nodes(axis)
        labels = [
            *(f"{cut:,.0f}" if 1e3 <= abs(cut) < 1e9 else f"{cut:.4g}" for cut in axis.cuts),
            *describe_nodes(axis, axis.describe())[knots:],
        ]
    shown = [node for node in range(size) if node not in hidden] or [0]
    offsets = (np.arange(_SHADES) + 0.5) / _SHADES - 0.5
    places = [
        (node + offsets).clip(0, knots - 1) if node < knots else np.full(_SHADES, node) for node in shown
    ]
    return interpolation(np.concatenate(places), size), shown, [short(labels[node], 14) for node in shown]


def _draw_ridge(axes: Axes, term: Network, details: Any) -> None:
    knots, points = ridge_nodes(term)
    axes.plot(knots, points, color=_BLUE)
    axes.axhline(0, color=_GREY, linewidth=0.5)
    if (mass := details.get("ridges", {}).get(term.name)) is not None:
        edges = np.concatenate([knots[:1], (knots[1:] + knots[:-1]) / 2, knots[-1:]])
        _draw_density(axes, edges, np.array(mass) / np.diff(edges))
    weights = sorted(
        details.get("projections", {}).get(term.name, {}).items(), key=lambda item: -abs(item[1])
    )
    parts = [f"{weight:+.2f} {short(name, 18)}" for name, weight in weights[:6]] + ["..."] * (
        len(weights) > 6
    )
    axes.set(ylabel="Points", xlabel="\n".join("  ".join(parts[i : i + 2]) for i in range(0, len(parts), 2)))


def _with_rest(values: pd.Series) -> pd.Series:
    """Add up all but the first values."""
    if len(values) <= _MOST_ROWS:
        return values
    rest = values.iloc[_MOST_ROWS - 1 :]
    return pd.concat([values.iloc[: _MOST_ROWS - 1], pd.Series({f"{len(rest)} other terms": rest.sum()})])


def _bars(values: pd.Series, colours: list[str], form: str, label: str, title: str) -> Figure:
    with rc_context(STYLE):  # type: ignore[arg-type]
        figure = ShownFigure(figsize=(8.5, 1.3 + _LINE * len(values)), layout="constrained")
        axes = figure.add_subplot()
        axes.bar_label(axes.barh(range(len(values)), values, height=0.7, color=colours), fmt=form, padding=3)
        axes.set_yticks(range(len(values)), [short(name, 64) for name in values.index])
        axes.set(xlabel=label, ylim=(len(values) - 0.4, -0.6))
        axes.margins(x=0.12)
        axes.axvline(0, color=_GREY, linewidth=0.5)
        figure.suptitle(title, fontweight="bold", fontsize=9)
    return figure


def _text(value: Any) -> str:
    value = value.as_py() if hasattr(value, "as_py") else value
    return (
        "missing"
        if pd.isna(value) or value == ""
        else f"{value:.6g}"
        if isinstance(value, float)
        else short(str(value), 22)
    )
