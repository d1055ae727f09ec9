"""PMML expressions: reading those that are straight lines, and building others."""

import math
from dataclasses import dataclass
from functools import reduce
from xml.etree.ElementTree import Element

from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml.fields import Fields
from scorewright.model.columns import parse_number
from scorewright.model.parts import require

_LINEAR = "A ComplexPartialScore must be a straight line in one numeric field, made with + - * / and sum."


@dataclass(frozen=True)
class Line:
    """`points + slope * (field - origin)`. With no field, it is a constant."""

    points: float
    slope: float = 0.0
    origin: float = 0.0
    field: str | None = None

    def at(self, x: float) -> float:
        """Give the points at a value."""
        return self.points + self.slope * (x - self.origin)


def read_line(element: Element, fields: Fields) -> Line:
    """Read an expression, refusing any that is not linear."""
    if element.tag == "Constant":
        xml.content(element, "dataType")
        xml.choice(element, "dataType", "double integer", "double")
        value = parse_number(element.text or "")
        require(value is not None and math.isfinite(value), f"The Constant {element.text!r} is not a number.")
        return Line(value or 0.0)
    if element.tag == "FieldRef":
        xml.content(element, "field")
        field = fields[xml.text(element, "field")]
        if field.input.type != "number":
            xml.refuse(f"arithmetic on the {field.data_type} field {field.name!r}", _LINEAR)
        return Line(0.0, 1.0, 0.0, field.name)
    name = element.get("function")
    if element.tag != "Apply" or name not in ("+", "-", "*", "/", "sum"):
        xml.refuse(xml.label(element), _LINEAR)
    parts = xml.content(element, "function", None)
    require(len(parts) == 2 or (parts and name == "sum"), f"{xml.label(element)} needs two arguments.")
    lines = [read_line(part, fields) for part in parts]
    if name in ("+", "sum"):
        return reduce(_add, lines)
    left, right = lines
    if name == "-":
        if left == Line(0.0, 1.0, 0.0, left.field) and not right.field:
            return Line(0.0, 1.0, right.points, left.field)  # keeping the origin keeps the rounding
        return _add(left, Line(-right.points, -right.slope, right.origin, right.field))
    if name == "*" and not (left.field and right.field):
        line, factor = (left, right.points) if left.field else (right, left.points)
        return Line(line.points * factor, line.slope * factor, line.origin, line.field)
    if right.field or not right.points:
        xml.refuse(f"{xml.label(element)} by {right.field or 0!r}", _LINEAR)
    if all(_is_integer(part, fields) for part in parts):
        xml.refuse("a division of integers, which evaluators round differently", "Write 2.0 for 2.")
    return Line(left.points / right.points, left.slope / right.points, left.origin, left.field)


def line_element(line: Line) -> Element:
    """Write a line in the order of operations that a curve uses."""
    assert line.field
    return apply("+", line.points, apply("*", line.slope, apply("-", reference(line.field), line.origin)))


def apply(function: str, *arguments: Element | str | float) -> Element:
    """Build a call, making Constants of plain values."""
    parts = [part if isinstance(part, Element) else constant(part) for part in arguments]
    return xml.node("Apply", *parts, function=function)


def constant(value: str | float) -> Element:
    """Build a Constant."""
    kind = "string" if isinstance(value, str) else "boolean" if isinstance(value, bool) else "double"
    return xml.leaf("Constant", value, dataType=kind)


def reference(field: str) -> Element:
    """Build a FieldRef."""
    return xml.node("FieldRef", field=field)


def _add(left: Line, right: Line) -> Line:
    if left.field and right.field and left.field != right.field:
        xml.refuse(f"a sum of {left.field!r} and {right.field!r}", _LINEAR)
    origin = left.origin if left.field else right.origin
    return Line(
        left.at(origin) + right.at(origin), left.slope + right.slope, origin, left.field or right.field
    )


def _is_integer(element: Element, fields: Fields) -> bool:
    return all(fields[e.attrib["field"]].data_type == "integer" for e in element.iter("FieldRef")) and all(
        e.get("dataType") != "double" and (e.text or "").strip().lstrip("+-").isdigit()
        for e in element.iter("Constant")
    )
