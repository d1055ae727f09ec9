"""A PMML Scorecard as a Model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from xml.etree.ElementTree import Element

from scorewright.errors import ModelError
from scorewright.exchange.cards import charges_of, fallback_notice, listing
from scorewright.exchange.pmml import document as xml
from scorewright.exchange.pmml.characteristics import Translation, read_characteristic, translate
from scorewright.exchange.pmml.fields import Fields
from scorewright.exchange.pmml.output import output_fields, read_scale, role_of
from scorewright.exchange.pmml.writing import NEVER, TIE_LIMIT
from scorewright.model import Curve, Model, Provenance, Reason, Reasons
from scorewright.model.parts import require

_AROUND_A_MODEL = ("Header", "MiningBuildTask", "DataDictionary", "TransformationDictionary")
_CARD_ATTRIBUTES = (
    "modelName functionName algorithmName initialScore useReasonCodes reasonCodeAlgorithm baselineScore "
    "baselineMethod isScorable"
)
_CARD_PARTS = (
    *("MiningSchema", "Output", "Targets", "LocalTransformations", "Characteristics"),
    *("ModelStats", "ModelExplanation", "ModelVerification"),
)


def read_pmml(data: bytes, notices: list[str]) -> Model:
    """Read a document, and add to `notices` whatever its user should know."""
    root = xml.parse(data)
    card = _scorecard(root)
    fields = Fields(root, card)
    elements = xml.content(xml.only(card, "Characteristics"), "", ("Characteristic",))
    handicaps = {element: found for element in elements if (found := _handicap(card, element)) is not None}
    terms = _translate([element for element in elements if element not in handicaps], fields)
    outputs = card.findall("Output/OutputField")
    roles = {role_of(field): field for field in outputs}
    header = root.find("Header")
    header = root if header is None else header
    model = Model(
        fields.inputs(),
        tuple(found.term for found in terms.values()),
        xml.number(card, "initialScore", 0.0),
        read_scale(roles["pd"]) if "pd" in roles else None,
        "prediction" if xml.extension_value(header, "output") == "prediction" else "score",
        _reasons(card, terms, handicaps, roles.get("inquiries"), notices),
        Provenance(parent=xml.extension_value(header, "fingerprint")),
    )
    notices += fallback_notice({t.term.name: (t.uncovered, t.neutral) for t in terms.values() if t.uncovered})
    notices += _type_notices(model, fields)
    notices += _output_notices(model, outputs)
    return model


def _scorecard(root: Element) -> Element:
    models = [e for e in xml.content(root, "version x-baseVersion", None) if e.tag not in _AROUND_A_MODEL]
    for element in models:
        if element.tag != "Scorecard":
            xml.refuse(xml.label(element), "Only a <Scorecard> can be read: export the model as one.")
    card = xml.only(root, "Scorecard")
    xml.content(card, _CARD_ATTRIBUTES, _CARD_PARTS)
    xml.choice(card, "functionName", "regression", "regression")
    if not xml.truth(card, "isScorable"):
        xml.refuse('a Scorecard with isScorable="false"', "Its maker marked it as not fit for scoring.")
    for target in card.findall("Targets/Target"):
        changes: list[str] = [name for name in ("castInteger", "min", "max") if name in target.attrib]
        scaling = {"rescaleFactor": 1.0, "rescaleConstant": 0.0}
        changes += [name for name, same in scaling.items() if xml.number(target, name, same) != same]
        if changes:
            xml.refuse(
                f"{changes[0]} in {xml.label(target)}",
                "A score is the plain sum of its points: remove it, and apply it after scoring.",
            )
    return card


@contextmanager
def _within(element: Element, position: int) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        where = xml.label(element) if "name" in element.attrib else f"Characteristic {position + 1}"
        raise ModelError(f"In {where}: {error}") from None


def _translate(elements: Sequence[Element], fields: Fields) -> dict[Element, Translation]:
    sources = []
    for position, element in enumerate(elements):
        with _within(element, position):
            sources.append(read_characteristic(element, fields))
    require(sources and fields.active, "The Scorecard needs a <Characteristic> and an active <MiningField>.")
    any_field = next(iter(fields.used or fields.active))  # a term reads an input even if it is constant
    terms: dict[Element, Translation] = {}
    taken = set()
    for position, (element, source) in enumerate(zip(elements, sources, strict=True)):
        name = source.name or ":".join(source.fields) or "constant"
        while name in taken:
            name = f"{name} ({position + 1})"
        taken.add(name)
        with _within(element, position):
            used = [fields[field] for field in source.fields or [any_field]]
            terms[element] = translate(replace(source, name=name), used)
    return terms


def _is_below(card: Element) -> bool:
    return xml.choice(card, "reasonCodeAlgorithm", "pointsBelow pointsAbove", "pointsBelow") == "pointsBelow"


def _handicap(card: Element, element: Element) -> float | None:
    """Give what an exported tie-break takes from its code. One that was edited is an ordinary feature."""
    plain = xml.shape(xml.node("Attribute", xml.node("True"), partialScore=0))
    if not xml.extensions(element, "wording") or [
        xml.shape(e) for e in xml.content(element, "name reasonCode baselineScore", None)
    ] != [plain]:
        return None
    handicap = xml.number(element, "baselineScore") * (-1 if _is_below(card) else 1)
    return handicap if 0 < handicap < TIE_LIMIT or handicap == NEVER else None


def _reasons(
    card: Element,
    terms: dict[Element, Translation],
    handicaps: dict[Element, float],
    inquiries: Element | None,
    notices: list[str],
) -> Reasons | None:
    if not xml.truth(card, "useReasonCodes"):
        return None
    listed = [e.attrib["reasonCode"] for e in xml.only(card, "Characteristics").iter() if e.get("reasonCode")]
    if not listed:
        notices.append("The Scorecard has no reasonCode, so the model gives no reasons.")
        return None
    order = {element.get("reasonCode"): handicap for element, handicap in handicaps.items()}
    remedy = 'Add it, or set useReasonCodes="false" on the Scorecard.'
    charges = []
    for element, found in terms.items():
        name = found.term.name
        require(
            all(e.get("reasonCode", element.get("reasonCode")) for e in element.findall("Attribute")),
            f"An Attribute of {name!r} has no reasonCode. {remedy}",
        )
        holder = element if "baselineScore" in element.attrib else card
        require("baselineScore" in holder.attrib, f"{name!r} has no baselineScore. {remedy}")
        codes = [None if order.get(code) == NEVER else code for code in found.codes]
        charges += charges_of(name, codes, xml.number(holder, "baselineScore"))
    wording = {e.get("reasonCode"): xml.extension_value(e, "wording") for e in handicaps}
    marked = [] if inquiries is None else [constant.text for constant in inquiries.iter("Constant")][-1:]
    charged = {charge.code for charge in charges}
    table = tuple(
        Reason(code, wording.get(code) or code, code in marked)
        for code in sorted(dict.fromkeys(listed), key=lambda code: order.get(code, 0.0))
        if code in charged
    )
    return Reasons("given", table, tuple(charges), "below" if _is_below(card) else "above")


def _type_notices(model: Model, fields: Fields) -> Iterator[str]:
    integers = [repr(name) for name, field in fields.used.items() if field.data_type == "integer"]
    if integers:
        yield f"The integer type of {listing(integers)} is not checked: a fraction is scored as it stands."
    sloped = {term.axis.input for term in model.terms if isinstance(term, Curve)}
    floats = [
        repr(name) for name, field in fields.used.items() if field.data_type == "float" and name in sloped
    ]
    if floats:
        yield f"Slopes on {listing(floats)} are computed in double precision, not as float."


def _output_notices(model: Model, outputs: Sequence[Element]) -> Iterator[str]:
    """Name the outputs that the model does not give."""
    ours = [xml.shape(field[-1]) for field in output_fields(model) if len(field)]
    lost = [
        repr(field.get("name"))
        for field in outputs
        if field.get("feature", "predictedValue") not in ("predictedValue", "reasonCode")
        and role_of(field) != "flags"
        and not (len(field) and xml.shape(field[-1]) in ours)
    ]
    if lost:
        yield f"The model gives the card's score and reasons, but not the OutputField {listing(lost)}."
