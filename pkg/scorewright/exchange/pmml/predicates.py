"""PMML predicates, read, evaluated and written. Their logic has three values: True, False and None."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml.fields import Fields, Value
from scorewright.model import Axis, Groups
from scorewright.model.axes import Level
from scorewright.model.parts import require

TAGS = ("SimplePredicate", "SimpleSetPredicate", "CompoundPredicate", "True", "False")
ORDERINGS: dict[str, Callable[[Any, Any], bool]] = {
    "lessThan": operator.lt,
    "lessOrEqual": operator.le,
    "greaterThan": operator.gt,
    "greaterOrEqual": operator.ge,
}
_OPERATORS = " ".join(["equal", "notEqual", "isMissing", "isNotMissing", *ORDERINGS])
_ARRAY_ITEM = re.compile(r'"((?:\\"|[^"])*)"(?=[ \t\r\n]|$)|([^ \t\r\n]+)')
# Evaluators differ on escapes and spaces in an Array, so only text like this is put in one.
_ARRAY_SAFE = re.compile(r'[^\s"\\]+( [^\s"\\]+)*')


@dataclass(frozen=True)
class Comparison:
    """A test of one field. `equal` is held as `isIn`, and `notEqual` as `isNotIn`."""

    field: str
    operator: str
    values: tuple[Level, ...] = ()


@dataclass(frozen=True)
class Compound:
    """`and`, `or`, `xor` or `surrogate`. With no parts, `and` is true and `or` is false."""

    operator: str
    parts: tuple["Predicate", ...] = ()


Predicate = Comparison | Compound
Truth = bool | None
ALWAYS = Compound("and")


def read_predicate(element: Element, fields: Fields) -> Predicate:
    """Read one of the elements in `TAGS`."""
    if element.tag in ("True", "False"):
        xml.content(element, "")
        return Compound("and" if element.tag == "True" else "or")
    if element.tag == "CompoundPredicate":
        parts = tuple(read_predicate(part, fields) for part in xml.content(element, "booleanOperator", TAGS))
        require(parts, "A <CompoundPredicate> holds no predicates.")
        return Compound(xml.choice(element, "booleanOperator", "and or xor surrogate"), parts)
    field = fields[xml.text(element, "field")]
    if element.tag == "SimpleSetPredicate":
        xml.content(element, "field booleanOperator", ("Array",))
        values = tuple(map(field.read, _array(xml.only(element, "Array"))))
        return Comparison(field.name, xml.choice(element, "booleanOperator", "isIn isNotIn"), values)
    xml.content(element, "field operator value")
    name = xml.choice(element, "operator", _OPERATORS)
    if name in ("isMissing", "isNotMissing"):
        return Comparison(field.name, name)
    if name in ORDERINGS and field.is_text:
        xml.refuse(f"{name} on the text field {field.name!r}", "List the levels in a SimpleSetPredicate.")
    name = {"equal": "isIn", "notEqual": "isNotIn"}.get(name, name)
    return Comparison(field.name, name, (field.read(xml.text(element, "value")),))


def comparisons(predicate: Predicate) -> Iterator[Comparison]:
    """Yield every comparison in a predicate."""
    if isinstance(predicate, Comparison):
        yield predicate
    else:
        for part in predicate.parts:
            yield from comparisons(part)


def fields_of(predicate: Predicate) -> list[str]:
    """Name the fields that a predicate reads."""
    return list(dict.fromkeys(comparison.field for comparison in comparisons(predicate)))


def evaluate(predicate: Predicate, value: Value) -> Truth:
    """Evaluate a predicate that reads at most one field."""
    if isinstance(predicate, Compound):
        return combine(predicate.operator, [evaluate(part, value) for part in predicate.parts])
    if predicate.operator in ("isMissing", "isNotMissing"):
        return (value is None) == (predicate.operator == "isMissing")
    if value is None:
        return None
    if predicate.operator in ORDERINGS:
        return ORDERINGS[predicate.operator](value, predicate.values[0])
    return (value in predicate.values) == (predicate.operator == "isIn")


def combine(name: str, truths: Sequence[Truth]) -> Truth:
    """Apply a boolean operator."""
    if name == "surrogate":
        return next((truth for truth in truths if truth is not None), None)
    if name == "xor":
        return None if None in truths else truths.count(True) % 2 == 1
    decisive = name == "or"
    return decisive if decisive in truths else None if None in truths else not decisive


def join(name: str, parts: Sequence[Predicate]) -> Predicate:
    """Join predicates by `and` or `or`, with no needless nesting."""
    flat = [
        inner
        for part in parts
        for inner in (part.parts if isinstance(part, Compound) and part.operator == name else [part])
    ]
    return flat[0] if len(flat) == 1 else Compound(name, tuple(flat))


def cell_order(axis: Axis) -> list[int]:
    """Order cells for a first match: missing, special codes, intervals or groups, and then unseen."""
    first = axis.size - 1 if isinstance(axis, Groups) else len(axis.cuts) + 1
    return [axis.size - 1, *range(first, axis.size - 1), *range(first)]


def cell_predicate(axis: Axis, cell: int, boolean: bool, in_order: bool = False) -> Predicate:
    """Give a predicate that is true in one cell. `in_order` lets it hold earlier in `cell_order` too."""

    def test(name: str, *values: Level) -> Comparison:
        return Comparison(axis.input, name, tuple(map(bool, values)) if boolean else values)

    tests: list[Predicate] = []
    if cell == axis.size - 1:
        return test("isMissing")
    if isinstance(axis, Groups):
        if cell < len(axis.groups):
            return test("isIn", *axis.groups[cell])
        others = tuple(axis.cell_of)
    elif boolean:
        cells = axis.cells(np.array([0.0, 1.0]))
        return join("or", [test("isIn", value) for value in (0, 1) if cells[value] == cell])
    elif cell > len(axis.cuts):
        return test("isIn", axis.special[cell - len(axis.cuts) - 1])
    else:
        others = axis.special
        if cell:
            lower = "greaterOrEqual" if cell - 1 in axis.open_cuts else "greaterThan"
            tests.append(test(lower, axis.cuts[cell - 1]))
        if cell < len(axis.cuts):
            tests.append(test("lessThan" if cell in axis.open_cuts else "lessOrEqual", axis.cuts[cell]))
    tests = tests or [test("isNotMissing")]
    return join("and", [*tests, test("isNotIn", *others)] if others and not in_order else tests)


def predicate_element(predicate: Predicate) -> Element:
    """Write a predicate."""
    if isinstance(predicate, Compound):
        if not predicate.parts:
            return xml.node("True" if predicate == ALWAYS else "False")
        parts = map(predicate_element, predicate.parts)
        return xml.node("CompoundPredicate", *parts, booleanOperator=predicate.operator)
    field, name, values = predicate.field, predicate.operator, predicate.values
    if len(values) <= 1:
        name = {"isIn": "equal", "isNotIn": "notEqual"}.get(name, name)
        return xml.node("SimplePredicate", field=field, operator=name, value=values[0] if values else None)
    if all(isinstance(value, str) and _ARRAY_SAFE.fullmatch(value) for value in values):
        array = xml.leaf("Array", " ".join(f'"{value}"' for value in values), n=len(values), type="string")
        return xml.node("SimpleSetPredicate", array, field=field, booleanOperator=name)
    singles = [Comparison(field, name, (value,)) for value in values]
    return predicate_element(join("or" if name == "isIn" else "and", singles))


def _array(array: Element) -> list[str]:
    xml.content(array, "n type")
    items = [bare or quoted.replace('\\"', '"') for quoted, bare in _ARRAY_ITEM.findall(array.text or "")]
    require(
        xml.number(array, "n", len(items)) == len(items),
        f'An <Array n="{array.get("n")}"> holds {len(items)} values: {array.text!r}. Correct it.',
    )
    return items
