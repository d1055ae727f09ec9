"""What a document is made of. All text here is plain: each format escapes it in its own way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

Status = Literal["problem", "warning", "not run", "pass"]
STATUSES: tuple[Status, ...] = ("problem", "warning", "not run", "pass")
# A band heads the rows below it; a label names its row; a blank is for a person to fill in.
Tone = Literal["plain", "band", "label", "strong", "flagged", "blank", "code"] | Status

# What is kept on one page: a table of this many rows, a band with this many, and no more letters than this.
_SHORT_TABLE, _SHORT_BAND, _SHORT_LETTERS = 16, 30, 2_500

INK, MUTED, ACCENT, RULE = "#1d2730", "#5a6570", "#1f4e79", "#d5dbe1"
# The colour of each tone's text, that of its background, and whether it is bold.
TONES: dict[Tone, tuple[str, str | None, bool]] = {
    "plain": (INK, None, False),
    "band": (ACCENT, "#eef2f6", True),
    "label": (MUTED, None, False),
    "strong": (INK, None, True),
    "flagged": ("#a3261b", None, True),
    "blank": ("#7a5200", "#fff8e6", False),
    "code": (INK, None, False),
    "problem": ("#a3261b", "#fbe9e7", True),
    "warning": ("#7a5200", "#fff3d6", True),
    "not run": (MUTED, "#eef0f2", True),
    "pass": ("#1e6337", "#e6f3ea", True),
}


class Cell(NamedTuple):
    """A cell that covers `span` columns. Inset text keeps its distance from a figure on its left."""

    text: str
    align: Literal["left", "inset", "right", "center"] = "left"
    tone: Tone = "plain"
    span: int = 1


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text. An intro stays on the page of what follows it."""

    text: str
    style: Literal["body", "intro", "lead"] = "body"


@dataclass(frozen=True)
class Bullets:
    """A list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """Rows of cells, with each column's share of the width. `data` holds the figures before rounding."""

    head: Sequence[Sequence[Cell]]
    body: Sequence[Sequence[Cell]]
    widths: Sequence[float]
    caption: str = ""
    note: str = ""
    key: str = ""
    data: pd.DataFrame | None = field(default=None, compare=False)
    roomy: bool = False

    @property
    def whole(self) -> bool:
        """Whether it is short enough to keep on one page."""
        return _is_short(self.body, _SHORT_TABLE)

    @property
    def groups(self) -> list[tuple[Sequence[Sequence[Cell]], bool]]:
        """The rows under each band, and whether they are few enough to keep on the band's page."""
        starts = [i for i, row in enumerate(self.body) if not i or row[0].tone == "band"]
        found = (self.body[start:end] for start, end in pairwise([*starts, len(self.body)]))
        return [
            (rows, _is_short(rows, _SHORT_BAND if rows[0][0].tone == "band" else _SHORT_TABLE))
            for rows in found
        ]


def _is_short(rows: Sequence[Sequence[Cell]], most: int) -> bool:
    return len(rows) <= most and sum(len(cell.text) for row in rows for cell in row) <= _SHORT_LETTERS


@dataclass(frozen=True)
class Picture:
    """A figure, drawn when a format first needs it. Fonts are chosen to have its `labels` too."""

    caption: str
    draw: Callable[[], Figure]
    labels: str = ""


@dataclass(frozen=True)
class Contents:
    """The list of sections, which each format makes in its own way."""


Block = Heading | Paragraph | Bullets | Table | Picture | Contents


class Finding(NamedTuple):
    """What one check found, in a sentence or two."""

    status: Status
    text: str


@dataclass(frozen=True)
class Section:
    """The summary has no number."""

    key: str
    number: int | None
    title: str
    blocks: Sequence[Block]
    findings: Sequence[Finding] = ()


@dataclass(frozen=True)
class Document:
    """`footer` identifies the model on every page."""

    title: str
    subtitle: str
    footer: str
    sections: Sequence[Section]

    def blocks(self) -> Iterator[Block]:
        """Yield every block, in order."""
        for section in self.sections:
            yield from section.blocks

    def characters(self) -> set[str]:
        """Give the characters of all its text."""
        texts = [self.title]
        for block in self.blocks():
            if isinstance(block, Table):
                texts += [cell.text for row in (*block.head, *block.body) for cell in row]
            elif isinstance(block, Bullets):
                texts += block.items
            elif isinstance(block, Heading | Paragraph):
                texts.append(block.text)
            elif isinstance(block, Picture):
                texts.append(block.labels)
        return set("".join(texts))
