"""What people put around a table: a title above it, and totals below it."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scorewright.model.columns import is_text

# A table of some rows, and the number of each row from 1.
Rows = tuple[pa.Table, np.ndarray]

_TITLE_ROWS = 20
_TOTAL = re.compile(
    r"(grand |sub)?totals?|sum|summe|gesamt|totale?|totaal|razem|итого|合计|合計", re.IGNORECASE
)


def usual_width(rows: Iterable[Sequence[object]]) -> int:
    """Give the commonest number of cells in a row."""
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def header_position(rows: Sequence[Sequence[object]]) -> int:
    """Pass over a title: first rows that fill one cell, or under half of the table's width."""
    width = usual_width(rows)
    for position, row in enumerate(rows[:_TITLE_ROWS]):
        filled = sum(bool(str(cell).strip()) for cell in row)
        if width == 1 or (filled > 1 and 2 * filled >= width) or (len(row) == width == 2 and not row[0]):
            return position
    return 0


def without_totals(parts: Iterable[Rows], notes: dict[str, str]) -> Iterator[Rows]:
    """Pass the rows on, but for a last one that says Total and holds nothing else but numbers."""
    held = None
    for part in parts:
        if held is None or len(part[1]):
            if held is not None:
                yield held
            held = part
    if held is not None:
        table, numbers = held
        if len(numbers) > 1 and _ends_in_totals(table):
            notes["totals"] = f"row {numbers[-1]}, which holds totals, was left out"
            held = table[:-1], numbers[:-1]
        yield held


def says_total(text: str) -> bool:
    """Tell whether text is a usual label of a row of totals."""
    return bool(_TOTAL.fullmatch(text.strip(" :")))


def _ends_in_totals(table: pa.Table) -> bool:
    texts = [(column, column[-1].as_py() or "") for column in table.columns if is_text(column)]
    worded = [(column, text) for column, text in texts if re.search(r"[^\W\d]{2}", text)]
    if len(worded) != 1 or table.num_columns == 1:
        return False
    column, text = worded[0]
    return says_total(text) and pc.sum(pc.equal(column, text)).as_py() == 1
