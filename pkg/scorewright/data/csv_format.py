"""Finding how a delimited text file was saved, from its first megabyte."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from scorewright._files import PathLike
from scorewright.errors import DataError, SettingsError

_SAMPLE_BYTES = 1 << 20
_SAMPLE_RECORDS = 200
_DELIMITERS = ",;\t|"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DIGITS = re.compile(r"[-+(\s$€£¥]*(\d+(?:[.,]\d+)+)(?:[eE][-+]?\d+)?[-)\s$€£¥%]*")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ONE_WAY = {
    ".": re.compile(r"\d+\.\d+|\d{1,3}(,\d{3})+\.\d+|\d{1,3}(,\d{3}){2,}"),
    ",": re.compile(r"\d+,\d+|\d{1,3}(\.\d{3})+,\d+|\d{1,3}(\.\d{3}){2,}"),
}


@dataclass(frozen=True)
class CsvFormat:
    """How to read a file. The header is on line `header_line`, from 1, and ends on line `skip_lines`.

    `decimal` is None where the file does not show which mark it uses.
    """

    encoding: str
    delimiter: str
    header_line: int
    skip_lines: int
    header: tuple[str, ...]
    decimal: str | None


def sniff(path: PathLike, encoding: str | None = None) -> CsvFormat:
    """Find a file's encoding, delimiter, header and decimal mark. Lines above the header are a title."""
    with Path(path).open("rb") as file:
        data = file.read(_SAMPLE_BYTES)
    encoding = _encoding(data, encoding)
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data).removeprefix("\ufeff")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        raise not_encoded(encoding, "line {}".format(data.count(b"\n", 0, start) + 1)) from None
    if "\0" in text:
        raise DataError("This is not a CSV file: it holds binary data. Save it as CSV or Parquet.")
    if not text.strip():
        raise DataError("The file is empty. It needs a header line, and a line for each row.")
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    tables = {mark: _records(text, mark) for mark in (declared[1] if declared else _DELIMITERS)}
    delimiter = max(tables, key=lambda mark: _regularity(tables[mark]))
    records = tables[delimiter][bool(declared) :]
    if not records:
        raise DataError("The file is empty. It needs a header line, and a line for each row.")
    position = _header_position([fields for _, _, fields in records])
    first, last, header = records[position]
    fields = (field for _, _, record in records[position + 1 :] for field in record)
    names = tuple(name.strip() for name in header)
    return CsvFormat(encoding, delimiter, first, last, names, _decimal(set(fields), delimiter))


def not_encoded(encoding: str, where: str) -> DataError:
    """Say that a file is not in the encoding that it was read with."""
    return DataError(
        f"The text in {where} is not {encoding.upper()}. Save the file as UTF-8, "
        "or name its encoding, such as --encoding cp1252 for Western European Windows."
    )


def _encoding(data: bytes, given: str | None) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if given:
        try:
            "".encode(given)
        except LookupError:
            raise SettingsError(f"Unknown encoding {given!r}. Try utf-8, cp1252 or latin-1.") from None
        return codecs.lookup(given).name
    start = data[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and b"\0\0\0" not in start:
            return name
    return "utf-8"


def _records(text: str, delimiter: str) -> list[tuple[int, int, list[str]]]:
    """Give the first records that are not blank, each with its first and last line."""
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    records, line = [], 0
    try:
        for fields in islice(reader, _SAMPLE_RECORDS):
            if any(field.strip() for field in fields):
                records.append((line + 1, reader.line_num, fields))
            line = reader.line_num
    except csv.Error:
        pass  # a quote that never closes: the records before it are enough
    return records


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _regularity(records: list[tuple[int, int, list[str]]]) -> tuple[int, int]:
    """Rank a delimiter by how many records it splits into the same number of fields."""
    rows = [fields for _, _, fields in records]
    width = _usual_width(rows)
    return (sum(len(row) == width for row in rows) if width > 1 else 0, width)


def _header_position(rows: list[list[str]]) -> int:
    """Pass over a title: first rows that fill one cell, or under half of the table's width."""
    width = _usual_width(rows)
    for position, row in enumerate(rows[:20]):
        filled = sum(bool(field.strip()) for field in row)
        if width == 1 or (filled > 1 and 2 * filled >= width) or (len(row) == width == 2 and not row[0]):
            return position
    return 0


def _decimal(fields: set[str], delimiter: str) -> str | None:
    """Tell the decimal mark from numbers that can be read only one way."""
    numbers = [found[1] for field in fields if (found := _DIGITS.fullmatch(field))]
    clear = [number for number in numbers if not _EITHER_WAY.fullmatch(number)]
    marks = [mark for mark, pattern in _ONE_WAY.items() if any(map(pattern.fullmatch, clear))]
    if delimiter == "," and len(marks) == 2:
        return "."
    return marks[0] if len(marks) == 1 else None
