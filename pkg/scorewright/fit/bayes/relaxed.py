"""The relaxed structure: a tree grown from the new rows and artificial rows that stand for the prior."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as changed
from typing import Any

import numpy as np
from msgspec.structs import replace

from scorewright.errors import SettingsError
from scorewright.fit.bayes.beta import update_segments, with_both_classes
from scorewright.fit.bayes.changes import Outcome, best_alpha
from scorewright.fit.bayes.growing import Artificial, Grower, Node
from scorewright.fit.bayes.lattice import Lattice, lattice_of
from scorewright.fit.bayes.rows import NewRows
from scorewright.fit.bayes.settings import Settings
from scorewright.fit.core.rows import Rows
from scorewright.model import Condition, Input, Model, Segments
from scorewright.model.parts import Floats, Indices, require

# The cells that a region takes in, by the position of the input. An input that is not listed is free.
Box = dict[int, np.ndarray]

_FOLDS = 5
_MOST_BOXES = 20_000
_FEWEST_LEAVES = 16


def relax(prior: Model, beta: Floats, rows: NewRows, added: Sequence[Input], settings: Settings) -> Outcome:
    """Grow a tree on the prior's inputs and the `added` ones, and give each leaf its Beta posterior."""
    (term,) = prior.terms
    assert isinstance(term, Segments)
    lattices = [
        lattice_of(spec, [a for a in term.axes if a.input == spec.name], settings.demands[spec.name], rows)
        for spec in (*prior.inputs, *added)
    ]
    artificial = _artificial(term, beta, lattices, settings.spreads)
    sizes = [lattice.axis.size for lattice in lattices]
    # The outcome is one more column, so that equal rows merge only within a class.
    codes: list[Indices] = [
        *(lattice.codes.astype(np.uint32) for lattice in lattices),
        rows.y.astype(np.uint8),
    ]
    merged = Rows(codes, [*sizes, 2], rows.evidence, rows.evidence * rows.y).canonical()
    classes = merged.weight[:, None] * (merged.codes[-1][:, None] == [1, 0])
    grower = Grower(merged.codes[:-1], classes, [lattice.ordered for lattice in lattices])
    most = settings.max_leaves or max(2 * len(term.rules), _FEWEST_LEAVES)
    alpha, losses = settings.alpha, None
    if alpha is None:
        folds = _folds(classes, np.random.default_rng(settings.seed))
        alpha, losses = best_alpha(lambda alpha: _loss(grower, folds, artificial, alpha, most), rows)
    leaves = grower.grow(artificial, alpha, most)
    grown = _segments(term.name, leaves, lattices)
    inputs = [lattice.spec for lattice in lattices if any(a.input == lattice.spec.name for a in grown.axes)]
    model = replace(prior, inputs=inputs, terms=[grown], reasons=None)
    outcome = update_segments(model, _beta(leaves), rows, alpha, settings.whole)
    # The new rows chose these leaves, so they cannot also test them.
    return changed(outcome, changes=outcome.changes.assign(p_value=np.nan, conflict=False), losses=losses)


def _artificial(
    term: Segments, beta: Floats, lattices: Sequence[Lattice], spreads: Mapping[str, Mapping[str, Any]]
) -> Artificial:
    """Spread each segment's bads and goods over the region that it covers."""
    stated = [spreads.get(lattice.spec.name, {}) for lattice in lattices]
    usual = [lattice.shares(given) for lattice, given in zip(lattices, stated, strict=True)]
    own = [_by_segment(lattice, given, len(beta)) for lattice, given in zip(lattices, stated, strict=True)]
    classes, shares = [], []
    for segment, boxes in enumerate(_regions(term, lattices)):
        spread = [special.get(segment, share) for special, share in zip(own, usual, strict=True)]
        parts = [[share * box.get(i, True) for i, share in enumerate(spread)] for box in boxes]
        volumes = np.array([np.prod([share.sum() for share in part]) for part in parts])
        classes += [beta[segment] * volume / volumes.sum() for volume in volumes]
        shares += [[share / share.sum() for share in part] for part in parts]
    return Artificial(np.array(classes), [np.array(column) for column in zip(*shares, strict=True)])


