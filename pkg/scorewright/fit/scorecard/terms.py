"""A fitted card as the terms of a Model, with the estimates behind their points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scorewright.fit.core.threads import each
from scorewright.fit.scorecard.candidates import Candidates
from scorewright.fit.scorecard.estimate import TIED, Estimate
from scorewright.fit.scorecard.feature import Binning, Feature, count_by_outcome
from scorewright.fit.scorecard.pairs import has_stated_trend
from scorewright.fit.scorecard.partition import SHAPES, own_direction
from scorewright.fit.scorecard.points import keep_trend, round_together, spread
from scorewright.fit.scorecard.search import fixed_cuts
from scorewright.fit.training import Training
from scorewright.model import Axis, Coefficient, Counts, Grid, Scale, Steps, Uncertainty
from scorewright.model.parts import Floats, Indices, number_text

# Unrounded points keep this many decimals.
_DECIMALS = 10


@dataclass
class _Draft:
    """One term. `bins` gives the bin of each of its cells, or -1; `points` has one more item, for those."""

    name: str
    axes: tuple[Axis, ...]
    bins: Indices
    span: slice
    weight: Floats
    points: Floats
    strength: float


class Terms:
    """Builds the terms, strongest first, with pairs last."""

    def __init__(
        self, estimate: Estimate, candidates: Candidates, training: Training, scale: Scale, whole: bool
    ) -> None:
        self._estimate, self._candidates, self._training = estimate, candidates, training
        self._features, self._effects = candidates.features, estimate.effects
        self._factor = scale.factor
        self._weights = estimate.rows.sums(estimate.rows.weight)
        self.notices: list[str] = []
        self.base = scale.offset - scale.factor * self._effects[0]
        spans = iter(estimate.rows.spans)
        self._mains = {i: self._main(self._features[i], b, next(spans)) for i, b in estimate.card.items()}
        self._pairs = [self._pair(position, span) for position, span in enumerate(spans)]
        self._drafts = [
            draft
            for drafts in (self._mains.values(), self._pairs)
            for draft in sorted(drafts, key=lambda draft: (-round(draft.strength, 9), draft.name))
        ]
        self._finish_points(whole)

    def terms(self) -> list[Steps | Grid]:
        """Give the terms, counting the training rows in the cells that scoring will put them in."""
        position = {draft.name: i for i, draft in self._mains.items()}

        def build(draft: _Draft) -> Steps | Grid:
            points, counts = tuple(draft.points[draft.bins].tolist()), self._counts(draft.axes)
            if len(draft.axes) == 2:
                return Grid(draft.name, draft.axes[0], draft.axes[1], points, counts)
            return Steps(draft.name, draft.axes[0], points, counts, *self._trend(position[draft.name]))

        return list(each(build, self._drafts))

    def uncertainty(self) -> Uncertainty:
        """Give the estimates as R's glm would: each feature's bins against its largest, and pairs' cells."""
        identity = np.eye(len(self._effects))
        labels: list[tuple[str | None, tuple[int, ...]]] = [(None, ())]
        contrasts = [identity[0].copy()]
        for draft in self._drafts:
            own = identity[draft.span]
            if len(draft.axes) == 1:
                reference = int(draft.weight.argmax())
                contrasts[0] += own[reference]
                own = own - own[reference]
            for position in np.flatnonzero(draft.weight):
                if own[position].any() and (len(draft.axes) == 1 or self._effects[draft.span][position]):
                    labels.append((draft.name, tuple(np.flatnonzero(draft.bins == position).tolist())))
                    contrasts.append(own[position])
        matrix = np.array(contrasts)
        estimates, covariance = matrix @ self._effects, matrix @ self._estimate.covariance() @ matrix.T
        return Uncertainty(
            tuple(Coefficient(*label, float(value)) for label, value in zip(labels, estimates, strict=True)),
            tuple(tuple(row[: i + 1]) for i, row in enumerate(covariance.tolist())),
        )

    def _draft(self, name: str, axes: tuple[Axis, ...], bins: Indices, span: slice) -> _Draft:
        weight, effects = self._weights[span], self._effects[span]
        mean = weight @ effects / weight.sum()
        self.base -= self._factor * mean
        points = np.append(-self._factor * (effects - mean), 0)
        return _Draft(name, axes, bins, span, weight, points, weight @ (effects - mean) ** 2 / weight.sum())

    def _main(self, feature: Feature, binning: Binning, span: slice) -> _Draft:
        axis, bins = feature.axis(binning)
        draft = self._draft(feature.name, (axis,), bins, span)
        self._check_ties(feature, binning, span)
        empty = np.flatnonzero(draft.weight == 0)
        if not any(binning.signs):
            draft.points[empty] = 0
        elif len(filled := np.flatnonzero(draft.weight[: binning.count])):
            # An empty bin is as near to neutral as the trend allows.
            for position in empty:
                around = draft.points[[*filled[filled < position][-1:], *filled[filled > position][:1]]]
                draft.points[position] = np.clip(0, around.min(), around.max())
        return draft

    def _pair(self, position: int, span: slice) -> _Draft:
        pair = self._estimate.pairs[position]
        first, second = self._features[pair.first], self._features[pair.second]
        (down, rows), (across, columns) = first.axis(pair.first_bins), second.axis(pair.second_bins)
        bins = rows[:, None] * (columns.max() + 1) + columns
        bins[(rows[:, None] < 0) | (columns < 0)] = -1
        name = f"{first.name}:{second.name}"
        while name in self._training.frame.names:
            name += " (pair)"
        return self._draft(name, (down, across), bins.ravel(), span)

    def _check_ties(self, feature: Feature, binning: Binning, span: slice) -> None:
        """Refuse fixed bins whose bad rates contradict a stated trend, and note others that a trend ties."""
        members = feature.members(binning)
        weight, bads = feature.tally.weight @ members, feature.tally.bads @ members
        for cut, boundary in zip(fixed_cuts(feature, binning), np.flatnonzero(feature.fixed), strict=True):
            both = slice(cut, cut + 2)
            if not binning.signs[cut] or not weight[both].all() or np.ptp(self._effects[span][both]) >= TIED:
                continue
            where = (
                f"cut {number_text(feature.cuts[boundary])}"
                if feature.levels is None
                else f"group that ends with {feature.levels[boundary][-1]!r}"
            )
            below, above = bads[both] / weight[both]
            if (
                has_stated_trend(feature)
                and not feature.demands.held
                and binning.signs[cut] * (above - below) < 0
            ):
                feature.demands.refuse(
                    f"the fixed {where} contradicts the trend {binning.trend!r}: the bad rate goes from "
                    f"{below:.1%} to {above:.1%} across it. Remove it, or change the trend."
                )
            self.notices.append(
                f"Feature {feature.name!r}: the bins beside the fixed {where} have the same points, "
                f"to keep the trend {binning.trend!r}."
            )

    def _finish_points(self, whole: bool) -> None:
        drafts, estimate = self._drafts, self._estimate
        for i, draft in self._mains.items():
            draft.points = keep_trend(draft.points, estimate.card[i].signs)
        if whole:
            curvature = estimate.rows.sums(estimate.fit.point.curvature)
            weights = [np.append(curvature[draft.span], 0) + 1e-300 for draft in drafts]
            rounded, self.base = round_together([draft.points for draft in drafts], weights, self.base)
            for draft, points in zip(drafts, rounded, strict=True):
                draft.points = points
        if drafts:
            for draft, share in zip(drafts, spread(self.base, len(drafts), whole), strict=True):
                draft.points = np.round(draft.points + share, _DECIMALS) + 0.0
            self.base = 0.0
        for i, draft in self._mains.items():
            if has_stated_trend(self._features[i]):
                least = self._against(i)
                draft.points = keep_trend(
                    draft.points, estimate.card[i].signs, least if whole else least * (1 + 1e-9)
                )

    def _against(self, i: int) -> Floats:
        """Give the most that a feature's pairs can move its points against its trend, at each cut."""
        binning = self._estimate.card[i]
        total, signs = np.zeros(binning.count - 1), np.array(binning.signs)[:, None]
        for pair, draft in zip(self._estimate.pairs, self._pairs, strict=True):
            if i in pair[:2]:
                steps = np.diff(pair.along(i, self._features, binning, draft.points[:-1]), axis=0)
                total += (signs * steps).max(axis=1, initial=0)
        return total

    def _trend(self, i: int) -> tuple[Any, str]:
        feature, binning = self._features[i], self._estimate.card[i]
        if not feature.ordered or binning.count < 2:
            return None, ""
        if feature.demands.trend != "auto":
            return feature.demands.trend, ""
        trend = _simplest(self._mains[i].points[: binning.count], binning.trend)
        notes = []
        if len(SHAPES[trend]) > 1 or trend == "free":
            notes.append("not monotone: the data clearly says so")
        elif SHAPES[trend][0] == -own_direction(feature):
            notes.append("against its own bad rates, given the other features")
        if any(i in pair[:2] for pair in self._estimate.pairs):
            notes.append("its pairs may reverse the trend")
        return trend, "; ".join(notes)

    def _counts(self, axes: Sequence[Axis]) -> Counts:
        training, size = self._training, int(np.prod([axis.size for axis in axes]))
        each_axis = [axis.cells(self._candidates.columns[axis.input]) for axis in axes]
        cells = each_axis[0] if len(axes) == 1 else each_axis[0] * axes[1].size + each_axis[1]
        rows, bads = count_by_outcome(cells, size, training, None)
        weight = rows
        if (training.weight != 1).any():
            weight, bads = count_by_outcome(cells, size, training, training.weight)
        return Counts(tuple(rows.astype(int).tolist()), tuple(weight), tuple(bads))


def _simplest(points: Floats, chosen: str | None) -> str:
    """Name the simplest shape of risk that some points have."""
    steps = -np.sign(np.diff(points))
    steps = steps[steps != 0]
    stretches = tuple(steps[np.flatnonzero(np.diff(steps, prepend=0))].tolist())
    if not stretches:
        return "decreasing" if chosen == "decreasing" else "increasing"
    return next((name for name, shape in SHAPES.items() if shape == stretches), "free")
