"""Typed columns from the text of a file. The SQL does none of this, so every change is noted."""

import re
import unicodedata
from collections.abc import Collection, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from scorewright.data.csv_numbers import NUMBER_LIKE, as_doubles, matches, plain_numbers, points_are_decimal
from scorewright.data.reader import Options, Reader
from scorewright.model.columns import NO_NUMBER, BadValue, Raw, parse_number

# Words for missing, in any case. "None" is a common level, and SAS and Stata have the numbers .a to .z.
_NO_TEXT = frozenset({*NO_NUMBER, "?", "\\n", "<na>", "#null!", "(null)"} - {"none"})
_NO_NUMBER = _NO_TEXT | {"none", *(f".{letter}" for letter in "_abcdefghijklmnopqrstuvwxyz")}
_TRUTH = {"yes": "true", "y": "true", "t": "true", "no": "false", "n": "false", "f": "false"}
_UNTIDY = r"^\s|\s$|[^\x00-\x7f]|\.0+$"
_CODE = r"^0\d+$"
# A date, a version, an address or a telephone number: digits in groups that no amount has.
_NO_AMOUNT = r"\d\.\d\d?\.\d|\d \d{1,2}\b|\d \d{4}|\d{4} \d"
_WHOLE = r"^-?\d{1,15}(\.0+)?$"


class Cleaner:
    """Reads the text columns of one table. Its notes go to the reader's."""

    def __init__(self, reader: Reader, options: Options) -> None:
        self._reader, self._percent = reader, options.percent
        self._decimal = options.decimal or reader.decimal
        self._given = None if options.missing is None else {w.strip().lower() for w in options.missing} | {""}
        self._no_number = _NO_NUMBER | (self._given or set())
        self._castable = not self._given and points_are_decimal(self._decimal, reader.groups_by_points)
        self._seen_words: set[str] = set()

    def numbers(self, name: str, text: Raw) -> Raw:
        """Give a column as doubles."""
        return self._numbers(name, text, as_doubles(text) if self._castable else None)

    def _numbers(self, name: str, text: Raw, doubles: Raw | None) -> Raw:
        """Give the `doubles` of a plain cast where there is nothing to clean, or else clean the text."""
        if self._castable and doubles is not None and not pc.any(pc.is_nan(doubles)).as_py():
            return doubles
        text = self._without_gaps(name, text)
        plain, changed = plain_numbers(text, self._decimal, self._reader.groups_by_points, self._percent)
        if changed:
            self._note("numbers", f"formatted numbers, such as {changed!r} in {name!r}, were read as numbers")
        if (doubles := as_doubles(plain)) is not None:
            return doubles
        values = [parse_number(value) for value in plain.to_pylist()]
        if None not in values:
            return pa.array(values, pa.float64())
        remedy = (
            "The column must hold numbers. Correct the value, or if it means missing, say so with --missing."
        )
        raise BadValue(values.index(None), text[values.index(None)].as_py(), remedy)

    def booleans(self, name: str, text: Raw) -> Raw:
        """Give a column as the words true and false, leaving any other value for scoring to refuse."""
        text = self._without_gaps(name, text)
        found = {word: _TRUTH[word.lower()] for word in _distinct(text) if word.lower() in _TRUTH}
        for word, meaning in found.items():
            self._note("booleans", f"{word!r} in {name!r} was read as {meaning}")
        return _replaced(text, found)

    def levels(self, name: str, text: Raw, known: Collection[object] | None, has_gaps: bool = False) -> Raw:
        """Give a category with no padding, composed accents and no words for missing.

        A level that is `known` stays as it is. In a fit, where none is known, a word for missing is a level
        if the file `has_gaps` and no numeric column uses that word.
        """
        words = self._given or (
            _NO_TEXT if known is not None or not has_gaps else _NO_TEXT & self._seen_words
        )
        known, distinct = known or (), pc.unique(text)
        doubtful = pc.or_(pc.match_substring_regex(distinct, _UNTIDY), _among(distinct, words))
        changes: dict[str, str | None] = {}
        for level in (level for level in distinct.filter(doubtful).to_pylist() if level not in known):
            tidy = tidied(level)
            whole = re.sub(r"(?<=\d)\.0+$", "", tidy)
            if tidy not in known and (not tidy or tidy.lower() in words):
                changes[level] = None
                if tidy:
                    self._note("levels", f"{tidy!r} in {name!r} was read as missing (see --missing)")
            elif (tidy := whole if whole in known and tidy not in known else tidy) != level:
                changes[level] = tidy
                self._note("text", f"text was tidied, such as {level!a} in {name!r} to {tidy!a}")
        return _replaced(text, changes)

    def guess(self, name: str, text: Raw, categorical: bool) -> Raw | None:
        """Give a column as booleans or doubles if that is all that it holds, and None if it is text."""
        if not categorical and (doubles := as_doubles(text)) is not None:
            return None if matches(text, _CODE) else self._numbers(name, text, doubles)
        values = pc.utf8_trim_whitespace(pc.unique(text).drop_null())
        values = values.filter(pc.invert(_among(values, self._no_number)))
        if not len(values) or matches(values, _CODE):
            return None
        if _all(values, "(?i)^(true|false)$"):
            return pc.equal(pc.utf8_lower(self._without_gaps(name, text)), "true")
        if not _all(values, _WHOLE if categorical else rf"{NUMBER_LIKE}|(?i:^[-+]?inf(inity)?$)"):
            return None
        return None if matches(values, _NO_AMOUNT) else self.numbers(name, text)

    def _without_gaps(self, name: str, text: Raw) -> Raw:
        text = pc.utf8_trim_whitespace(text)
        gaps = _among(text, self._no_number)
        for word in filter(None, _distinct(text.filter(gaps))):
            self._seen_words.add(word.lower())
            self._note("missing", f"{word!r} in {name!r} was read as missing")
        return pc.if_else(gaps, None, text)

    def _note(self, kind: str, note: str) -> None:
        self._reader.notes.setdefault(kind, note)


def tidied(text: str) -> str:
    """Give text with no padding, with its accents composed, and with plain spaces."""
    return unicodedata.normalize("NFC", text.strip().replace("\xa0", " "))


def _distinct(text: Raw) -> list[str]:
    return pc.unique(text).drop_null().to_pylist()


def _among(text: Raw, words: Collection[str]) -> Raw:
    return pc.is_in(pc.utf8_lower(text), pa.array(words, text.type))


def _all(text: Raw, pattern: str) -> bool:
    return pc.all(pc.match_substring_regex(text, pattern), min_count=0).as_py()


def _replaced(text: Raw, changes: Mapping[str, str | None]) -> Raw:
    if not changes:
        return text
    positions = pc.index_in(text, pa.array(changes, text.type))
    return pc.if_else(pc.is_valid(positions), pa.array(changes.values(), text.type).take(positions), text)
