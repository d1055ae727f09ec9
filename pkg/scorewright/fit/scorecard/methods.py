"""The three ways to choose a card: from the smooth fit, by a criterion, or from a network's proposals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scorewright import _progress
from scorewright.errors import SettingsError
from scorewright.fit.core.logistic import Basis, fit_logistic, null_log_likelihood
from scorewright.fit.core.rows import Rows
from scorewright.fit.scorecard.candidates import Candidates
from scorewright.fit.scorecard.estimate import Estimate, Estimator
from scorewright.fit.scorecard.pairs import add_pairs
from scorewright.fit.scorecard.partition import Prices
from scorewright.fit.scorecard.screens import chance_levels, copies, noise
from scorewright.fit.scorecard.search import Search
from scorewright.fit.scorecard.smooth import Quadratic, Smooth, fit_smooth
from scorewright.model.parts import Floats

METHODS = ("smooth", "bic", "glmdisc")
CRITERIA = ("bic", "aic")

# The log-likelihood that a trend against the bad rates, a peak or valley, and a free shape must gain.
_SHAPE_PRICES = np.array([2.0, 3.0, 8.0])
# In the smooth method, a bin and a feature must each hold this share of all that the smooth fit gains.
_BIN_SHARE, _FEATURE_SHARE = 1e-4, 5e-4
_LEAST_BIN_PRICE, _LEAST_FEATURE_PRICE = 0.02, 0.05
# A feature that is probably noise must hold this much more.
_DOUBT_SHARE = 3e-3
# A prior precision that keeps its search from pairing large effects that cancel.
_RIDGE = 2.0
_MAX_EXPANSIONS = 4
# The log-likelihood within which fits that are only compared are solved.
_ROUGH = 1e-4


class Epoch(NamedTuple):
    """The card after one epoch of the network."""

    epoch: int
    criterion: float
    bins: int
    features: int


@dataclass
class Chooser:
    """Chooses and fits a card. After glmdisc it holds the history, and the best epoch's soft bins."""

    candidates: Candidates
    settings: Mapping[str, Any]
    history: list[Epoch] = field(default_factory=list)
    soft_bins: list[Floats] = field(default_factory=list)

    @cached_property
    def price(self) -> float:
        """The log-likelihood that the criterion charges for a coefficient."""
        rows = self.candidates.rows.weight.sum()
        return 1.0 if self.settings["criterion"] == "aic" else max(float(np.log(rows)), 1.0) / 2

    def choose(self) -> Estimate:
        features, rows, settings = self.candidates.features, self.candidates.rows, self.settings
        room = len(features) if settings["max_features"] is None else settings["max_features"]
        if len(kept := [feature.name for feature in features if feature.demands.kept]) > room:
            raise SettingsError(
                f"max_features is {room}, but {len(kept)} features are forced in or have fixed bins: "
                f"{', '.join(kept)}. Raise max_features."
            )
        if not features:
            rows = Rows([], [], rows.weight, rows.bads)
            return Estimate({}, rows, Basis([]), fit_logistic(rows, Basis([])))
        smooth = fit_smooth(features, rows)
        _progress.report("Choosing bins", 0, 1)
        if settings["method"] == "smooth":
            estimator = Estimator(features, rows, smooth.at, smooth.roots)
            estimate = estimator.project(self._quantizer(smooth, room).run(), smooth.point.log_odds)
        else:
            estimator = Estimator(features, rows, smooth.at)
            prices = Prices(self.price, *_SHAPE_PRICES)
            barred = copies(features, rows, smooth.at) | chance_levels(features, rows, smooth.at, 8, 4)
            search = Search(features, rows, smooth.at, prices, np.where(barred, np.inf, 0), room)
            if settings["method"] == "bic":
                estimate = self._polish(estimator, search, estimator.fit(search.run(), _ROUGH))
            else:
                estimate = self._glmdisc(estimator, search)
            estimate = estimator.fit(estimate.card)
        _progress.report("Choosing bins", 1, 1)
        if settings["max_interactions"]:
            paired = add_pairs(
                estimator, estimator.fit(estimate.card), self.price, settings["max_interactions"], room
            )
            return paired if paired.pairs else estimate
        return estimate

    def _quantizer(self, smooth: Smooth, room: int) -> Search:
        """Search for the small card that is nearest to the smooth fit."""
        features, rows = self.candidates.features, self.candidates.rows
        gain = max(smooth.point.log_likelihood - null_log_likelihood(rows), 0)
        bin_price = max(_BIN_SHARE * gain, _LEAST_BIN_PRICE)
        prices = Prices(bin_price, *(_SHAPE_PRICES * (1 + bin_price / 2)))
        entry = np.full(len(features), max(_FEATURE_SHARE * gain, _LEAST_FEATURE_PRICE))
        entry[noise(smooth.log_bayes_factors)] += _DOUBT_SHARE * gain
        entry[copies(features, rows, smooth.at) | chance_levels(features, rows, smooth.at, 20, 2)] = np.inf
        at = replace(smooth.at, gradient=np.zeros(rows.size))
        return Search(features, rows, at, prices, entry, room, ridge=_RIDGE)

    def _value(self, search: Search, estimate: Estimate) -> float:
        return estimate.value(self.price) - search.shape_prices(estimate.card)

    def _polish(self, estimator: Estimator, search: Search, best: Estimate) -> Estimate:
        """Search again from a fitted card, for as long as the criterion improves."""
        rows = self.candidates.rows
        for _ in range(_MAX_EXPANSIONS):
            point = best.fit.point
            at = Quadratic(
                estimator.spread(best), rows.sums(point.residual), rows.cross_sums(point.curvature)
            )
            found = replace(estimator, near=at).fit(replace(search, at=at).run(best.card), _ROUGH)
            if self._value(search, found) <= self._value(search, best) + 10 * _ROUGH:
                break
            best = found
        return best

    def _glmdisc(self, estimator: Estimator, search: Search) -> Estimate:
        from scorewright.fit.scorecard.network import train

        fitted: dict[bytes, tuple[float, Epoch]] = {}
        best: list[Estimate] = []

        def harden(epoch: int, soft_bins: list[Floats]) -> None:
            proposals = [soft.argmax(axis=1) for soft in soft_bins]
            key = np.concatenate(proposals).tobytes()
            if key not in fitted:
                found = estimator.fit(replace(search, proposals=proposals).run(sweeps=2), _ROUGH)
                value = found.value(self.price)
                fitted[key] = value, Epoch(epoch, -2 * value, sum(found.rows.sizes), len(found.card))
                if not best or value > best[0].value(self.price) + 10 * _ROUGH:
                    best[:], self.soft_bins = [found], soft_bins
            self.history.append(fitted[key][1]._replace(epoch=epoch))
            _progress.report("Training", epoch, self.settings["epochs"])

        train(
            self.candidates.features,
            self.candidates.rows,
            self.settings["epochs"],
            self.settings["random_state"],
            harden,
        )
        return self._polish(estimator, search, best[0]) if self.settings["polish"] else best[0]
