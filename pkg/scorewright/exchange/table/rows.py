"""The rows of a points table, whatever file held them, and errors that name a row."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NoReturn

import pyarrow as pa

from scorewright.data.csv_numbers import plain_numbers
from scorewright.data.layout import says_total
from scorewright.data.workbooks import Unreadable
from scorewright.errors import ModelError
from scorewright.exchange.table.text import unquote
from scorewright.model.columns import BadValue, parse_number
from scorewright.model.parts import number_text, require

# The columns that place a row on an axis. A pair's second axis has them again, with this suffix.
AXIS_COLUMNS = ("input", "type", "input_order", "kind", "lower", "upper", "closed", "levels", "fallback")
SECOND = "_2"
CARD_COLUMNS = ("base_score", "base_odds", "pdo", "output", "adverse")
REASON_COLUMNS = ("reason", "baseline", "wording", "tie_order", "inquiries")
READ_COLUMNS = (
    *("feature", "points", "slope", *AXIS_COLUMNS, *REASON_COLUMNS, *CARD_COLUMNS),
    *(name + SECOND for name in AXIS_COLUMNS),
)
_ALIASES = {"characteristic": "feature", "variable": "feature", "level": "levels", "reason_code": "reason"}
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")


Cell = str | float | Unreadable


@dataclass(frozen=True)
class Row:
    """The cells of one row that are not empty, by column. `line` counts as a spreadsheet does."""

    line: int
    cells: Mapping[str, Cell]
    decimal: str | None
    delimiter: str

    def fail(self, problem: str) -> NoReturn:
        """Raise an error that names the row."""
        feature = self.cells.get("feature")
        raise ModelError(f"Row {self.line}{f' ({feature})' if isinstance(feature, str) else ''}: {problem}")

    def raw(self, column: str) -> str:
        """Give a cell as it was typed."""
        value = self.cells.get(column, "")
        if isinstance(value, Unreadable):
            self.fail(f"{column} {value.problem}")
        return value if isinstance(value, str) else number_text(value)

    def text(self, column: str) -> str:
        """Give a cell's text."""
        return unquote(self.raw(column))

    def word(self, column: str, accepted: Sequence[str]) -> str:
        """Give a cell that is empty or one of some words."""
        word = self.text(column).lower()
        if word and word not in accepted:
            self.fail(f"{column} must be one of {', '.join(accepted)}; got {self.text(column)!r}.")
        return word

    def truth(self, column: str) -> bool:
        """Tell whether a cell says yes."""
        return self.word(column, (*_YES, *_NO)) in _YES

    def parse(self, column: str, text: str) -> float | None:
        """Read text from a column as a number, or give None if it is not one."""
        if not isinstance(self.cells[column], str):
            return float(text)
        text = text.replace("\u221e", "inf").replace("\u2212", "-")
        # A workbook has no delimiter to hint at its decimal mark, so the text 1.500 is ambiguous.
        delimiter = self.delimiter or ("," if column.startswith("levels") else ";")
        try:
            plain, _ = plain_numbers(pa.array([text]), self.decimal, delimiter == ";")
        except BadValue as bad:
            self.fail(f"{column} holds {text!r}. {bad.remedy}")
        value = parse_number(plain[0].as_py())
        return None if value is None or math.isnan(value) else value

    def number(self, column: str, infinity: float | None = None) -> float | None:
        """Give a cell's number: None if it is empty, or holds the one infinity that is allowed."""
        if column not in self.cells:
            return None
        value = self.parse(column, self.raw(column))
        if value is None or (math.isinf(value) and value != infinity):
            remedy = " Leave it empty for no bound." if infinity else ""
            remedy = " For a decimal comma, give --decimal ," if "," in self.raw(column) else remedy
            self.fail(f"{column} must be a finite number; got {self.raw(column)!r}.{remedy}")
        return None if value == infinity else value


@dataclass(frozen=True)
class Sheet:
    """A table's columns, and its rows that are not empty."""

    columns: Sequence[str]
    rows: Sequence[Row]


def column_name(title: Cell) -> str:
    """Give the column that a title stands for, whatever its case and spacing."""
    name = re.sub(r"[\s_-]+", "_", str(title).strip().lower())
    return _ALIASES.get(name, name)


def is_header(cells: Iterable[Cell]) -> bool:
    """Tell whether a row is the header of a points table."""
    return {"feature", "points"} <= set(map(column_name, cells))


def make_sheet(lines: Sequence[Sequence[Cell]], decimal: str | None, delimiter: str) -> Sheet:
    """Find the header, and name the cells below it. An empty feature is the one above, as if merged."""
    start = next((i for i, cells in enumerate(lines) if is_header(cells)), None)
    if start is None:
        raise ModelError(
            "No row has the titles feature and points. A points table needs those columns, "
            "with lower and upper for intervals, or levels for categories."
        )
    columns = [column_name(title) for title in lines[start]]
    for name in READ_COLUMNS:
        require(columns.count(name) <= 1, f"The header has more than one column for {name}. Remove one.")
    rows: list[Row] = []
    for line, given in enumerate(lines[start + 1 :], start + 2):
        values = [value.strip() if isinstance(value, str) else value for value in given]
        cells = {
            c: value for c, value in zip(columns, values, strict=False) if c in READ_COLUMNS and value != ""
        }
        if cells and rows and "feature" in rows[-1].cells:
            cells.setdefault("feature", rows[-1].cells["feature"])
        row = Row(line, cells, decimal, delimiter)
        if any(value != "" for value in values[len(columns) :]):
            row.fail(f"it has more cells than the header. Quote any value that holds {delimiter!r}.")
        if cells:
            rows.append(row)
    # A feature can have such a name too, but then it has more than one bin.
    last = rows[-1].cells.get("feature") if rows else None
    if isinstance(last, str) and says_total(last) and sum(r.cells.get("feature") == last for r in rows) == 1:
        rows[-1].fail(
            "it looks like a row of totals. Remove it or, if it is a feature, put its name in quotes."
        )
    return Sheet([name for name in columns if name], rows)


def agreed(rows: Iterable[Row], column: str) -> Row | None:
    """Give the first row that fills a column, having checked that no other says otherwise."""
    filled = [row for row in rows if column in row.cells]
    for row in filled[1:]:
        if row.text(column) != filled[0].text(column):
            row.fail(
                f"{column} is {row.text(column)!r}, but row {filled[0].line} has {filled[0].text(column)!r}. "
                "Make them agree, or leave one empty."
            )
    return filled[0] if filled else None
