"""Predicates over several fields, as a grid or as rules on the cells of each field."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product

from msgspec.structs import replace

from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml.fields import Field, Outcome, Value
from scorewright.exchange.pmml.partition import partition
from scorewright.exchange.pmml.predicates import (
    Compound,
    Predicate,
    Truth,
    combine,
    comparisons,
    evaluate,
    fields_of,
)
from scorewright.model import Axis, Condition, Grid, Segments

# The rows that lie in the given cells on each of some axes, by position. An empty box holds every row.
Box = dict[int, frozenset[int]]
_MOST_RULES = 10_000
_LARGEST_GRID = 2_500


class _Space:
    """An axis for each field, and the cells in which each predicate of a single field is true or false."""

    def __init__(self, fields: Sequence[Field], tests: Sequence[Predicate]) -> None:
        self.axes: list[Axis] = []
        self.invalid: list[frozenset[int]] = []
        self.truths: dict[Predicate, tuple[int, list[object]]] = {}
        pieces = list(dict.fromkeys(piece for test in tests for piece in _pieces(test)))
        for field in fields:
            self._add(field, [piece for piece in pieces if fields_of(piece) == [field.name]])

    def _add(self, field: Field, pieces: list[Predicate]) -> None:
        def result(raw: Value) -> tuple[Truth, ...] | None:
            value, _ = field.prepare(raw)
            return None if value is Outcome.INVALID else tuple(evaluate(piece, value) for piece in pieces)

        axis, results = partition(field, [test for piece in pieces for test in comparisons(piece)], result)
        for i, piece in enumerate(pieces):
            self.truths[piece] = len(self.axes), [found[i] if found else Outcome.INVALID for found in results]
        self.axes.append(axis)
        self.invalid.append(frozenset(cell for cell, found in enumerate(results) if found is None))

    def boxes(self, test: Predicate, truth: Truth = True) -> list[Box]:
        """Give boxes that together hold the rows on which a predicate has a truth value."""
        if not fields_of(test):
            return [{}] if evaluate(test, None) is truth else []
        if test in self.truths:
            axis, truths = self.truths[test]
            cells = frozenset(cell for cell, found in enumerate(truths) if found is truth)
            return [{axis: cells}] if cells else []
        assert isinstance(test, Compound)
        if len(test.parts) == 1:
            return self.boxes(test.parts[0], truth)
        if test.operator in ("and", "or") and truth is not None:
            parts = [self.boxes(part, truth) for part in test.parts]
            return (
                reduce(_meet, parts) if (test.operator == "and") == truth else [b for p in parts for b in p]
            )
        half = len(test.parts) // 2
        first, rest = Compound(test.operator, test.parts[:half]), Compound(test.operator, test.parts[half:])
        return [
            box
            for one, other in product((True, False, None), repeat=2)
            if combine(test.operator, [one, other]) is truth
            for box in _meet(self._half(first, one), self._half(rest, other))
        ]

    def _half(self, test: Compound, truth: Truth) -> list[Box]:
        return self.boxes(test.parts[0] if len(test.parts) == 1 else test, truth)


def joint_term(
    name: str,
    fields: Sequence[Field],
    tests: Sequence[Predicate],
    points: Sequence[float],
    flagged: Sequence[Predicate],
) -> tuple[Grid | Segments, list[str]]:
    """Give the points of the first true test, or else the last points; and name the cases that get those."""
    space = _Space(fields, [*tests, *flagged])
    rules = [(box, own) for test, own in zip(tests, points, strict=False) for box in space.boxes(test)]
    boxes = [box for box, _ in rules]
    marked = [box for test in flagged for box in space.boxes(test)]
    axes, gaps, uncovered = [], [], []
    for position, axis in enumerate(space.axes):
        every = frozenset(range(axis.size))
        lost = space.invalid[position] | every.difference(*(box.get(position, every) for box in boxes))
        gaps += [{position: lost}] if lost else []
        uncovered += [f"{axis.input} {axis.describe()[cell].label}" for cell in sorted(lost)]
        axes.append(replace(axis, fallback=tuple(sorted(lost.union(*(b.get(position, ()) for b in marked))))))
    hole = _hole([*gaps, *boxes], axes, 0)
    if hole is not None:
        case = " with ".join(f"{a.input} {a.describe()[c].label}" for a, c in zip(axes, hole, strict=False))
        xml.refuse(
            f"a combination that no Attribute covers, and that no flag could single out: {case}",
            "End the Characteristic with an Attribute whose predicate is <True/>.",
        )
    rules = [*((gap, points[-1]) for gap in gaps), *rules]
    rules = rules[: next((i for i, (box, _) in enumerate(rules) if not box), len(rules)) + 1]
    if len(axes) == 2 and axes[0].size * axes[1].size <= _LARGEST_GRID:
        table = tuple(
            next(own for box, own in rules if all(pair[axis] in cells for axis, cells in box.items()))
            for pair in product(range(axes[0].size), range(axes[1].size))
        )
        return Grid(name, axes[0], axes[1], table), uncovered
    # Every row meets a rule, so the last needs no conditions.
    conditions = [tuple(Condition(axis, tuple(sorted(box[axis]))) for axis in box) for box, _ in rules[:-1]]
    return Segments(name, tuple(axes), (*conditions, ()), tuple(own for _, own in rules)), uncovered


def _pieces(test: Predicate) -> Iterator[Predicate]:
    """Yield the largest parts of a predicate that read only one field."""
    if isinstance(test, Compound) and len(fields_of(test)) > 1:
        for part in test.parts:
            yield from _pieces(part)
    else:
        yield test


def _meet(left: Sequence[Box], right: Sequence[Box]) -> list[Box]:
    if len(left) * len(right) > _MOST_RULES:
        xml.refuse(f"a predicate that expands to over {_MOST_RULES:,} rules", "Simplify it.")
    boxes = ({**a, **b, **{axis: a[axis] & b[axis] for axis in a if axis in b}} for a in left for b in right)
    return [box for box in boxes if all(box.values())]


def _hole(boxes: Sequence[Box], axes: Sequence[Axis], position: int) -> list[int] | None:
    """Find cells, on the axes from `position` on, that no box holds."""
    if not boxes:
        return []
    if any(all(axis < position for axis in box) for box in boxes):
        return None
    kinds = {
        tuple(i for i, box in enumerate(boxes) if position not in box or cell in box[position]): cell
        for cell in range(axes[position].size)
    }
    for kept, cell in kinds.items():
        rest = _hole([boxes[i] for i in kept], axes, position + 1)
        if rest is not None:
            return [cell, *rest]
    return None
