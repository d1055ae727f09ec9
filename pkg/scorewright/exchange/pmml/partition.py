"""Dividing a field's values into the fewest cells on which a Characteristic's result is the same."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from scorewright.exchange.pmml.fields import Field, Value
from scorewright.exchange.pmml.predicates import ORDERINGS, Comparison
from scorewright.model import Axis, Groups, Intervals
from scorewright.model.axes import Level

R = TypeVar("R", bound=Hashable)
# XML cannot hold this text, so no document lists it.
_UNSEEN = "\0"


def partition(
    field: Field, tests: Sequence[Comparison], result: Callable[[Value], R], sloped: bool = False
) -> tuple[Axis, list[R]]:
    """Give an axis and the result in each cell, for a result that changes only where the tests do."""
    marks = field.marks(value for test in tests for value in test.values)
    ordered = sloped or any(test.operator in ORDERINGS for test in tests)
    bounded = field.ranges or field.outliers != "asIs" or field.data_type == "float"
    if field.input.type == "number" and (field.continuous or ordered or bounded):
        return _intervals(field.name, [float(mark) for mark in marks], result)
    groups: dict[R, list[Level]] = {}
    for mark in marks:
        groups.setdefault(result(mark), []).append(mark)
    # A boolean has no third value, so its cell for unseen levels is never reached.
    unseen: Value = _UNSEEN if field.is_text else math.inf if field.input.type == "number" else None
    return Groups(field.name, tuple(map(tuple, groups.values()))), [*groups, result(unseen), result(None)]


def _intervals(name: str, marks: list[float], result: Callable[[Value], R]) -> tuple[Intervals, list[R]]:
    cuts: list[float] = []
    open_cuts: list[int] = []
    special: dict[float, R] = {}
    results = [result(-math.inf)]
    known = set(marks)
    for mark in sorted(marks):
        following = math.nextafter(mark, math.inf)
        below, at = results[-1], result(mark)
        above = at if following in known else result(following)
        if at not in (below, above):
            special[mark] = at
        if below != above:
            if at == above:
                open_cuts.append(len(cuts))
            cuts.append(mark)
            results.append(above)
    codes = tuple(mark for mark in marks if mark in special)
    axis = Intervals(name, tuple(cuts), codes, (), tuple(open_cuts))
    return axis, [*results, *(special[code] for code in codes), result(None)]
