"""Interactions between pairs of quantized features.

A pair is built from corners. A corner splits each of two features in two, and adds one coefficient: the
product of the two splits, each centred on its mean. The features' own points so keep their meaning as average
effects, and a special code or missing value gets no points from a pair.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from scorewright import _progress
from scorewright.fit.core.logistic import Basis, fit_logistic
from scorewright.fit.core.rows import Rows, narrow
from scorewright.fit.scorecard.estimate import Estimate, Estimator, Pair
from scorewright.fit.scorecard.feature import Binning, Feature
from scorewright.fit.scorecard.partition import meets_floors
from scorewright.fit.scorecard.search import WEAK_PRIOR, Card, place, trend_rows
from scorewright.model.parts import Floats

_MOST_CORNERS = 4
# Each corner on a feature with a stated trend multiplies the constraints that keep the trend.
_MOST_CONSTRAINED = 6
_TRIES = 3
_MOST_LEVELS = 32


class _Splits(NamedTuple):
    """The ways to split one feature: which atoms are on the upper side, and whether the split is new."""

    upper: np.ndarray
    new: np.ndarray


# For each pair of features, the upper side of both in each of its corners.
_Corners = dict[tuple[int, int], list[tuple[np.ndarray, np.ndarray]]]


def add_pairs(estimator: Estimator, estimate: Estimate, price: float, most: int, room: int) -> Estimate:
    """Add corners while they pay, up to `most` pairs and `room` features.

    A corner must gain the `price` of a coefficient, the log of the number of corners that it was picked from,
    and `price` again for each split that is not a cut of the card.
    """
    features, rows, card = estimator.features, estimator.rows, estimate.card
    splits = [_splits(feature, card.get(i)) for i, feature in enumerate(features)]
    counts = np.array([len(split.new) for split in splits])
    bar = price + np.log(max((counts.sum() ** 2 - counts @ counts) / 2, 1))
    weights = rows.cross_sums(rows.weight)
    corners: _Corners = {}
    while True:
        _progress.report("Searching pairs", len(corners), most)
        point = estimate.fit.point
        tables = (weights, rows.cross_sums(point.residual), rows.cross_sums(point.curvature))
        ranked = sorted(_best_corners(features, rows, splits, tables, price), key=lambda found: -found[0])
        grown = (
            ({**corners, key: [*corners.get(key, []), corner]}, extra)
            for gain, extra, key, corner in ranked
            if gain > bar / 2
        )
        legal = [(trial, extra) for trial, extra in grown if _is_legal(trial, features, card, most, room)]
        for trial, extra in legal[:_TRIES]:
            refitted = _fit(estimator, estimate, trial)
            if refitted.fit.point.log_likelihood - point.log_likelihood > bar + extra:
                corners, estimate = trial, refitted
                break
        else:
            return estimate


def _splits(feature: Feature, binning: Binning | None) -> _Splits:
    atoms, demands = np.arange(feature.atoms), feature.demands
    labels = np.zeros_like(atoms) if binning is None else binning.labels
    sides = [labels > cut for cut in range(labels.max())]
    if not feature.ordered:
        sides += [labels == label for label in range(1, labels.max())]
    known = len(sides)
    if not (feature.fixed.any() or demands.cuts is not None or has_stated_trend(feature)):
        if feature.ordered:
            sides += [atoms > i for i in np.flatnonzero(feature.allowed & (np.diff(labels) == 0))]
        elif not known and feature.atoms <= _MOST_LEVELS:
            sides += [atoms == i for i in atoms[feature.atoms == 2 :]]
    upper = np.array(sides, dtype=bool).reshape(len(sides), feature.atoms)
    return _Splits(upper, np.arange(len(sides)) >= known)


def has_stated_trend(feature: Feature) -> bool:
    """Tell whether the modeller demanded a trend, which must then hold with any pairs added."""
    return feature.ordered and feature.demands.trend not in ("auto", "free")


def _best_corners(
    features: Sequence[Feature], rows: Rows, splits: Sequence[_Splits], tables: Sequence[Floats], price: float
) -> Iterator[tuple[float, float, tuple[int, int], tuple[np.ndarray, np.ndarray]]]:
    """Yield each pair's most promising corner, with its likely net gain and the price of its new splits."""
    atoms = [slice(span.start, span.start + f.atoms) for span, f in zip(rows.spans, features, strict=True)]
    sides = [np.vstack([split.upper, ~split.upper]).astype(np.float64) for split in splits]
    for a, b in combinations([i for i, split in enumerate(splits) if len(split.new)], 2):
        shape = (2, len(splits[a].new), 2, len(splits[b].new))
        weight, residual, curvature = (
            (sides[a] @ table[atoms[a], atoms[b]] @ sides[b].T).reshape(shape) for table in tables
        )
        variance = 1 / (curvature + 1 / WEAK_PRIOR**2)
        contrast = np.diff(np.diff(residual * variance, axis=0), axis=2)[0, :, 0]
        extra = price * (splits[a].new[:, None].astype(float) + splits[b].new)
        gains = contrast**2 / (2 * variance.sum(axis=(0, 2))) - extra
        share = max(features[a].least_share, features[b].least_share)
        gains[weight.min(axis=(0, 2)) <= share * tables[0][0, 0]] = -np.inf
        i, j = np.unravel_index(gains.argmax(), gains.shape)
        yield float(gains[i, j]), float(extra[i, j]), (a, b), (splits[a].upper[i], splits[b].upper[j])


