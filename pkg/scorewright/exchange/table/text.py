"""Text in a table's cells. In double quotes, with JSON's escapes, any text survives a spreadsheet."""

import json
import re

from scorewright.data.cleaning import tidied

SEPARATOR = "|"
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_ITEM = re.compile(rf"\s*({_QUOTED}(?=\s*(?:\||$))|[^|]*)\s*(\||$)", re.DOTALL)
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet that opens a CSV file might take for a formula, a number, a date or a truth value.
_CONVERTED = re.compile(rf"[-=+@#'$€£¥\d].*|[(.,][\d.,]+\)?|true|false|{_MONTH}\W*\d.*", re.IGNORECASE)


def quote(text: str, typed: bool) -> str:
    """Spell text so that `unquote` gives it back. A `typed` cell is marked as text by its file."""
    plain = text == tidied(text) and text.isprintable() and text[0] != '"' and SEPARATOR not in text
    if plain and not _EXCEL_ESCAPE.search(text) and (typed or not _CONVERTED.fullmatch(text)):
        return text
    quoted = json.dumps(text, ensure_ascii=not text.isprintable())
    return _EXCEL_ESCAPE.sub(r"\\u005f", quoted)


def unquote(cell: str) -> str:
    """Give the text that a cell holds: exactly if it is in quotes, and otherwise tidied as data files are."""
    if re.fullmatch(_QUOTED, cell, re.DOTALL):
        try:
            return json.loads(cell, strict=False)
        except ValueError:
            return cell[1:-1]  # a backslash that escapes nothing stands for itself
    return tidied(cell)


def split(cell: str) -> list[str]:
    """Give the items of a list, still in their quotes."""
    items = []
    for found in _ITEM.finditer(cell):
        items.append(found[1].strip())
        if not found[2]:
            break
    return items
