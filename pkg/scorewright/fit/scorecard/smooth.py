"""The smooth additive fit that every search for bins starts from.

An ordered feature's effect is a straight line in its normal scores plus a random walk over its atoms. Levels,
special codes and missing values have independent effects. Each of these parts has a normal prior whose
variance is estimated by marginal likelihood (MacKay's fixed point), drawn towards the variance that the same
part has in the other features. No rows are held out, so nothing is random.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from scorewright import _progress
from scorewright.fit.core.logistic import (
    Basis,
    Point,
    climb,
    drift,
    evaluate,
    factorize,
    inverse_factor,
    newton_step,
    null_log_odds,
)
from scorewright.fit.core.rows import Rows, bin_sums
from scorewright.fit.scorecard.feature import Feature
from scorewright.model.parts import Floats, Indices

_SLOPE, _WALK, _LEVEL, _EXTRA = range(4)
# The variance of each part before any data is seen, and the number of coefficients that this is worth.
_USUAL_VARIANCE = np.array([0.04, 0.02, 0.08, 0.3])
_USUAL_STRENGTH = 1.0
# The number of coefficients that the other features are worth, in estimating one feature's variances.
_POOLING = 1.0
# Each step of a walk, and each level, has Student's t prior with these degrees of freedom.
_TAILS = 4.0
_LARGEST_VARIANCE = 25.0
_ROUNDS = 8
# With many rows, a sample of about this many gives the curvature, and all else in the first rounds.
_SAMPLE_ROWS, _SAMPLED_ROUNDS = 100_000, 6
_FINAL_STEPS = 20


@dataclass(frozen=True)
class Quadratic:
    """The log-likelihood near some effects: its gradient and negative Hessian over all cells."""

    effects: Floats
    gradient: Floats
    curvature: Floats


@dataclass(frozen=True)
class Smooth:
    """The fit, and for each feature a `root` whose `root @ root.T` is the prior covariance of its cells."""

    at: Quadratic
    roots: list[Floats]
    point: Point
    # The evidence that each feature has an effect of typical size, against its having none.
    log_bayes_factors: Floats


def fit_smooth(features: Sequence[Feature], rows: Rows) -> Smooth:
    """Fit all the features at once, learning how far to shrink and smooth each."""
    designs = [_design(feature) for feature in features]
    basis = Basis([block for block, _ in designs])
    parts = np.concatenate([4 * i + kinds for i, (_, kinds) in enumerate(designs)])
    variances = _USUAL_VARIANCE[parts % 4]
    shared = np.tile(_USUAL_VARIANCE, len(features))
    coefficients = np.append(null_log_odds(rows), np.zeros(len(parts)))
    few, kept = rows.thinned(_SAMPLE_ROWS) if len(rows) > 2 * _SAMPLE_ROWS else (rows, slice(None))
    used, anchor = few, None
    point = evaluate(used, basis.expand(coefficients))
    for done in _progress.track(range(_ROUNDS), "Smoothing", _ROUNDS):
        if done == _SAMPLED_ROUNDS and few is not rows:
            used = rows
            anchor = point = evaluate(used, basis.expand(coefficients))
        if anchor is None or drift(anchor, point) > (0.1 if few is rows else 0.4):
            sampled = (
                point.curvature if used is few else point.curvature[kept] * few.weight / rows.weight[kept]
            )
            anchor, curvature = point, few.cross_sums(sampled)
            information = basis.reduce_both(curvature)
        prior = np.append(0, 1 / variances) * (len(rows) / len(used))
        factor = factorize(information + np.diag(prior))
        gradient = basis.reduce(used.sums(point.residual)) - prior * coefficients
        step = newton_step(factor, gradient, coefficients)
        coefficients, point = climb(used, basis, prior, coefficients, step, point)
        root = inverse_factor(factor)
        remaining = np.einsum("ij,ij->j", root, root)[1:] * prior[1:]
        if done < _ROUNDS - 1:
            shared, variances = _learn(coefficients[1:], remaining, variances, shared, parts)
    for _ in range(_FINAL_STEPS):
        sums = rows.sums(point.residual)
        gradient = basis.reduce(sums) - prior * coefficients
        step = newton_step(factor, gradient, coefficients)
        if step @ gradient < 0.5:
            break
        coefficients, point = climb(rows, basis, prior, coefficients, step, point)
    scales = np.sqrt(np.append(0, variances))
    roots = [block * scales[span] for block, span in zip(basis.blocks[1:], basis.spans[1:], strict=True)]
    wide = np.maximum(_typical(coefficients[1:], remaining, parts) / variances, 1)
    evidence = [
        _log_bayes_factor(coefficients[s] / scales[s], root[s.start :, s] / scales[s], np.append(0, wide)[s])
        for s in basis.spans[1:]
    ]
    return Smooth(Quadratic(basis.expand(coefficients), sums, curvature), roots, point, np.array(evidence))


def _typical(estimates: Floats, remaining: Floats, parts: Indices) -> Floats:
    """Give for each coefficient the variance of its part over all the features, led by the strong ones."""
    squares, learned = (bin_sums(parts % 4, v, 4) for v in (estimates**2, np.maximum(1 - remaining, 0)))
    return ((squares + _USUAL_STRENGTH * _USUAL_VARIANCE) / (learned + _USUAL_STRENGTH))[parts % 4]


def _log_bayes_factor(estimates: Floats, root: Floats, variances: Floats) -> float:
    """Give the evidence that some coefficients have these variances, against their being 0.

    The estimates, and `root.T @ root` their covariance, are the posterior under a standard normal prior.
    """
    precision, identity = np.linalg.inv(root.T @ root), np.eye(len(estimates))
    pull = np.sqrt(variances) * (precision @ estimates)
    widened = identity + (precision - identity) * np.sqrt(np.outer(variances, variances))
    return float(pull @ np.linalg.solve(widened, pull) - np.linalg.slogdet(widened)[1]) / 2


def _design(feature: Feature) -> tuple[Floats, Indices]:
    """Give a matrix of cells by coefficients, and the part that each coefficient belongs to."""
    atoms = feature.atoms
    weight = feature.tally.weight[:atoms] + 1e-9
    if atoms == 1:
        ordinary, kinds = np.zeros((1, 0)), []
    elif feature.ordered:
        scores = ndtri(feature.ranks)
        steps = np.tri(atoms, atoms - 1, -1) * np.sqrt(np.diff(scores))
        ordinary, kinds = np.column_stack([scores, steps]), [_SLOPE, *[_WALK] * (atoms - 1)]
    else:
        ordinary, kinds = np.eye(atoms), [_LEVEL] * atoms
    block = np.zeros((feature.size, len(kinds) + len(feature.extras)))
    block[:atoms, : len(kinds)] = ordinary - weight @ ordinary / weight.sum()
    block[feature.extras, np.arange(len(kinds), block.shape[1])] = 1
    return block, np.array([*kinds, *[_EXTRA] * len(feature.extras)], dtype=np.intp)


def _learn(
    estimates: Floats, remaining: Floats, variances: Floats, shared: Floats, parts: Indices
) -> tuple[Floats, Floats]:
    """Update the variance of each feature's parts, and of each coefficient.

    `remaining` is each coefficient's posterior variance as a share of its prior variance.
    """
    size = len(shared)
    squares = np.bincount(parts, estimates**2 * shared[parts] / variances, size).reshape(-1, 4)
    learned = np.bincount(parts, np.maximum(1 - remaining, 0), size).reshape(-1, 4)
    # Each feature is weighted by its precision, so that one strong feature does not loosen all the others.
    own = shared.reshape(-1, 4)
    pooled = ((squares / own).sum(axis=0) + _USUAL_STRENGTH) / (
        (learned / own).sum(axis=0) + _USUAL_STRENGTH / _USUAL_VARIANCE
    )
    updated = np.minimum((squares + _POOLING * pooled) / (learned + _POOLING), _LARGEST_VARIANCE).ravel()
    single = (estimates**2 + _TAILS * updated[parts]) / (np.maximum(1 - remaining, 0) + _TAILS)
    return updated, np.minimum(single, _LARGEST_VARIANCE)
