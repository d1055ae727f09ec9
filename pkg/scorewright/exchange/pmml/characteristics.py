"""A Characteristic as a term: the first true Attribute gives the points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from scorewright.exchange.cards import neutral_points
from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml import predicates
from scorewright.exchange.pmml.expressions import Line, read_line
from scorewright.exchange.pmml.fields import Field, Fields, Outcome, Value
from scorewright.exchange.pmml.partition import partition
from scorewright.exchange.pmml.predicates import Predicate, comparisons, evaluate, read_predicate
from scorewright.exchange.pmml.rules import joint_term
from scorewright.model import Curve, Intervals, Steps, Term
from scorewright.model.parts import require


@dataclass(frozen=True)
class Attribute:
    """One Attribute, with the reason code that applies to it."""

    predicate: Predicate
    line: Line
    code: str | None
    fallback: bool


@dataclass(frozen=True)
class Characteristic:
    """One Characteristic. A row is flagged where a predicate in `flagged` is true."""

    name: str
    code: str | None
    attributes: Sequence[Attribute]
    flagged: Sequence[Predicate]

    @property
    def fields(self) -> list[str]:
        """The fields that it reads."""
        tests = [*(attribute.predicate for attribute in self.attributes), *self.flagged]
        names = [name for test in tests for name in predicates.fields_of(test)]
        return list(dict.fromkeys([*names, *(a.line.field for a in self.attributes if a.line.field)]))


class Translation(NamedTuple):
    """A term, the reason code of each cell, the cases that no Attribute covers, and their points."""

    term: Term
    codes: Sequence[str | None]
    uncovered: Sequence[str]
    neutral: float


class _Result(NamedTuple):
    """The position of the Attribute that scores a value, if any does, and what it gives."""

    position: int | None
    line: Line
    flagged: bool


_UNCOVERED = _Result(None, Line(0.0), True)


def read_characteristic(element: Element, fields: Fields) -> Characteristic:
    """Read a Characteristic. Its name is empty if it has none."""
    code = element.get("reasonCode")
    attributes = []
    for child in xml.content(element, "name reasonCode baselineScore", ("Attribute",)):
        parts = xml.content(child, "reasonCode partialScore", (*predicates.TAGS, "ComplexPartialScore"))
        tests = [part for part in parts if part.tag in predicates.TAGS]
        require(len(tests) == 1, f"An <Attribute> must hold one predicate; one has {len(tests)}.")
        if len(parts) == 1:
            line = Line(xml.number(child, "partialScore"))
        else:
            expressions = xml.content(xml.only(child, "ComplexPartialScore"), "", None)
            require(len(expressions) == 1, "A <ComplexPartialScore> must hold one expression.")
            line = read_line(expressions[0], fields)
        fallback = xml.extension_value(child, "fallback") == "true"
        attributes.append(
            Attribute(read_predicate(tests[0], fields), line, child.get("reasonCode", code), fallback)
        )
    require(attributes, "It has no <Attribute>.")
    flagged = [
        read_predicate(test, fields)
        for found in xml.extensions(element, "fallback")
        for test in xml.content(found, "extender name", predicates.TAGS)
    ]
    require(all(len(predicates.fields_of(test)) <= 1 for test in flagged), "A fallback must test one field.")
    return Characteristic(element.get("name", ""), code, attributes, flagged)


def translate(source: Characteristic, fields: Sequence[Field]) -> Translation:
    """Make the term that gives a Characteristic's points."""
    if len(fields) == 1:
        return _single(source, fields[0])
    several = f"a Characteristic of several fields ({', '.join(field.name for field in fields)})"
    if any(attribute.line.field for attribute in source.attributes):
        xml.refuse(f"a ComplexPartialScore in {several}", "Give each Attribute fixed points.")
    if len({attribute.code for attribute in source.attributes}) > 1:
        xml.refuse(f"different reason codes within {several}", "Give it one reasonCode.")
    points = [attribute.line.points for attribute in source.attributes]
    neutral = neutral_points(points)
    tests = [attribute.predicate for attribute in source.attributes]
    term, uncovered = joint_term(source.name, fields, tests, [*points, neutral], source.flagged)
    return Translation(term, [source.attributes[0].code], uncovered, neutral)


def _single(source: Characteristic, field: Field) -> Translation:
    attributes = source.attributes

    def result(raw: Value) -> _Result:
        value, replaced = field.prepare(raw)
        if value is Outcome.INVALID:
            return _UNCOVERED
        for position, attribute in enumerate(attributes):
            if evaluate(attribute.predicate, value):
                line = attribute.line
                if line.field and value is None:
                    break
                if line.field and replaced:
                    line = Line(line.at(float(value or 0)))
                flagged = attribute.fallback or any(evaluate(test, value) for test in source.flagged)
                return _Result(position, line, flagged)
        return _UNCOVERED

    tests = [t for p in [*(a.predicate for a in attributes), *source.flagged] for t in comparisons(p)]
    axis, results = partition(field, tests, result, any(attribute.line.field for attribute in attributes))
    axis = replace(axis, fallback=tuple(cell for cell, found in enumerate(results) if found.flagged))
    lines = [found.line for found in results]
    points, slopes = [line.points for line in lines], []
    if isinstance(axis, Intervals):
        origins = (axis.cuts[0], *axis.cuts) if axis.cuts else (0.0,)
        slopes = [line.slope for line in lines[: len(origins)]]
        points[:-1] = [line.at(x) for line, x in zip(lines, (*origins, *axis.special), strict=False)]
    covered = {found.position: points[cell] for cell, found in enumerate(results) if found != _UNCOVERED}
    require(covered, "No Attribute is true for any value.")
    neutral = neutral_points(list(covered.values()))
    table = tuple(neutral if found == _UNCOVERED else own for found, own in zip(results, points, strict=True))
    term: Term = Steps(source.name, axis, table)
    if isinstance(axis, Intervals) and any(slopes):
        term = Curve(source.name, axis, table, tuple(slopes))
    codes = [source.code if found.position is None else attributes[found.position].code for found in results]
    cells = zip(axis.describe(), results, strict=True)
    return Translation(term, codes, [cell.label for cell, found in cells if found == _UNCOVERED], neutral)
