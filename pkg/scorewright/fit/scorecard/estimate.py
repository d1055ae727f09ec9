"""The coefficients of a card whose bins are settled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve
from scipy.special import expit

from scorewright.fit.core.logistic import Basis, Fit, evaluate, factorize, fit_logistic, newton_step
from scorewright.fit.core.rows import Rows, narrow
from scorewright.fit.scorecard.feature import Binning, Feature
from scorewright.fit.scorecard.search import WEAK_PRIOR, Card, fixed_cuts, merged, place, trend_rows
from scorewright.fit.scorecard.smooth import Quadratic
from scorewright.model.parts import Floats

# Bins whose log-odds are this close are tied by a constraint.
TIED = 1e-9
# What the smooth prior leaves free in each bin, so that no bin is fixed by the others.
_LEAST_SPREAD = 0.003
# Enough of a prior to tell the bins from the intercept.
_TRACE_OF_PRIOR = 1e-3


class Pair(NamedTuple):
    """Two features, by position, and the bins of each that their interaction tells apart."""

    first: int
    second: int
    first_bins: Binning
    second_bins: Binning

    def along(self, i: int, features: Sequence[Feature], binning: Binning, values: Floats) -> Floats:
        """Arrange the values of the cells by the bins in `binning` of feature `i`, then by the other's."""
        size = self.first_bins.count + len(features[self.first].extras)
        grid, own = values.reshape(size, -1, *values.shape[1:]), self.first_bins
        if i == self.second:
            grid, own = grid.swapaxes(0, 1), self.second_bins
        return grid[own.labels[np.unique(binning.labels, return_index=True)[1]]]


@dataclass(frozen=True)
class Estimate:
    """A fitted card. The columns of `rows` are the bins of its features, and then the cells of any pairs."""

    card: Card
    rows: Rows
    basis: Basis
    fit: Fit
    pairs: tuple[Pair, ...] = ()

    @property
    def effects(self) -> Floats:
        """The intercept, and the log-odds of bad that each bin adds."""
        return self.basis.expand(self.fit.coefficients)

    @property
    def parameters(self) -> int:
        """The number of free coefficients."""
        mains = len(self.card)
        pairs = sum(block.shape[1] for block in self.basis.blocks[1 + mains :])
        return 1 + sum(self.rows.sizes[:mains]) - mains + pairs

    def value(self, price: float) -> float:
        """Give the log-likelihood, less a price for each coefficient."""
        return self.fit.point.log_likelihood - price * self.parameters

    def covariance(self) -> Floats:
        """Give the posterior covariance of the effects."""
        inverse = cho_solve((factorize(self.fit.precision), True), np.eye(self.basis.size))
        return self.basis.expand(self.basis.expand(inverse).T)


@dataclass(frozen=True)
class Estimator:
    """Fits cards to the rows, under the smooth fit's prior if its `roots` are given, or else a weak one."""

    features: Sequence[Feature]
    rows: Rows
    near: Quadratic
    roots: Sequence[Floats] | None = None

    def fit(self, card: Card, tolerance: float = 1e-12, prior_weight: float = 1.0) -> Estimate:
        """Fit a card within its trends, merging any bins that a trend ties together."""
        while True:
            rows, basis, limits = self.design(card)
            prior = np.append(0, np.full(basis.size - 1, prior_weight))
            start, guess = self._start(card, basis, prior, limits)
            fit = fit_logistic(
                rows, basis, prior, constraints=limits, start=start, guess=guess, tolerance=tolerance
            )
            estimate = Estimate(card, rows, basis, fit)
            effects = estimate.effects
            untied = {
                i: self._untied(self.features[i], binning, effects[span])
                for (i, binning), span in zip(card.items(), rows.spans, strict=True)
            }
            if all(untied[i] is card[i] for i in card):
                return estimate
            card = {i: b for i, b in untied.items() if b.count + len(self.features[i].extras) > 1}

    def project(self, card: Card, log_odds: Floats) -> Estimate:
        """Fit a card to the smooth fit's probabilities, which are already shrunk, in place of the outcomes.

        The likelihood and the precision that come back are those of the outcomes and the whole prior.
        """
        taught = replace(self.rows, bads=self.rows.weight * expit(log_odds))
        near = replace(self.near, gradient=np.zeros(self.rows.size))
        found = replace(self, rows=taught, near=near).fit(
            card, max(1e-4, 5e-8 * len(taught)), _TRACE_OF_PRIOR
        )
        rows, coefficients = replace(found.rows, bads=self.rows.bads), found.fit.coefficients
        rest = np.diag(np.append(0, np.full(found.basis.size - 1, 1 - _TRACE_OF_PRIOR)))
        fit = Fit(coefficients, evaluate(rows, found.effects), found.fit.precision + rest)
        return replace(found, rows=rows, fit=fit)

    def design(self, card: Card) -> tuple[Rows, Basis, Floats]:
        """Give the rows by bin, a basis in which the prior is standard normal, and the trends' limits."""
        basis = Basis([self._prior_root(i, binning) for i, binning in card.items()])
        sizes = [len(block) for block in basis.blocks[1:]]
        codes = [
            narrow(self.features[i].bins(binning).clip(0), size).take(self.rows.codes[i])
            for (i, binning), size in zip(card.items(), sizes, strict=True)
        ]
        limits = [trend_rows(b, block) for b, block in zip(card.values(), basis.blocks[1:], strict=True)]
        return (
            Rows(codes, sizes, self.rows.weight, self.rows.bads, self.rows.offset),
            basis,
            place(limits, basis),
        )

    def spread(self, estimate: Estimate) -> Floats:
        """Give a card's effects on the cells of all the features."""
        effects, spread = estimate.effects, np.zeros(self.rows.size)
        spread[0] = effects[0]
        for (i, binning), span in zip(estimate.card.items(), estimate.rows.spans, strict=True):
            spread[self.rows.spans[i]] = self.features[i].members(binning) @ effects[span]
        return spread

    def _prior_root(self, i: int, binning: Binning) -> Floats:
        members = self.features[i].members(binning)
        if self.roots is None:
            return WEAK_PRIOR * np.eye(members.shape[1])
        shares = members.T * (self.near.curvature.diagonal()[self.rows.spans[i]] + 1e-9)
        root = shares @ self.roots[i] / shares.sum(axis=1, keepdims=True)
        return factorize(root @ root.T + _LEAST_SPREAD**2 * np.eye(len(root)))

    def _start(self, card: Card, basis: Basis, prior: Floats, limits: Floats) -> tuple[Floats, Floats]:
        """Give the solution and its precision on the quadratic, which touches no rows."""
        blocks = [np.zeros((feature.size, 0)) for feature in self.features]
        for (i, binning), block in zip(card.items(), basis.blocks[1:], strict=True):
            blocks[i] = self.features[i].members(binning) @ block
        wide, near = Basis(blocks), self.near
        precision = wide.reduce_both(near.curvature) + np.diag(prior + 1e-9)
        target = wide.reduce(near.curvature @ near.effects + near.gradient)
        return newton_step(factorize(precision), target, np.zeros(basis.size), limits), precision

    @staticmethod
    def _untied(feature: Feature, binning: Binning, values: Floats) -> Binning:
        tied = (np.abs(np.diff(values[: binning.count])) < TIED) & (np.array(binning.signs) != 0)
        tied[fixed_cuts(feature, binning)] = False
        for cut in np.flatnonzero(tied)[::-1]:
            if binning.count + len(feature.extras) > 2 or not feature.demands.kept:
                binning = merged(binning, int(cut))
        return binning
