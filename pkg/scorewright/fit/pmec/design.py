"""The design matrix of the attributes, in a form that depends on neither row order nor repeats."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scorewright.fit.core.rows import Rows
from scorewright.fit.pmec.attributes import Predictor
from scorewright.model.columns import Column
from scorewright.model.parts import Floats, Indices


@dataclass(frozen=True)
class Design:
    """Distinct rows: each attribute's Z, then indicators. `owner` gives the attribute of each column."""

    matrix: Floats
    owner: Indices
    weight: Floats
    bads: Floats

    @property
    def size(self) -> int:
        """The number of attributes."""
        return int(self.owner.max()) + 1

    @property
    def standard(self) -> Floats:
        """Z by row and attribute; 0 for a number's special codes and missing values."""
        return self.matrix[:, : self.size]

    @property
    def membership(self) -> Floats:
        """By indicator and attribute, 1 where the indicator is the attribute's."""
        return np.eye(self.size)[self.owner[self.size :]]

    def known(self) -> Floats:
        """Give, by row and attribute, 1 where Z comes from a value."""
        return 1 - self.matrix[:, self.size :] @ self.membership

    def observed_trends(self) -> Floats:
        """Give the covariance of each Z with being bad."""
        total = self.weight.sum()
        return (self.bads - self.weight * self.bads.sum() / total) @ self.standard / total


def build_design(
    predictors: Sequence[Predictor], columns: Sequence[Column], bad: np.ndarray, weights: Floats
) -> Design:
    """Lay out the attributes, merge equal rows, and put the rows in an order that is as good as random."""
    blocks = [predictor.matrix(column).T for predictor, column in zip(predictors, columns, strict=True)]
    owner = [*range(len(blocks)), *(i for i, block in enumerate(blocks) for _ in block[1:])]
    parts = [*(block[0] for block in blocks), *(part for block in blocks for part in block[1:])]
    rows = Rows([(part + 0.0).view(np.uint64) for part in parts], (), weights, weights * bad).canonical()
    return Design(np.column_stack(rows.codes).view(np.float64), np.array(owner), rows.weight, rows.bads)
