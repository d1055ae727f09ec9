"""Models that the SQL tests share."""

from itertools import pairwise

import numpy as np

from scorewright.model import (
    Condition,
    Curve,
    Groups,
    Input,
    Intervals,
    Layer,
    Model,
    Network,
    Scale,
    Segments,
    Steps,
)

SCALE = Scale(600, 50, 20)


def by_cuts(cuts, special=(), name="x"):
    """The score is the number of the cell: each interval, each special code, then missing."""
    axis = Intervals(name, cuts, special)
    return Model([Input(name)], [Steps(name, axis, range(axis.size))])


def by_levels(levels, name="x"):
    """The score is the position of the level; then unseen and missing, which are flagged."""
    axis = Groups(name, [[level] for level in levels], fallback=[len(levels), len(levels) + 1])
    kind = "text" if isinstance(levels[0], str) else "number"
    return Model([Input(name, kind)], [Steps(name, axis, range(axis.size))])


def random_card(features, cuts=3, seed=0, names=None):
    rng = np.random.default_rng(seed)
    terms = []
    for name in names or [f"f{i}" for i in range(features)]:
        edges = np.sort(rng.choice(1000, cuts, replace=False)) / 10
        terms.append(Steps(name, Intervals(name, edges, fallback=[cuts + 1]), rng.integers(0, 40, cuts + 2)))
    return Model([Input(term.name) for term in terms], terms, 100, SCALE).with_reasons()


def deep_tree(depth):
    """A tree in which each split's upper side splits again, with different points in each leaf."""
    axes = [Intervals(f"f{i}", [i + 0.1]) for i in range(depth)]
    rules = [[*(Condition(i, [1, 2]) for i in range(leaf)), Condition(leaf, [0])] for leaf in range(depth)]
    return Model(
        [Input(axis.input) for axis in axes], [Segments("tree", axes, [*rules, []], range(depth + 1))]
    )


def network(*widths, activation="relu"):
    rng = np.random.default_rng(0)
    features = [
        Curve(f"f{i}", Intervals(f"f{i}", [-3, 3]), [-3, -3, 3, 0], [0, 1, 0]) for i in range(widths[0])
    ]
    layers = [
        Layer(rng.normal(size=(units, inputs)) / inputs**0.5, rng.normal(size=units), activation)
        for inputs, units in pairwise(widths)
    ]
    layers.append(Layer(rng.normal(size=(1, widths[-1])) * 5, [0]))
    return Model([Input(f.name) for f in features], [Network("net", features, layers)], 500, SCALE)
