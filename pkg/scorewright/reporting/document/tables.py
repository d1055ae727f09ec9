"""Making a document's tables from frames of figures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scorewright.reporting.document import words
from scorewright.reporting.document.blocks import Cell, Finding, Table, Tone

Record = Mapping[str, Any]

BLANK = "[not supplied]"
_NAMES = ("feature", "bin", "source", "combination")
# In letters: the width of a page, the padding of a cell, and the longest word and phrase that are kept whole.
_PAGE, _PADDING, _LONGEST_WORD, _LONGEST_PHRASE = 112, 2.5, 26, 12


class Column(NamedTuple):
    """A column of a frame, as it is printed. Its figure stands out in the rows that are `flagged`."""

    name: str
    label: str
    form: words.Form = words.text
    flagged: Callable[[Record], Any] | None = None

    def cell(self, record: Record) -> Cell:
        """Print this column of one row."""
        tone: Tone = "flagged" if self.flagged and self.flagged(record) else "plain"
        return self.heading()._replace(text=self.form(record.get(self.name, np.nan)), tone=tone)

    def heading(self) -> Cell:
        """Print its label, on the same side as its values."""
        return Cell(self.label, "left" if self.form is words.text else "right")


def table(
    key: str,
    caption: str,
    data: pd.DataFrame,
    columns: Sequence[Column],
    note: str = "",
    band: str | None = None,
) -> Table:
    """Print a row for each row of `data`, under a band for each value of the column `band`."""
    body: list[list[Cell]] = []
    last = None
    for record in data.to_dict("records"):
        if band and record[band] != last:
            last = record[band]
            body.append([Cell(str(last), tone="band", span=len(columns))])
        body.append([column.cell(record) for column in columns])
    return grid([[column.heading() for column in columns]], body, caption, note, key, data)


def side_by_side(
    key: str,
    caption: str,
    data: pd.DataFrame,
    shared: Sequence[Column],
    each: Sequence[Column],
    note: str = "",
    band: str | None = None,
) -> Table:
    """Print the `shared` columns once, and `each` for every sample. Rows are matched by the frame's index."""
    samples = {name: part.to_dict("index") for name, part in data.groupby("sample", sort=False)}
    top = [Cell("", span=len(shared)), *(Cell(name, "center", span=len(each)) for name in samples)]
    head = [top, [column.heading() for column in (*shared, *[*each] * len(samples))]]
    body: list[list[Cell]] = []
    last = None
    for row, record in data[~data.index.duplicated()].sort_index().to_dict("index").items():
        if band and record[band] != last:
            last = record[band]
            body.append([Cell(str(last), tone="band", span=len(head[1]))])
        body.append([column.cell(record) for column in shared])
        body[-1] += [column.cell(found.get(row, {})) for found in samples.values() for column in each]
    return grid(head, body, caption, note, key, data.reset_index(drop=True))


def by_sample(key: str, caption: str, data: pd.DataFrame, lines: Sequence[Column], note: str = "") -> Table:
    """Print a column for each sample, which has one row of `data`, and a row for each of `lines`."""
    records = data.to_dict("records")
    head = [Cell(""), *(Cell(record["sample"], "right") for record in records)]
    body = [
        [Cell(line.label), *(line.cell(record)._replace(align="right") for record in records)]
        for line in lines
    ]
    return grid([head], body, caption, note, key, data)


def facts(rows: Iterable[tuple[str, str | None]], caption: str = "", tone: Tone = "plain") -> Table:
    """Print labels beside their values. A value of None is visibly blank."""
    body = [
        [Cell(label, tone="label"), Cell(BLANK, tone="blank") if value is None else Cell(value, tone=tone)]
        for label, value in rows
    ]
    return Table([], _cleaned(body), (0.27, 0.73), words.clean(caption))


