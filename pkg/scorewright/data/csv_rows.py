"""The rows of a delimited text file, as text, a block at a time."""

import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from scorewright import _progress
from scorewright.data.csv_format import CsvFormat, sniff, unpacked
from scorewright.data.encodings import not_encoded
from scorewright.data.layout import Rows, without_totals
from scorewright.data.reader import Options, Reader
from scorewright.errors import DataError

_BLOCK_CHARACTERS = 1 << 22
# A quoted value that is still open after this much text has lost its closing quote.
_LONGEST_VALUE = 1 << 25


class CsvReader(Reader):
    """Delimited text. Every column is text."""

    typed_by_hand = True

    def __init__(self, path: Path, options: Options) -> None:
        self._path, self._form = path, sniff(path, options.encoding)
        super().__init__(str(path), self._form.header)
        self.decimal, self.groups_by_points = self._form.decimal, self._form.delimiter == ";"

    def tables(self, names: list[str]) -> Iterator[Rows]:
        positions = {name: position for position, name in enumerate(self.names)}
        for table, rows in without_totals(_rows(self._path, self._form), self.notes):
            yield table.select([positions[name] for name in names]).rename_columns(names), rows


def _rows(path: Path, form: CsvFormat) -> Iterator[Rows]:
    """Yield tables of text, with columns named by position, and the number of each row from 1.

    Rows that are wholly empty are passed over, except in a file of one column, where they are missing values.
    """
    names = [str(position) for position in range(len(form.header))]
    done = 0
    for block in _blocks(path, form):
        table = _parse(block, names, form, done)
        numbers = np.arange(done + 1, done + 1 + table.num_rows)
        done += table.num_rows
        if len(names) > 1 and all(column.null_count for column in table.columns):
            filled = np.logical_or.reduce([np.asarray(pc.is_valid(column)) for column in table.columns])
            table, numbers = table.filter(filled), numbers[filled]
        yield table, numbers


def _blocks(path: Path, form: CsvFormat) -> Iterator[str]:
    """Yield the text below the header in blocks that end between rows."""
    size = path.stat().st_size
    mark = re.escape(form.delimiter)
    # Plain text and whole quoted values. A quote opens a value only at the start of a field.
    closed = re.compile(rf'(?:[^"]++|(?<![^{mark}\r\n])"(?:[^"]++|"")*+"|(?<=[^{mark}\r\n])")*+')
    padding = re.compile(rf'((?<![^{mark}\r\n ])"(?:[^"]++|"")*+")|(?<={mark}) +')
    with path.open("rb") as raw, io.TextIOWrapper(unpacked(raw), form.encoding, newline="") as file:
        try:
            for _ in range(form.skip_lines):
                file.readline()
            while block := file.read(_BLOCK_CHARACTERS):
                block += file.readline()
                while '"' in block and (end := _match_end(closed, block)) < len(block):
                    more = file.read(_BLOCK_CHARACTERS >> 4) + file.readline()
                    if not more or len(block) > _LONGEST_VALUE:
                        raise DataError(
                            f"The quote that opens {block[end : end + 40]!r} is never closed. Close it."
                        )
                    block += more
                _progress.report(f"Reading {path.name}", raw.tell(), size)
                block = block.removesuffix("\x1a")
                yield padding.sub(r"\1", block) if form.spaced else block
        except UnicodeError:
            raise not_encoded(form.encoding, "the file") from None


def _match_end(pattern: re.Pattern[str], text: str) -> int:
    found = pattern.match(text)
    return found.end() if found else 0


def _parse(block: str, names: list[str], form: CsvFormat, done: int) -> pa.Table:
    ragged = []

    def on_ragged_row(row: csv.InvalidRow) -> str:
        if not row.text.strip(f" \t{form.delimiter}"):
            return "skip"
        ragged.append(row)
        return "error"

    data = block.encode() or b"\n"
    try:
        return csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(
                delimiter=form.delimiter,
                newlines_in_values=True,
                ignore_empty_lines=len(names) > 1,
                invalid_row_handler=on_ragged_row,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )
    except pa.ArrowInvalid as error:
        if not ragged:
            raise DataError(f"The file cannot be read as CSV: {error}") from None
        row = ragged[0]
        fields = f"{row.actual_columns} field{'s' * (row.actual_columns != 1)}"
        raise DataError(
            f"Row {done + row.number} has {fields}, but the header has {len(names)}: "
            f"{row.text[:60]!r}. Correct the row, and quote any value that holds {form.delimiter!r}."
        ) from None
