"""PMML's input fields: their types, and what becomes of missing, invalid and outlying values."""

import math
from collections.abc import Iterable
from enum import Enum
from xml.etree.ElementTree import Element

import numpy as np

from scorewright.errors import ModelError
from scorewright.exchange.pmml import document as xml
from scorewright.model import Input
from scorewright.model.axes import Level
from scorewright.model.columns import parse_number
from scorewright.model.parts import require_unique

_DATA_FIELD = "name displayName optype dataType taxonomy isCyclic"
_MINING_FIELD = (
    "name usageType optype importance outliers lowValue highValue missingValueReplacement "
    "missingValueTreatment invalidValueTreatment invalidValueReplacement"
)


class Outcome(Enum):
    """PMML gives no score for a row with an invalid value."""

    INVALID = "invalid"


# None is a missing value.
Value = Level | None


class Field:
    """An active MiningField, with its DataField."""

    def __init__(self, data: Element, mining: Element) -> None:
        xml.content(data, _DATA_FIELD, ("Value", "Interval"))
        xml.content(mining, _MINING_FIELD)
        self.name = xml.text(data, "name")
        self.data_type = xml.choice(data, "dataType", "string integer float double boolean")
        self.is_text = self.data_type == "string"
        self.input = Input(
            self.name, "text" if self.is_text else "boolean" if self.data_type == "boolean" else "number"
        )
        optype = xml.extension_value(data, "optype") or mining.get("optype", data.get("optype"))
        self.continuous = optype == "continuous" and self.input.type == "number"
        self.listed: dict[str, list[Level]] = {"valid": [], "invalid": [], "missing": []}
        for value in data.findall("Value"):
            xml.content(value, "value displayValue property")
            kind, word = (
                xml.choice(value, "property", "valid invalid missing", "valid"),
                xml.text(value, "value"),
            )
            # A word such as "NA" is no value of a numeric column: it is read as missing, or is an error.
            if kind == "valid" or self._parse(word) is not None:
                self.listed[kind].append(self.read(word))
        self.ranges = [self._range(interval) for interval in data.findall("Interval")]
        self.if_invalid = xml.choice(
            mining, "invalidValueTreatment", "returnInvalid asIs asMissing asValue", "returnInvalid"
        )
        self.for_invalid: Value = None
        if self.if_invalid == "asValue" or "invalidValueReplacement" in mining.attrib:
            xml.choice(mining, "invalidValueTreatment", "asValue")
            self.for_invalid = self.read(xml.text(mining, "invalidValueReplacement"))
        self.for_missing: Value | Outcome = None
        if mining.get("missingValueTreatment") == "returnInvalid":
            self.for_missing = Outcome.INVALID
        elif "missingValueReplacement" in mining.attrib:
            self.for_missing = self.read(mining.attrib["missingValueReplacement"])
        self.outliers = xml.choice(mining, "outliers", "asIs asMissingValues asExtremeValues", "asIs")
        self.low, self.high = -math.inf, math.inf
        if self.outliers != "asIs":
            self.low = self._held(xml.number(mining, "lowValue", -math.inf))
            self.high = self._held(xml.number(mining, "highValue", math.inf))
        if (self.ranges or self.outliers != "asIs") and self.input.type != "number":
            xml.refuse(f"the Interval or outliers of {xml.label(data)}", "They apply only to numbers.")

    def read(self, word: str) -> Level:
        """Read a constant as a value of this field."""
        value = self._parse(word)
        if value is None:
            raise ModelError(f"{word!r} is not a value of the {self.data_type} field {self.name!r}.")
        return value

    def marks(self, constants: Iterable[Level]) -> list[Level]:
        """Give every value at which a result can change, when the field is compared with some constants."""
        if self.input.type == "boolean":
            return [0.0, 1.0]
        listed = [value for values in self.listed.values() for value in values]
        margins = [margin for low, high, _ in self.ranges for margin in (low, high)]
        marks = [*constants, *listed, *margins, self.low, self.high]
        if self.data_type == "float":
            marks = [edge for mark in marks for edge in _rounding_edges(float(mark))]
        return [mark for mark in dict.fromkeys(marks) if mark not in ("", math.inf, -math.inf)]

    def prepare(self, raw: Value) -> tuple[Value | Outcome, bool]:
        """Give the value that predicates see, and whether it stands in for the raw one."""
        value = self._held(raw) if isinstance(raw, float) else raw
        if value is None or value in self.listed["missing"]:
            return self.for_missing, True
        if not self._is_valid(value):
            if self.if_invalid == "asIs":
                return value, False
            if self.if_invalid == "returnInvalid":
                return Outcome.INVALID, True
            return self.for_missing if self.for_invalid is None else self.for_invalid, True
        if isinstance(value, float) and not self.low <= value <= self.high:
            held = min(max(value, self.low), self.high)
            return held if self.outliers == "asExtremeValues" else self.for_missing, True
        return value, False

    def _is_valid(self, value: Level) -> bool:
        if value in self.listed["invalid"]:
            return False
        if value in self.listed["valid"] or not (self.ranges or self.listed["valid"]):
            return True
        return isinstance(value, float) and any(
            low < value < high
            or (value == low and (closure.startswith("closed") or math.isinf(low)))
            or (value == high and (closure.endswith("Closed") or math.isinf(high)))
            for low, high, closure in self.ranges
        )

    def _parse(self, word: str) -> Value:
        if self.is_text:
            return word
        value = parse_number(word, truth=self.input.type == "boolean")
        return None if value is None or math.isnan(value) else self._held(value)

    def _held(self, value: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.float32(value)) if self.data_type == "float" else value

    def _range(self, interval: Element) -> tuple[float, float, str]:
        xml.content(interval, "closure leftMargin rightMargin")
        return (
            self._held(xml.number(interval, "leftMargin", -math.inf)),
            self._held(xml.number(interval, "rightMargin", math.inf)),
            xml.choice(interval, "closure", "openOpen openClosed closedOpen closedClosed"),
        )


class Fields:
    """The fields of a Scorecard. One is read only if it is used, so an unused one can be of any kind."""

    def __init__(self, root: Element, card: Element) -> None:
        data = xml.content(xml.only(root, "DataDictionary"), "numberOfFields", ("DataField", "Taxonomy"))
        mining = xml.content(xml.only(card, "MiningSchema"), "", ("MiningField",))
        for elements in (data, mining):
            require_unique((xml.text(element, "name") for element in elements), "The field")
        self._data = {element.attrib["name"]: element for element in data}
        self.active = {e.attrib["name"]: e for e in mining if e.get("usageType", "active") == "active"}
        self._derived = {element.get("name") for element in root.iter("DerivedField")}
        self.used: dict[str, Field] = {}

    def __getitem__(self, name: str) -> Field:
        if name in self._derived:
            xml.refuse(
                f'<DerivedField name="{name}">',
                "Compute it before scoring, and declare it as a DataField and a MiningField.",
            )
        if name not in self.active or name not in self._data:
            raise ModelError(f"The field {name!r} must be both a DataField and an active MiningField.")
        if name not in self.used:
            self.used[name] = Field(self._data[name], self.active[name])
        return self.used[name]

    def inputs(self) -> tuple[Input, ...]:
        """Give the fields that were used, in the DataDictionary's order."""
        return tuple(self.used[name].input for name in self._data if name in self.used)


def _rounding_edges(value: float) -> list[float]:
    """Give the two doubles between which values round to the same float32."""
    with np.errstate(over="ignore"):
        near = [float(np.nextafter(np.float32(value), np.float32(to))) for to in (-math.inf, math.inf)]
    return [(value + other) / 2 for other in near]