def verdicts(findings: Sequence[Finding], sections: Sequence[str] = ()) -> Table:
    """Print findings, each with its status and, if they are given, the number of its section."""
    body = [[Cell(status.capitalize(), "center", status), Cell(text)] for status, text in findings]
    for row, section in zip(body, sections, strict=False):
        row.append(Cell(section, "right", "label"))
    return Table([], _cleaned(body), (0.11, 0.82, 0.07) if sections else (0.11, 0.89))


def grid(
    head: Sequence[Sequence[Cell]],
    body: Sequence[Sequence[Cell]],
    caption: str = "",
    note: str = "",
    key: str = "",
    data: pd.DataFrame | None = None,
) -> Table:
    """Make a table whose columns are as wide as their text needs."""
    head, body = _cleaned(head), _cleaned(body)
    for row in (*head, *body):
        for i in range(1, len(row)):
            if (row[i - 1].align, row[i].align) == ("right", "left"):
                row[i] = row[i]._replace(align="inset")
    return Table(head, body, _widths(head[-1], body), words.clean(caption), words.clean(note), key, data)


def stacked(parts: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Join each sample's frame, under a first column that names the sample. Indexes are kept."""
    joined = pd.concat(dict(parts), names=["sample"])
    return joined.reset_index("sample")


def recorded(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """Read a table from a model's provenance, where a number that is not finite is held as text."""

    def restored(name: str, values: Sequence[Any]) -> Any:
        numeric = name not in _NAMES and all(
            not isinstance(v, str) or v in ("nan", "inf", "-inf") for v in values
        )
        return (
            np.array(values, dtype=float) if numeric and any(isinstance(v, str) for v in values) else values
        )

    return pd.DataFrame({name: restored(name, values) for name, values in columns.items()})


def numbered(rules: Iterable[str]) -> list[str]:
    """Number a tree's segments, so that a figure can name them."""
    return [f"Segment {number}: {rule}" for number, rule in enumerate(rules, 1)]


def span(lower: float, upper: float, form: words.Form) -> str:
    """Print an interval."""
    return words.NONE if pd.isna(lower) or pd.isna(upper) else f"{form(lower)} to {form(upper)}"


def interval(label: str, form: words.Form, lower: str = "lower", upper: str = "upper") -> Column:
    """Give a column that prints two of the frame's as an interval."""

    class Interval(Column):
        def cell(self, record: Record) -> Cell:
            return Cell(span(record.get(lower, np.nan), record.get(upper, np.nan), form), "right")

    return Interval(lower, label, form)


def _cleaned(rows: Sequence[Sequence[Cell]]) -> list[list[Cell]]:
    return [[cell._replace(text=words.clean(cell.text)) for cell in row] for row in rows]


def _widths(labels: Sequence[Cell], body: Sequence[Sequence[Cell]]) -> list[float]:
    """Keep figures and words whole. The rest goes to cells that would wrap, and then to headings."""
    rows = [row for row in body if len(row) == len(labels)]
    widths, unwrapped, headed = np.zeros((3, len(labels)))
    for i, label in enumerate(labels):
        cells, padding = {row[i] for row in rows}, _PADDING * (1 + (label.align == "inset"))
        pieces = [words.breadth(piece) for cell in cells for piece in _unbroken(cell)]
        pieces += [1.1 * words.breadth(word) for word in label.text.split()]
        widths[i] = min(max([1, *pieces]), _LONGEST_WORD) + padding
        unwrapped[i] = max((words.breadth(cell.text) for cell in cells), default=0) + padding
        headed[i] = 1.1 * words.breadth(label.text) + padding + 1
    for wanted in (unwrapped, headed):
        lacking, spare = np.maximum(wanted - widths, 0), max(_PAGE - widths.sum(), 0)
        widths += lacking if lacking.sum() <= spare else spare * lacking**0.7 / (lacking**0.7).sum()
    widths += max(_PAGE - widths.sum(), 0) / len(labels)
    return (widths / widths.sum()).tolist()


def _unbroken(cell: Cell) -> list[str]:
    return [cell.text] if cell.align == "right" or len(cell.text) <= _LONGEST_PHRASE else cell.text.split()
