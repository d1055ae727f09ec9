"""The joint search for every feature's bins, on a quadratic approximation to the log-likelihood.

It touches no rows. Each sweep rebins one feature at a time, given the others; refits all the bins together;
and then merges the bins and drops the features that others can stand in for.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve

from scorewright.fit.core.logistic import Basis, factorize, newton_step
from scorewright.fit.core.rows import Rows
from scorewright.fit.scorecard.feature import Binning, Feature
from scorewright.fit.scorecard.partition import Prices, best_binning, shape_price
from scorewright.fit.scorecard.smooth import Quadratic
from scorewright.model.parts import Floats, Indices

# The binning of each feature in the card, by its position among the candidates.
Card = dict[int, Binning]

# The standard deviation of the prior on each bin's log-odds where nothing else shrinks them.
WEAK_PRIOR = 2.5
_MAX_SWEEPS = 6
_TINY = 1e-9


def trend_rows(binning: Binning, values: Floats) -> Floats:
    """Given each bin's value as a row, give the rows that must not be negative for the trend to hold."""
    signs = np.array(binning.signs, dtype=np.float64)
    return (signs[:, None] * np.diff(values[: binning.count], axis=0))[signs != 0]


def place(blocks: Sequence[Floats], basis: Basis) -> Floats:
    """Stack rows over each column's coefficients as rows over all the coefficients."""
    stacked = [np.zeros((len(block), basis.size)) for block in blocks]
    for wide, block, span in zip(stacked, blocks, basis.spans[1:], strict=True):
        wide[:, span] = block
    return np.vstack([np.zeros((0, basis.size)), *stacked])


