"""The best bins for one feature, given the others, by dynamic programming.

Each atom has a `curvature` and a `pull`. A bin's best value is `sum(pull) / sum(curvature)`, and it then
gains `sum(pull) ** 2 / (2 * sum(curvature))` in log-likelihood.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np
from scipy.optimize import isotonic_regression

from scorewright.fit.core.rows import bin_sums
from scorewright.fit.scorecard.feature import Binning, Feature
from scorewright.model.parts import Floats, Indices

# The way that risk steps in each stretch of a shape.
SHAPES = {"increasing": (1,), "decreasing": (-1,), "peak": (1, -1), "valley": (-1, 1), "free": (0,)}
# More levels than this, once sorted by risk, are cut only at this many places.
_MOST_RUNS = 64
_TINY = 1e-9


class Prices(NamedTuple):
    """The log-likelihood that each bin, and each shape, must earn."""

    bin: float
    # A monotone trend against the feature's own bad rates; one turn; any number of turns.
    reversal: float
    turn: float
    free: float


class Choice(NamedTuple):
    """A binning, and what it gains after paying for its bins and its shape."""

    binning: Binning
    value: float


def own_direction(feature: Feature) -> int:
    """Give the way that the feature's bad rate moves as it grows, or 0 if that is not clear."""
    weight, bads = feature.tally.weight[: feature.atoms], feature.tally.bads[: feature.atoms]
    if not 0 < bads.sum() < weight.sum():
        return 0
    rate, ranks = bads.sum() / weight.sum(), feature.ranks - weight @ feature.ranks / weight.sum()
    trend, error = bads @ ranks, np.sqrt(rate * (1 - rate) * (weight @ ranks**2))
    return int(np.sign(trend)) if abs(trend) > 2 * error + _TINY else 0


def shape_price(feature: Feature, trend: str | None, prices: Prices) -> float:
    """Give what a shape must earn. A shape that the modeller asked for costs nothing."""
    if trend is None or feature.demands.trend != "auto":
        return 0.0
    if trend in ("increasing", "decreasing"):
        return prices.reversal * (SHAPES[trend][0] == -own_direction(feature))
    return prices.free if trend == "free" else prices.turn


def meets_floors(
    feature: Feature, weight: Floats, rows: Floats, bads: Floats, chosen: np.ndarray | bool = True
) -> np.ndarray:
    """Tell which bins are large enough. The default floor holds only for bins that the fit has `chosen`."""
    demands = feature.demands
    share = np.where(chosen, feature.least_share, demands.min_bin_share or 0)
    return (
        (weight >= share * feature.tally.weight.sum() * (1 - 1e-12))
        & (rows >= demands.min_bin_rows)
        & (bads >= demands.min_bin_bads)
        & ((weight > 0) | ~np.asarray(chosen))
    )


def best_binning(
    feature: Feature, curvature: Floats, pull: Floats, prices: Prices, proposal: Indices | None = None
) -> Choice | None:
    """Give the best binning that meets the feature's demands, or None if none does.

    With a `proposal`, the bin of each atom, its bins may be merged but not divided.
    """
    line = _Line(feature, curvature, pull, proposal)
    demands = feature.demands
    fewest = 2 if demands.force and not len(feature.extras) else 1
    free = line.solve("free", prices.bin, fewest)
    if free is None or not feature.ordered or demands.trend != "auto":
        shaped = free and feature.ordered and demands.trend != "free"
        found = line.solve(demands.trend, prices.bin, fewest) if shaped else free
        if found is None and demands.kept and proposal is None:
            _refuse(feature, demands.trend if shaped else "")
        return found
    best = None
    for price, trend in sorted(
        ((shape_price(feature, trend, prices), trend) for trend in SHAPES), key=lambda p: p[0]
    ):
        if best and free.value - price <= best.value + _TINY:
            break
        found = free if trend == "free" else line.solve(trend, prices.bin, fewest)
        if found and (best is None or found.value - price > best.value + _TINY):
            best = Choice(found.binning, found.value - price)
    return best


