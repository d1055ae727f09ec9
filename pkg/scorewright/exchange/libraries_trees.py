"""A fitted scikit-learn decision tree as segments that hold exactly the same rows."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import logit

from scorewright.model import Condition, Counts, Input, Intervals, Model, Scale, Segments
from scorewright.model.parts import SMALLEST

TREE = "tree"
# A leaf of one class has log-odds of this size, so its pd is within 5e-18 of 0 or 1.
_PURE = 40.0
_LEAF = -1


def double_cut(threshold: float) -> float:
    """Give the greatest double that scikit-learn, which first rounds it to a float32, sends to the left."""
    below = np.float32(threshold)
    if float(below) > threshold:
        below = np.nextafter(below, np.float32(-np.inf))
    middle = (float(below) + float(np.nextafter(below, np.float32(np.inf)))) / 2
    return middle if np.float32(middle) == below else math.nextafter(middle, -math.inf)


def read_tree(tree: Any, names: Sequence[str], bad: int | None, scale: Scale, notices: list[str]) -> Model:
    """Convert a `tree_`. `bad` is the position of the bad class, or None for a regression tree."""
    axes = {
        int(column): _axis(tree, column, names[column]) for column in np.unique(tree.feature) if column >= 0
    }
    positions = {column: position for position, column in enumerate(axes)}
    leaves, paths = zip(*_leaves(tree, axes), strict=True)
    rules = [tuple(Condition(positions[c], tuple(sorted(path[c]))) for c in path) for path in paths[:-1]]
    values, counts = tree.value[list(leaves), 0], None
    if bad is None:
        points = values[:, 0]
    else:
        rates = values[:, bad] / values.sum(axis=1)
        points = scale.offset - scale.factor * logit(rates).clip(-_PURE, _PURE)
        weight = tree.weighted_n_node_samples[list(leaves)]
        whole = np.abs(weight * rates - np.rint(weight * rates)) < 1e-12 * weight
        bads = np.where(whole, np.rint(weight * rates), weight * rates)
        counts = Counts(tree.n_node_samples[list(leaves)], weight, tuple(bads.tolist()))
        if pure := np.count_nonzero((rates == 0) | (rates == 1)):
            notices.append(
                f"{pure} of the tree's {len(leaves)} leaves hold one class only. To match its predictions, "
                f"their log-odds are {_PURE:g} in size."
            )
    points = np.where(np.abs(points) < SMALLEST, 0.0, points)
    term = Segments(TREE, tuple(axes.values()), (*rules, ()), tuple(points.tolist()), counts)
    inputs = tuple(Input(axis.input) for axis in axes.values())
    if bad is None:
        return Model(inputs, (term,), output="prediction")
    return Model(inputs, (term,), scale=scale).with_reasons()


def _axis(tree: Any, column: int, name: str) -> Intervals:
    nodes = np.flatnonzero(tree.feature == column)
    thresholds = tree.threshold[nodes]
    cuts = sorted({double_cut(value) for value in thresholds.tolist() if math.isfinite(value)})
    # The tree does not record whether it met missing values. Where it met none, they follow the larger child.
    left, right = (tree.n_node_samples[side[nodes]] for side in (tree.children_left, tree.children_right))
    met = np.isinf(thresholds) | ((tree.missing_go_to_left[nodes] == 1) != (left > right))
    return Intervals(name, tuple(cuts), fallback=() if met.any() else (len(cuts) + 1,))


def _leaves(tree: Any, axes: dict[int, Intervals]) -> Iterator[tuple[int, dict[int, set[int]]]]:
    """Yield each leaf from left to right, with the cells that lead to it in each column."""
    pending: list[tuple[int, dict[int, set[int]]]] = [(0, {})]
    while pending:
        node, path = pending.pop()
        if tree.children_left[node] == _LEAF:
            yield node, path
            continue
        column, threshold = int(tree.feature[node]), float(tree.threshold[node])
        axis = axes[column]
        last = axis.cuts.index(double_cut(threshold)) if math.isfinite(threshold) else len(axis.cuts)
        left = {*range(last + 1), *[axis.size - 1] * int(tree.missing_go_to_left[node])}
        here = path.get(column, set(range(axis.size)))
        pending.append((tree.children_right[node], {**path, column: here - left}))
        pending.append((tree.children_left[node], {**path, column: here & left}))