@dataclass
class Search:
    """Maximises the quadratic, less the prices of the card. `ridge` is the prior precision of every bin."""

    features: Sequence[Feature]
    rows: Rows
    at: Quadratic
    prices: Prices
    # What each feature must gain, besides the price of its bins. Infinity bars it, unless it is forced in.
    entry_prices: Floats
    max_features: int
    # Any bins proposed for each feature.
    proposals: Sequence[Indices] | None = None
    ridge: float = 1 / WEAK_PRIOR**2

    def __post_init__(self) -> None:
        self._target = self.at.curvature @ self.at.effects + self.at.gradient

    def run(self, card: Card | None = None, sweeps: int = _MAX_SWEEPS) -> Card:
        """Search from a card whose effects are those of the quadratic, or from the smooth fit."""
        effects, spans = self.at.effects, self.rows.spans
        curvature = self.at.curvature.diagonal()
        strength = [round(float(curvature[span] @ effects[span] ** 2), 6) for span in spans]
        order = sorted(range(len(spans)), key=strength.__getitem__)
        most = self.max_features
        # A tight cap is reached by halves, so that the features that stay are rebinned on the way.
        room = len(spans) if card is None else most
        seen: list[object] = []
        card = dict(card or {})
        while len(seen) < sweeps:
            self._sweep(card, effects, order, room)
            room = max(most, min(room, len(card)) // 2)
            effects = self._prune(card, room)
            if len(card) <= most:
                state = {i: binning.key for i, binning in card.items()}
                if state in seen:
                    break
                seen.append(state)
        return dict(sorted(card.items()))

    def shape_prices(self, card: Card) -> float:
        """Give what the shapes of a card's features cost."""
        return sum(shape_price(self.features[i], binning.trend, self.prices) for i, binning in card.items())

    def _sweep(self, card: Card, effects: Floats, order: Sequence[int], room: int) -> None:
        matrix, effects = self.at.curvature, effects.copy()
        slope = self._target - matrix @ effects
        for i in order:
            feature, span = self.features[i], self.rows.spans[i]
            curvature = matrix.diagonal()[span] + _TINY * (feature.tally.weight > 0)
            pull = curvature * effects[span] + slope[span]
            level = pull.sum() / curvature.sum()
            pull = pull - level * curvature
            card.pop(i, None)
            values = np.zeros(feature.size)
            closed = len(card) >= room
            if binning := None if closed and not feature.demands.kept else self._rebin(i, curvature, pull):
                card[i], members = binning, feature.members(binning)
                values = members @ (pull @ members / (curvature @ members + self.ridge))
            slope -= (values - effects[span]) @ matrix[span] + level * matrix[0]
            effects[span] = values

    def _rebin(self, i: int, curvature: Floats, pull: Floats) -> Binning | None:
        feature, prices = self.features[i], self.prices
        atoms, extras = slice(feature.atoms), feature.extras
        gains = pull**2 / (2 * curvature + _TINY)
        if gains.sum() < self.entry_prices[i] + prices.bin and not feature.demands.kept:
            return None
        proposal = None if self.proposals is None else self.proposals[i]
        choice = best_binning(feature, curvature[atoms], pull[atoms], prices, proposal)
        if choice is None and proposal is not None and feature.demands.kept:
            choice = best_binning(feature, curvature[atoms], pull[atoms], prices)
        if choice is None:
            return None
        value = choice.value + gains[extras].sum() - prices.bin * (len(extras) - 1) - self.entry_prices[i]
        useful = value > _TINY and choice.binning.count + len(extras) > 1
        return choice.binning if useful or feature.demands.kept else None

    def _prune(self, card: Card, room: int) -> Floats:
        """Refit the card, take out what does not pay once all else is refitted, and give the effects."""
        basis = self._basis(card)
        precision = self._precision(basis)
        covariance = cho_solve((factorize(precision), True), np.eye(basis.size), check_finite=False)
        values = covariance @ basis.reduce(self._target)
        # Which coefficient stands for each of a feature's bins.
        slots = {i: np.arange(basis.size)[basis.spans[i + 1]] for i in card}
        while True:
            moves = [move for i in card for move in self._moves(i, card[i], slots[i], values, covariance)]
            if len(card) > room:
                moves = [move for move in moves if move[2] is None]
            if not moves or (len(card) <= room and min(move[0] for move in moves) >= 0):
                break
            _, i, cut = min(moves, key=lambda move: round(move[0], 9))
            tied = slots[i] if cut is None else slots[i][cut : cut + 2]
            links = covariance[tied[1:]] - covariance[tied[0]]
            shift = np.linalg.solve(links[:, tied[1:]] - links[:, tied[:1]], links)
            values -= (values[tied[1:]] - values[tied[0]]) @ shift
            covariance -= links.T @ shift
            if cut is None:
                del card[i]
            else:
                card[i], slots[i] = merged(card[i], cut), np.delete(slots[i], cut + 1)
        basis = self._basis(card)
        identities = [np.eye(block.shape[1]) for block in basis.blocks[1:]]
        limits = [trend_rows(card[i], eye) if i in card else eye for i, eye in enumerate(identities)]
        factor, origin = factorize(self._precision(basis)), np.zeros(basis.size)
        return basis.expand(newton_step(factor, basis.reduce(self._target), origin, place(limits, basis)))

    def _moves(
        self, i: int, binning: Binning, slots: Indices, values: Floats, covariance: Floats
    ) -> list[tuple[float, int, int | None]]:
        """Give the net cost of the feature's cheapest merger at a cut, and of dropping it (at no cut)."""
        feature, prices, count = self.features[i], self.prices, binning.count
        steps = np.diff(values[slots])
        spread = np.diff(np.diff(covariance[slots[:, None], slots], axis=0), axis=1)
        moves: list[tuple[float, int, int | None]] = []
        if not feature.demands.kept:
            price = (
                self.entry_prices[i] + prices.bin * len(steps) + shape_price(feature, binning.trend, prices)
            )
            moves.append((float(steps @ np.linalg.solve(spread, steps)) / 2 - price, i, None))
        if count > 1 and len(slots) > 2:
            costs = (steps**2 / (2 * spread.diagonal()))[: count - 1] - prices.bin
            costs[fixed_cuts(feature, binning)] = np.inf
            moves.append((float(costs.min()), i, int(costs.argmin())))
        return moves

    def _basis(self, card: Card) -> Basis:
        return Basis(
            [f.members(card[i]) if i in card else np.zeros((f.size, 0)) for i, f in enumerate(self.features)]
        )

    def _precision(self, basis: Basis) -> Floats:
        return basis.reduce_both(self.at.curvature) + np.diag([_TINY, *[self.ridge] * (basis.size - 1)])


def fixed_cuts(feature: Feature, binning: Binning) -> Indices:
    """Give the cuts of a binning that the modeller fixed. Cut `k` lies between bins `k` and `k + 1`."""
    return binning.labels[:-1][feature.fixed]


def merged(binning: Binning, cut: int) -> Binning:
    """Join the bins on either side of a cut."""
    signs = binning.signs[:cut] + binning.signs[cut + 1 :]
    return replace(binning, labels=binning.labels - (binning.labels > cut), signs=signs)
