"""The Output element: the columns of `predict`, in standard PMML."""

from collections.abc import Iterator
from itertools import chain, count
from xml.etree.ElementTree import Element

from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml.expressions import apply, constant, reference
from scorewright.exchange.pmml.predicates import Compound, Predicate, cell_predicate
from scorewright.model import Input, Model, Reasons, Scale
from scorewright.model.columns import parse_number
from scorewright.model.outputs import FLAG_SEPARATOR

RANKS = 4
# The power of 2 is held below this, where it would overflow.
_MOST_DOUBLINGS = 900


def free_name(name: str, model: Model) -> str:
    """Give a name that no input has: inputs and outputs share one namespace."""
    while any(spec.name == name for spec in model.inputs):
        name += "_"
    return name


def output_fields(model: Model) -> Iterator[Element]:
    """Yield the OutputFields."""
    score = free_name(model.output, model)
    yield xml.node(
        "OutputField", name=score, optype="continuous", dataType="double", feature="predictedValue"
    )
    if model.scale:
        yield _computed(model, "pd", "pd", _pd(model.scale, score))
    if model.reasons and model.reasons.codes:
        yield from _reason_fields(model, model.reasons)
    yield _computed(model, "flags", "flags", _flags(model))


def role_of(field: Element) -> str | None:
    """Tell which of this package's columns an OutputField was written for."""
    return xml.extension_value(field, "role")


def read_scale(field: Element) -> Scale | None:
    """Give the scale whose formula an OutputField holds, if that is all that it holds."""
    numbers = [parse_number(element.text or "") for element in field.iter("Constant")]
    scores = [element.get("field", "") for element in field.iter("FieldRef")]
    if len(numbers) != 7 or len(scores) != 1 or None in numbers:
        return None
    base_odds, _, base_score, pdo = (number or 0.0 for number in numbers[2:6])
    scale = Scale(base_score, base_odds, pdo)
    return scale if xml.shape(field[-1]) == xml.shape(_pd(scale, scores[0])) else None


def _computed(model: Model, name: str, role: str, expression: Element) -> Element:
    return xml.node(
        "OutputField",
        xml.extension("role", role),
        expression,
        name=free_name(name, model),
        optype="continuous" if role == "pd" else "categorical",
        dataType="double" if role == "pd" else "string",
        feature="transformedValue",
    )


def _pd(scale: Scale, score: str) -> Element:
    doublings = apply("/", apply("-", reference(score), scale.base_score), scale.pdo)
    odds = apply("*", scale.base_odds, apply("pow", 2, apply("min", doublings, _MOST_DOUBLINGS)))
    return apply("/", 1, apply("+", 1, odds))


def _reason_fields(model: Model, reasons: Reasons) -> Iterator[Element]:
    depth = RANKS if reasons.inquiries is None else max(RANKS + 1, len(reasons.codes))
    ranks = [free_name(f"ranked_{rank + 1}", model) for rank in range(depth)]
    for rank, name in enumerate(ranks, 1):
        yield xml.node(
            "OutputField",
            name=name,
            optype="categorical",
            dataType="string",
            feature="reasonCode",
            rank=rank,
            isFinalResult=False,
        )
    yield _computed(model, "reason_1", "reason", reference(ranks[0]))
    for rank in range(1, RANKS):
        # Some evaluators repeat the last reason when they run out.
        new = apply("notEqual", reference(ranks[rank]), reference(ranks[rank - 1]))
        given = apply(
            "if", apply("isNotMissing", reference(ranks[rank])), apply("if", new, reference(ranks[rank]))
        )
        yield _computed(model, f"reason_{rank + 1}", "reason", given)
    if reasons.inquiries is not None:
        code = reasons.codes[reasons.inquiries].code
        found = [_given(name, apply("equal", reference(name), code), False) for name in ranks]
        left_out = apply("and", apply("not", _any(found[:RANKS])), _any(found[RANKS:]))
        yield _computed(model, f"reason_{RANKS + 1}", "inquiries", apply("if", left_out, code))


def _given(field: str, test: Element, if_missing: bool) -> Element:
    return apply("if", apply("isMissing", reference(field)), if_missing, test)


def _any(tests: list[Element]) -> Element:
    return apply("or", *tests) if len(tests) > 1 else tests[0] if tests else constant(False)


def _flags(model: Model) -> Element:
    """Join the names. Some evaluators have no empty Constant, so a filler stands in and is then removed."""
    names = "".join(spec.name for spec in model.inputs)
    filler = next(c for c in chain("~#", map(chr, count(0xC0))) if c not in names)
    pieces = [piece for spec in model.inputs if (piece := _flag(model, spec, filler)) is not None]
    joined = apply("concat", filler, *pieces) if pieces else constant(filler)
    return apply("replace", joined, f"(^{filler}+{FLAG_SEPARATOR}|{filler})()", "$2")


def _flag(model: Model, spec: Input, filler: str) -> Element | None:
    axes = [axis for term in model.terms for axis in term.axes if axis.input == spec.name]
    cells = [(axis, cell) for axis in axes for cell in axis.fallback]
    if not cells:
        return None
    tests = dict.fromkeys(
        cell_predicate(axis, cell, spec.type == "boolean") for axis, cell in cells if cell < axis.size - 1
    )
    if_missing = any(cell == axis.size - 1 for axis, cell in cells)
    flagged = _given(spec.name, _any([_test(test) for test in tests]), if_missing)
    return apply("if", flagged, FLAG_SEPARATOR + spec.name, filler)


def _test(predicate: Predicate) -> Element:
    """Write a predicate as an expression, for a field that is not missing."""
    if isinstance(predicate, Compound):
        parts = [_test(part) for part in predicate.parts]
        return _any(parts) if predicate.operator == "or" else apply("and", *parts)
    return apply(predicate.operator, reference(predicate.field), *predicate.values)