def _axis(feature: Feature, sides: Sequence[np.ndarray]) -> Binning:
    """Give the fewest bins that tell apart the sides of some splits."""
    labels = np.unique(np.array(sides).T, axis=0, return_inverse=True)[1].ravel()
    return Binning(labels, (0,) * labels.max(), None)


def _is_legal(corners: _Corners, features: Sequence[Feature], card: Card, most: int, room: int) -> bool:
    used = [i for key, found in corners.items() for i in key * len(found)]
    if len(corners) > most or len(card.keys() | used) > room:
        return False
    if any(has_stated_trend(features[i]) and used.count(i) > _MOST_CONSTRAINED for i in used):
        return False
    for key, found in corners.items():
        for i, sides in zip(key, zip(*found, strict=True), strict=True):
            feature = features[i]
            binning, tally = _axis(feature, sides), feature.tally
            members = feature.members(binning)[:, : binning.count]
            large = meets_floors(
                feature, tally.weight @ members, tally.rows @ members, tally.bad_rows @ members
            )
            if len(found) > _MOST_CORNERS or binning.count > feature.demands.max_bins or not large.all():
                return False
    return True


def _centred(feature: Feature, binning: Binning, upper: np.ndarray) -> Floats:
    """Give each bin's side of a split, less the average side; 0 for special codes and missing values."""
    weight = feature.tally.weight[: feature.atoms]
    values = np.zeros(binning.count + len(feature.extras))
    values[binning.labels] = upper - weight @ upper / weight.sum()
    return values


def _fit(estimator: Estimator, earlier: Estimate, corners: _Corners) -> Estimate:
    features, card = estimator.features, earlier.card
    rows, basis, _ = estimator.design(card)
    codes, blocks, pairs = list(rows.codes), basis.blocks[1:], []
    for (a, b), found in corners.items():
        pair = Pair(
            a, b, _axis(features[a], [c[0] for c in found]), _axis(features[b], [c[1] for c in found])
        )
        columns = [
            np.outer(
                _centred(features[a], pair.first_bins, first), _centred(features[b], pair.second_bins, second)
            )
            for first, second in found
        ]
        first = features[a].bins(pair.first_bins).clip(0).take(estimator.rows.codes[a])
        second = features[b].bins(pair.second_bins).clip(0).take(estimator.rows.codes[b])
        codes.append(narrow(first * columns[0].shape[1] + second, columns[0].size))
        blocks.append(WEAK_PRIOR * np.column_stack([column.ravel() for column in columns]))
        pairs.append(pair)
    basis = Basis(blocks)
    rows = replace(rows, codes=codes, sizes=[len(block) for block in blocks])
    start = np.zeros(basis.size)
    for span, old in zip(basis.spans, earlier.basis.spans, strict=False):
        start[span.start : span.start + old.stop - old.start] = earlier.fit.coefficients[old]
    limits = _limits(features, card, pairs, basis)
    fit = fit_logistic(rows, basis, np.append(0, np.ones(basis.size - 1)), constraints=limits, start=start)
    return Estimate(card, rows, basis, fit, tuple(pairs))


def _limits(features: Sequence[Feature], card: Card, pairs: Sequence[Pair], basis: Basis) -> Floats:
    """Keep each feature's own trend, and a stated trend whatever values the features paired with it take."""
    own = [
        trend_rows(binning, block) for binning, block in zip(card.values(), basis.blocks[1:], strict=False)
    ]
    limits = [place([*own, *(block[:0] for block in basis.blocks[1 + len(card) :])], basis)]
    cells = basis.expand(np.eye(basis.size))
    for (i, binning), span in zip(card.items(), basis.cells[1:], strict=False):
        if not has_stated_trend(features[i]):
            continue
        spans = basis.cells[1 + len(card) :]
        grids = [
            pair.along(i, features, binning, cells[s])
            for pair, s in zip(pairs, spans, strict=True)
            if i in pair[:2]
        ]
        for cut, sign in enumerate(binning.signs):
            step = cells[span][cut + 1] - cells[span][cut]
            options = [np.unique(np.vstack([grid[cut + 1] - grid[cut], 0 * step]), axis=0) for grid in grids]
            limits += [sign * (step + sum(chosen))[None] for chosen in product(*options)]
    return np.vstack(limits)