def _by_segment(lattice: Lattice, stated: Mapping[str, Any], count: int) -> dict[int, Floats]:
    given, numbers = stated.get("segments", {}), [str(n + 1) for n in range(count)]
    if not isinstance(given, Mapping) or not all(
        str(key) in numbers and isinstance(entry, Mapping) and list(entry) in (["range"], ["frequencies"])
        for key, entry in given.items()
    ):
        raise SettingsError(
            f"Feature {lattice.spec.name!r}: segments must map a segment's number, from 1 to {count}, "
            f"to its own range or frequencies, as in {{1: {{'range': [18, 30]}}}}; got {given!r}."
        )
    return {int(key) - 1: lattice.shares(entry) for key, entry in given.items()}


def _regions(term: Segments, lattices: Sequence[Lattice]) -> list[list[Box]]:
    """Give the boxes that make up each segment: what its rule takes in, of what earlier rules have left."""
    positions = {lattice.spec.name: i for i, lattice in enumerate(lattices)}
    cells = [axis.cells(lattices[positions[axis.input]].examples) for axis in term.axes]
    regions: list[list[Box]] = []
    rest: list[Box] = [{}]
    for rule in term.rules:
        wanted: Box = {}
        for condition in rule:
            i = positions[term.axes[condition.axis].input]
            wanted[i] = np.isin(cells[condition.axis], condition.cells) & wanted.get(i, True)
        regions.append([])
        boxes, rest = rest, []
        for box in boxes:
            if not all((inside & box.get(i, True)).any() for i, inside in wanted.items()):
                rest.append(box)
                continue
            for i, inside in wanted.items():
                if (outside := ~inside & box.get(i, True)).any():
                    rest.append({**box, i: outside})
                box = {**box, i: inside & box.get(i, True)}
            regions[-1].append(box)
        require(
            len(rest) <= _MOST_BOXES, "The prior's rules overlap in too many ways. Use structure='fixed'."
        )
    return regions


def _folds(classes: Floats, random: np.random.Generator) -> Floats:
    """Deal the rows into folds, each repeat on its own. Give the bads and goods by fold and row."""
    weight = classes.sum(axis=1)
    units = np.maximum(np.rint(weight), 1).astype(np.int64)
    dealt = random.multinomial(units, np.full(_FOLDS, 1 / _FOLDS)).T / units
    return dealt[:, :, None] * classes


def _loss(grower: Grower, folds: Floats, artificial: Artificial, alpha: float, most: int) -> float:
    """Give the log loss on each fold of the tree grown without it."""
    total = 0.0
    for held in folds:
        rest = changed(grower, classes=(grower.classes - held).clip(0))
        leaves = rest.grow(artificial, alpha, most)
        for leaf, prior in zip(leaves, _beta(leaves), strict=True):
            both = prior / alpha + rest.classes[leaf.rows].sum(axis=0)
            total -= held[leaf.rows].sum(axis=0) @ np.log(both / both.sum())
    return float(total / folds.sum())


def _beta(leaves: Sequence[Node]) -> Floats:
    return with_both_classes(np.array([leaf.artificial.classes.sum(axis=0) for leaf in leaves]))


def _segments(name: str, leaves: Sequence[Node], lattices: Sequence[Lattice]) -> Segments:
    used = sorted({i for leaf in leaves for i in leaf.cells})
    axes = {i: lattices[i].compact([leaf.cells[i] for leaf in leaves if i in leaf.cells]) for i in used}
    rules = [
        tuple(
            Condition(used.index(i), tuple(np.flatnonzero(cells[axes[i][1]]).tolist()))
            for i, cells in leaf.cells.items()
        )
        for leaf in leaves[:-1]
    ]
    return Segments(name, tuple(axis for axis, _ in axes.values()), (*rules, ()), (0.0,) * len(leaves))
