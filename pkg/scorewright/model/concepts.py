"""Concepts: attributes that move together to their best values, and give one reason."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from scorewright.model.axes import Groups, Level
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Part, number_text, require, require_finite, require_text
from scorewright.model.terms import Batch, Curve, Steps

if TYPE_CHECKING:
    from scorewright.model.model import Model


class Attribute(Part, frozen=True):
    """A term, or a network's feature, with its loading and its input's best value. Null is missing."""

    name: str
    loading: float
    best: Level | None

    def check(self) -> None:
        require_finite([self.loading], f"The loadings of {self.name!r}")

    def best_points(self, term: Steps | Curve) -> float:
        """Give the term's points at the best value."""
        column: Column
        if isinstance(self.best, str):
            column = Text(np.array([0]), [self.best])
        elif self.best is None and isinstance(term.axis, Groups):
            column = Text(np.array([-1]), [])
        else:
            column = np.array([math.nan if self.best is None else self.best], dtype=np.float64)
        return float(term.evaluate(Batch({term.axis.input: column}, 1))[0])

    def best_text(self) -> str:
        """Give the best value, for people to read."""
        if self.best is None:
            return "missing"
        return self.best if isinstance(self.best, str) else number_text(self.best)


class Concept(Part, frozen=True):
    """Attributes that share the reason `code`. The "max" baseline of each is its points at its best value."""

    name: str
    code: str
    attributes: tuple[Attribute, ...]

    def check(self) -> None:
        require_text(self.name, "A concept's name")
        require(self.attributes, f"The concept {self.name!r} has no attributes.")


def concept_table(model: "Model") -> pd.DataFrame:
    """Give one row for each attribute of each concept."""
    concepts: Sequence[Concept] = model.reasons.concepts if model.reasons else ()
    wording = {reason.code: reason.text for reason in model.reasons.codes} if model.reasons else {}
    rows = [(c.name, c.code, wording[c.code], a.name, a.loading) for c in concepts for a in c.attributes]
    table = pd.DataFrame(rows, columns=["concept", "code", "wording", "attribute", "loading"])
    return table.assign(best=pd.Series([a.best for c in concepts for a in c.attributes], dtype=object))
