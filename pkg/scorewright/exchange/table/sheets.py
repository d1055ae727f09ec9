"""Tables of cells, to and from CSV and Excel files."""

import csv
import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from scorewright._extras import require as require_extra
from scorewright._files import PathLike, atomic_path, write_text
from scorewright.data.csv_format import not_encoded, sniff
from scorewright.errors import ModelError
from scorewright.exchange.table.rows import Cell, Sheet, Unreadable, is_header, make_sheet
from scorewright.model.parts import number_text, require

Table = Sequence[Sequence[str | float]]
_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 50


def read_csv(path: Path, encoding: str | None, decimal: str | None) -> Sheet:
    """Read a CSV file, however it was saved."""
    form = sniff(path, encoding)
    try:
        text = path.read_bytes().decode(form.encoding).removeprefix("\ufeff").removesuffix("\x1a")
    except UnicodeError:
        raise not_encoded(form.encoding, "the file") from None
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=form.delimiter, strict=True)
    try:
        return make_sheet(list(reader), decimal or form.decimal, form.delimiter)
    except csv.Error as error:
        raise ModelError(f"Line {reader.line_num} is not valid CSV: {error}. Check its quotes.") from None


def write_csv(table: Table, path: PathLike) -> None:
    """Write UTF-8, with the mark that Excel needs to see where the text is not all ASCII."""
    file = io.StringIO()
    csv.writer(file).writerows([v if isinstance(v, str) else number_text(v) for v in row] for row in table)
    text = file.getvalue()
    write_text(path, text if text.isascii() else "\ufeff" + text)


def read_xlsx(path: Path, sheet: str | None, decimal: str | None) -> Sheet:
    """Read the worksheet that holds a points table. A formula counts as its saved result."""
    openpyxl = require_extra("openpyxl", "excel", "Reading an Excel file")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles that it skips
            results, formulas = (openpyxl.load_workbook(path, data_only=saved) for saved in (True, False))
    except (BadZipFile, KeyError, ValueError, ParseError):
        raise ModelError(
            "This is not an Excel workbook, or it is damaged or locked. Save it again."
        ) from None
    names = [page.title for page in results.worksheets]
    require(sheet in (None, *names), f"There is no sheet {sheet!r}. The sheets are {', '.join(names)}.")
    pages = {
        name: [[_cell(cell, formulas[name][cell.coordinate]) for cell in row] for row in results[name].rows]
        for name in ([sheet] if sheet else names)
    }
    found = [name for name, lines in pages.items() if any(map(is_header, lines))]
    require(
        len(found) <= 1, f"The sheets {', '.join(found)} each hold a points table. Name one with --sheet."
    )
    return make_sheet(pages[found[0]] if found else [], decimal, "")


def write_xlsx(table: Table, path: PathLike) -> None:
    """Write one worksheet. Text is never a formula, and a number of over 15 digits is kept as text."""
    openpyxl = require_extra("openpyxl", "excel", "Writing an Excel file")
    book = openpyxl.Workbook()
    page = book.active
    page.title, page.freeze_panes = "points", "B2"
    for line, row in enumerate(table, 1):
        for column, value in enumerate(row, 1):
            if not isinstance(value, str) and float(f"{value:.15g}") == value:
                page.cell(line, column, value)
            elif value != "":
                text = value if isinstance(value, str) else number_text(value)
                require(
                    len(text) <= _LONGEST_CELL,
                    f"Cannot export {row[0]!r}: a cell is too long for Excel. Export to .csv or .pmml.",
                )
                cell = page.cell(line, column, text)
                cell.data_type, cell.number_format, cell.quotePrefix = "s", "@", text[0] in "=+-@'"
    for cells in page.columns:
        cells[0].font = openpyxl.styles.Font(bold=True)
        width = max(len(str(cell.value or "")) for cell in cells)
        page.column_dimensions[cells[0].column_letter].width = min(width, _WIDEST_COLUMN) + 2
    with atomic_path(path) as scratch:
        book.save(scratch)


def _cell(cell: Any, formula: Any) -> Cell:
    value = cell.value
    if value is None:
        # A formula whose result is empty text is saved with the type "str".
        if formula.data_type == "f" and cell.data_type != "str":
            return Unreadable("is a formula with no saved result. Open the workbook and save it.")
        return ""
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}. Correct it.")
    if isinstance(value, str | bool):
        return value if isinstance(value, str) else str(value).lower()
    if not isinstance(value, int | float):
        return Unreadable(f"holds the date or time {value}. Format the cell as text, and type it again.")
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))  # a code such as 007, as the sheet shows it
    return float(value)
