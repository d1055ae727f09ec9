"""Typed columns: the values of an input, the same whatever dtype carried them."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scorewright.model.parts import Floats, Indices, Part, number_text, require, require_text

_NUMBER = re.compile(r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf|infinity)")
# In a numeric column these words, in any case, mean missing.
NO_NUMBER = ("", ".", "na", "n/a", "#n/a", "nan", "none", "null")
_TRUTH = {"true": 1.0, "false": 0.0}
_PLAIN_NUMBERS = frozenset({float, int, bool})


class Input(Part, frozen=True):
    """A column that the model reads. Numbers are read as doubles, and booleans as 0 and 1."""

    name: str
    type: Literal["number", "text", "boolean"] = "number"

    def check(self) -> None:
        require_text(self.name, "An input's name")
        require(self.type in ("number", "text", "boolean"), f"Unknown type of input {self.type!r}.")


@dataclass(frozen=True)
class Text:
    """A text column: each row's position in `levels`, or -1 where it is missing."""

    codes: Indices
    levels: Sequence[str]

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Text":
        return Text(self.codes[rows], self.levels)

    def values(self) -> np.ndarray:
        """Give the text of each row, with None where it is missing."""
        return np.array([*self.levels, None], dtype=object)[self.codes]


# A numeric column holds NaN where it is missing.
Column = Floats | Text
# A column as it arrived: a NumPy array or an Arrow array.
Raw = Any


class BadValue(Exception):
    """The value in one row cannot be read as its input's type."""

    def __init__(self, position: int, value: object, remedy: str) -> None:
        self.position, self.value, self.remedy = position, value, remedy


def is_missing(value: object) -> bool:
    """Tell whether a single value is None, NaN, NA or NaT."""
    if isinstance(value, Decimal):
        return value.is_nan()
    return value is None or value is pd.NA or value is pd.NaT or (isinstance(value, Real) and value != value)


def is_text(raw: Raw) -> bool:
    """Tell whether a raw column is an Arrow array of text."""
    return not isinstance(raw, np.ndarray) and raw.type in (pa.string(), pa.large_string())


def parse_number(value: object, truth: bool = False) -> float | None:
    """Read one value as a number: NaN if it is missing, None if it is no number."""
    if isinstance(value, str):
        word = value.strip().lower()
        if _NUMBER.fullmatch(word):
            return float(word)
        if word in NO_NUMBER:
            return math.nan
        return _TRUTH.get(word) if truth else None
    if is_missing(value):
        return math.nan
    if not isinstance(value, Real | Decimal | np.bool_):
        return None
    try:
        return float(value)
    except OverflowError:
        return None


def to_numbers(raw: Raw, truth: bool = False) -> Floats:
    """Widen a column to doubles. Text and decimals become the nearest double."""
    if isinstance(raw, np.ndarray):
        if raw.dtype.kind in "fiub":
            return raw.astype(np.float64, copy=False)
        return _parse_numbers(_objects(raw), truth)
    kind = raw.type
    if pa.types.is_decimal(kind):  # Arrow's direct cast can be one step off the nearest double
        return to_numbers(raw.cast(pa.string()))
    if is_text(raw) or pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        try:
            return np.asarray(raw.cast(pa.float64(), safe=False))
        except pa.ArrowInvalid:
            pass  # padding, a word for missing, or a bad value: read the values one by one
    return _parse_numbers(raw.to_pylist(), truth)


def to_booleans(raw: Raw) -> Floats:
    """Read a column as 0, 1 and NaN."""
    remedy = "The column must hold true or false (or 1 or 0). Correct the value, or leave it empty."
    try:
        numbers = to_numbers(raw, truth=True)
    except BadValue as bad:
        raise BadValue(bad.position, bad.value, remedy) from None
    wrong = (numbers != 0) & (numbers != 1) & ~np.isnan(numbers)
    if wrong.any():
        position = int(wrong.argmax())
        raise BadValue(position, number_text(numbers[position]), remedy)
    return numbers


def to_text(raw: Raw, known: Collection[str] = ()) -> Text:
    """Read a column as text. Empty text is missing; nothing is trimmed or changed in case.

    A number is spelled in its shortest form, unless one of the `known` levels spells it otherwise
    (as "007" does 7): then the original text is lost, and the value is refused.
    """
    if is_text(raw):
        encoded = pc.dictionary_encode(raw.cast(pa.large_string()))
        encoded = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
        codes, values = np.asarray(encoded.indices.fill_null(-1)), encoded.dictionary.to_pylist()
        if "" not in values:
            return Text(codes, values)
        distinct = _spell_all(values, ())
        return Text(np.append(distinct.codes, np.int32(-1))[codes], distinct.levels)
    return _spell_all(_objects(raw) if isinstance(raw, np.ndarray) else raw.to_pylist(), known)


def _objects(raw: np.ndarray) -> list[Any]:
    return list(raw) if raw.dtype.kind in "Mm" else raw.tolist()  # tolist() turns some dates into integers


def _parse_numbers(values: list[Any], truth: bool) -> Floats:
    if _PLAIN_NUMBERS.issuperset(map(type, values)):
        try:
            return np.array(values, dtype=np.float64)
        except OverflowError:
            pass
    numbers = [parse_number(value, truth) for value in values]
    if None in numbers:
        position = numbers.index(None)
        remedy = "The column must hold numbers. Correct the value, or leave it empty for missing."
        raise BadValue(position, values[position], remedy)
    return np.array(numbers, dtype=np.float64)


def _spell_all(values: list[Any], known: Collection[str]) -> Text:
    positions = {"": -1}
    codes = []
    for row, value in enumerate(values):
        text = value if type(value) is str else _spell(row, value)
        if text not in positions:
            positions[text] = len(positions) - 1
            if text is not value and not isinstance(value, str):
                _refuse_other_spelling(row, value, text, known)
        codes.append(positions[text])
    return Text(np.array(codes, dtype=np.int32), list(positions)[1:])


def _spell(row: int, value: object) -> str:
    if is_missing(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str | int | np.integer):
        return str(value)
    if isinstance(value, float | np.floating | Decimal):
        return number_text(float(value))
    raise BadValue(row, value, "The column must hold text. Convert it to the text that the model knows.")


def _refuse_other_spelling(row: int, value: object, text: str, known: Collection[str]) -> None:
    number = parse_number(value)
    for level in known:
        if level != text and parse_number(level, truth=isinstance(value, bool | np.bool_)) == number:
            raise BadValue(row, value, f"The model knows the text {level!r}. Read this column as text.")
