"""Levels in the data that are almost, but not exactly, levels of a model."""

import unicodedata
from collections.abc import Iterator
from typing import Any

from scorewright.model import Groups, Model
from scorewright.model.columns import Text
from scorewright.model.frame import Frame


def near_misses(model: Model, X: Any) -> Iterator[tuple[str, tuple[str, str]]]:
    """Yield an input, an unseen level, and the known level that it equals but for case, spaces or form."""
    frame = Frame(X)
    axes = [axis for term in model.terms for axis in term.axes if isinstance(axis, Groups)]
    for spec in (spec for spec in model.inputs if spec.type == "text"):
        known = {str(level): None for axis in axes if axis.input == spec.name for level in axis.cell_of}
        column = frame.column(spec, known)
        assert isinstance(column, Text)
        unseen = [level for level in column.levels if level not in known]
        folded = {_fold(level): level for level in known} if unseen else {}
        for level in unseen:
            if _fold(level) in folded:
                yield spec.name, (level, folded[_fold(level)])
                break


def _fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u2019", "'").casefold().split())