def _refuse(feature: Feature, trend: str) -> NoReturn:
    demands = feature.demands
    if trend:
        demands.refuse(
            f"it is forced into the card, but no two bins of it follow the trend {trend!r}. "
            "Change the trend, or do not force it."
        )
    floors = [
        f"{key}={getattr(demands, key)}"
        for key in ("min_bin_share", "min_bin_rows", "min_bin_bads")
        if getattr(demands, key)
    ]
    limits = ", ".join(
        [
            *(floors or [f"the default min_bin_share of {feature.least_share:.2g}"]),
            f"max_bins={demands.max_bins}",
        ]
    )
    what = (
        "its fixed bins do not meet"
        if feature.fixed.any()
        else "it is forced into the card, but no bins meet"
    )
    demands.refuse(f"{what} {limits}. Lower the floor, raise max_bins, or ask for less.")


@dataclass
class _Line:
    """A feature's atoms in a row, with the gain of every run of them as `[start, stop]`."""

    feature: Feature
    curvature: Floats
    pull: Floats
    proposal: Indices | None

    def __post_init__(self) -> None:
        feature, atoms = self.feature, self.feature.atoms
        self.order = np.arange(atoms) if feature.ordered else self._by_risk()
        allowed = feature.allowed
        if self.proposal is not None:
            allowed = allowed & (np.diff(self.proposal[self.order]) != 0)
        elif not feature.ordered and atoms > _MOST_RUNS:
            shares = feature.tally.weight[self.order].cumsum() / feature.tally.weight[:atoms].sum()
            allowed = allowed & (np.diff(np.floor(shares * _MOST_RUNS)) > 0)
        self.ends = np.flatnonzero([True, *(allowed | feature.fixed), True])
        self.fixed = np.array([True, *feature.fixed, True])[self.ends]
        tally = feature.tally
        self.sums, curvature = self._runs(self.pull), np.abs(self._runs(self.curvature)) + _TINY
        self.weights, self.means = curvature, self.sums / curvature
        passed = self.fixed.cumsum()
        inside = passed - self.fixed - passed[:, None]
        chosen = ~(self.fixed & self.fixed[:, None])
        weight, rows, bads = map(self._runs, (tally.weight, tally.rows, tally.bad_rows))
        usable = meets_floors(feature, weight, rows, bads, chosen)
        self.gains = np.where(np.triu(usable & (inside == 0), 1), self.sums * self.means / 2, -np.inf)

    def _by_risk(self) -> Indices:
        curvature, pull = self.curvature, self.pull
        if self.proposal is not None:
            curvature, pull = (
                bin_sums(self.proposal, v, self.proposal.max() + 1)[self.proposal] for v in (curvature, pull)
            )
        held = int(self.feature.fixed.sum())
        risk = np.round(pull / (curvature + _TINY), 9)
        return np.append(np.arange(held), held + risk[held:].argsort(kind="stable"))

    def _runs(self, values: Floats) -> Floats:
        running = np.append(0, values[self.order].cumsum())[self.ends]
        return running - running[:, None]

    @cached_property
    def _ranked(self) -> tuple[Indices, Indices]:
        """At each boundary: the runs that stop there, by mean, and how many lie below each that starts."""
        size = len(self.ends)
        order = np.hstack([self.means.T, self.means]).argsort(axis=1, kind="stable")
        stopping = order < size
        below = np.empty((size, 2 * size), dtype=np.intp)
        np.put_along_axis(below, order, stopping.cumsum(axis=1), axis=1)
        return order[stopping].reshape(size, size), below[:, size:]

    def _extend(self, values: Floats, sign: int) -> Floats:
        """Given the best totals by last run, give those with one more run, whose mean steps by `sign`."""
        best = values.max(axis=0)[:, None]
        if sign:
            order, below = self._ranked
            at = np.arange(len(order))[:, None]
            ranked, blank = values[order, at], np.full((len(order), 1), -np.inf)
            if sign > 0:
                running = np.maximum.accumulate(np.hstack([blank, ranked]), axis=1)
            else:
                running = np.maximum.accumulate(np.hstack([blank, ranked[:, ::-1]]), axis=1)[:, ::-1]
            # Across a fixed cut, bins that break the trend are tied later instead.
            best = np.where(self.fixed[:, None], best, running[at, below])
        return best + self.gains

    def solve(self, trend: str, price: float, fewest: int) -> Choice | None:
        """Give the best bins of one shape."""
        signs = SHAPES[trend]
        first = np.where(np.arange(len(self.ends))[:, None] == 0, self.gains, -np.inf)
        layers = [[first] * len(signs)]
        best, where = -np.inf, None
        for count in range(1, min(self.feature.demands.max_bins, len(self.ends) - 1) + 1):
            if count > 1:
                reachable = np.maximum.accumulate(layers[-1]) if len(signs) > 1 else layers[-1]
                layers.append([self._extend(v, sign) for v, sign in zip(reachable, signs, strict=True)])
            for stretch, values in enumerate(layers[-1]):
                if count >= fewest and (value := values[:, -1].max() - price * count) > best + _TINY:
                    best, where = value, (count, stretch, int(values[:, -1].argmax()))
            if self._ceiling - price * (count + 1) <= best:
                break
        if where is None:
            return None
        return self._choice(self._trace(layers, signs, *where), trend, price)

    @cached_property
    def _ceiling(self) -> float:
        """What the atoms would gain, each in a bin of its own."""
        return float(np.diagonal(self.sums * self.means, 1).sum() / 2)

    def _trace(
        self, layers: list[list[Floats]], signs: tuple[int, ...], count: int, stretch: int, start: int
    ) -> Indices:
        bounds = [len(self.ends) - 1, start]
        for layer in reversed(layers[: count - 1]):
            stop, start = bounds[-2:]
            values = np.array([values[:, start] for values in layer[: stretch + 1]])
            if signs[stretch] and not self.fixed[start]:
                rises = self.means[:, start] <= self.means[start, stop]
                values[:, rises != (signs[stretch] > 0)] = -np.inf
            stretch, earlier = divmod(int(values.argmax()), len(self.ends))
            bounds.append(earlier)
        return np.array(bounds[::-1])

    def _choice(self, bounds: Indices, trend: str, price: float) -> Choice:
        means, weights = self.means[bounds[:-1], bounds[1:]], self.weights[bounds[:-1], bounds[1:]]
        signs, loss = _follow(means, weights, SHAPES[trend])
        labels = np.empty(self.feature.atoms, dtype=np.intp)
        labels[self.order] = np.arange(len(means)).repeat(np.diff(self.ends[bounds]))
        binning = Binning(labels, signs, trend if self.feature.ordered else None)
        return Choice(binning, float(weights @ means**2 / 2 - loss - price * len(means)))


def _follow(means: Floats, weights: Floats, shape: tuple[int, ...]) -> tuple[tuple[int, ...], float]:
    """Give the signs of the steps that bring bins nearest to a shape, and about what tying them loses."""
    cuts = len(means) - 1
    options = [(shape[0],) * turn + (shape[-1],) * (cuts - turn) for turn in range(cuts + 1)]
    for signs in options:
        if (np.diff(means) * signs >= 0).all():
            return signs, 0.0

    def loss(part: slice, sign: int) -> float:
        if len(means[part]) < 2:
            return 0.0
        tied = isotonic_regression(means[part], weights=weights[part], increasing=sign > 0).x
        return float(weights[part] @ (tied - means[part]) ** 2 / 2)

    if len(shape) == 1:
        return options[0], loss(slice(None), shape[0])
    losses = [loss(slice(turn + 1), shape[0]) + loss(slice(turn, None), shape[1]) for turn in range(cuts + 1)]
    return options[int(np.argmin(losses))], min(losses)
