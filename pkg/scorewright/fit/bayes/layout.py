"""An additive model as one vector of values, and the way that its coefficients move them.

The values are the intercept, and then each term's points followed by its slopes.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from msgspec.structs import replace

from scorewright.fit.bayes.rows import NewRows, Tabled, cells_of, fallback_cells, tabled
from scorewright.fit.linear_terms import flushed
from scorewright.model import Coefficient, Curve, Model
from scorewright.model.columns import Text
from scorewright.model.outputs import whole_points
from scorewright.model.parts import Floats, require
from scorewright.model.terms import INPUT_LIMIT, Batch

# What rounding took from a value is restored up to this size, so that it rounds back to the same points.
_RESIDUE = 0.499


def is_card(model: Model) -> bool:
    """Tell whether a model is a table of points, rather than a regression on raw values."""
    return model.scale is not None and not any(isinstance(term, Curve) for term in model.terms)


def unit_of(model: Model) -> float:
    """Give the points for one unit of a coefficient: of log-odds of bad, or of a prediction."""
    return -model.scale.factor if model.scale else 1.0


def coefficients_of(model: Model) -> list[Coefficient]:
    """Give coefficients to a model that records none: the intercept, each slope, and each bin's points."""
    unit = unit_of(model)
    found = [Coefficient(None, (), (model.intercept - (model.scale.offset if model.scale else 0)) / unit)]
    for term in tabled(model):
        fixed = fallback_cells(term)
        if isinstance(term, Curve):
            sloped = [i for i, slope in enumerate(term.slopes) if slope or not term.axis.cuts]
            found += [Coefficient(term.name, (i,), term.slopes[i] / unit, slope=True) for i in sloped]
            ends = np.add(term.points[: len(term.axis.cuts)], np.diff(term.origins) * term.slopes[:-1])
            if np.allclose(ends, term.points[1 : len(term.slopes)]):
                fixed |= set(range(len(term.slopes)))
        found += [Coefficient(term.name, (c,), p / unit) for c, p in enumerate(term.points) if c not in fixed]
    return found


class Layout:
    """A model's `values`, and the `basis` that gives their change, in log-odds, for a change of coefficients.

    A fallback cell moves with the average row of its term. On a card, that average is held still and its
    change goes to the base points, so that a bin's change is relative to the rest of its feature.
    """

    def __init__(self, model: Model, coefficients: Sequence[Coefficient], rows: NewRows) -> None:
        self.model, self.coefficients, self.unit = model, coefficients, unit_of(model)
        self.terms = tabled(model)
        parts = [(*term.points, *(term.slopes if isinstance(term, Curve) else ())) for term in self.terms]
        self.spans = [slice(*ends) for ends in pairwise(accumulate(map(len, parts), initial=1))]
        self.printed = np.concatenate([[model.intercept], *parts]).astype(np.float64)
        self.values = self.printed.copy()
        self.basis = np.zeros((len(self.values), len(coefficients)))
        owners = np.array([coefficient.term for coefficient in coefficients], dtype=object)
        self._owned = [np.flatnonzero(owners == term.name) for term in self.terms]
        self.basis[0] = [coefficient.term is None for coefficient in coefficients]
        require(
            self.basis[0].sum() + sum(map(len, self._owned)) == len(coefficients),
            "The prior's estimates name a term that it lacks. Restore its file from a copy.",
        )
        card, whole = is_card(model), whole_points(model)
        # The share of the rows in each cell.
        self._shares = np.zeros(len(self.values))
        for term, span, owned in zip(self.terms, self.spans, self._owned, strict=True):
            cells = cells_of(term, rows.batch)
            self._shares[span] = (
                np.bincount(cells, rows.evidence, span.stop - span.start) / rows.evidence.sum()
            )
            if not len(owned):
                continue
            block = np.column_stack([_direction(term, coefficients[i]) for i in owned.tolist()])
            if whole:
                self.values[span] += _residue(
                    term, block, [coefficients[i].estimate * self.unit for i in owned.tolist()]
                )
            average = np.average(_by_row(term, block, rows.batch), axis=0, weights=rows.evidence)
            block[[cell for cell in fallback_cells(term) if not block[cell].any()]] = average
            if card:
                block -= average
                self.basis[0, owned] = average
            self.basis[span, owned] = block
        self.values[0] -= self._shares @ (self.values - self.printed)

    def design(self, batch: Batch) -> Floats:
        """Give the change in each row's log-odds, or prediction, for a unit change of each coefficient."""
        design = np.tile(self.basis[0], (batch.size, 1))
        for term, span, owned in zip(self.terms, self.spans, self._owned, strict=True):
            design[:, owned] += _by_row(term, self.basis[span, owned], batch)
        return design

    def offset(self, batch: Batch) -> Floats:
        """Give each row's log-odds of bad, or prediction, under the unchanged values."""
        total = np.full(batch.size, self.values[0] - (self.model.scale.offset if self.model.scale else 0))
        for term, span in zip(self.terms, self.spans, strict=True):
            total += _by_row(term, self.values[span, None], batch)[:, 0]
        return total / self.unit

    def rebased(self, rounded: Floats, exact: Floats) -> Floats:
        """Give whole base points that make up for the rounding of the other values, on the average row."""
        return np.append(np.rint(exact[0] + self._shares @ (exact - rounded)), rounded[1:])

    def with_values(self, values: Floats, rows: NewRows) -> Model:
        """Give the model with other values, and the counts of the new rows."""
        values, terms = flushed(values) + 0.0, []
        for term, span in zip(self.terms, self.spans, strict=True):
            points, slopes = np.split(values[span], [len(term.points)])
            moved = replace(term, points=points, counts=rows.counts(term))
            terms.append(replace(moved, slopes=slopes) if isinstance(moved, Curve) else moved)
        return replace(self.model, terms=terms, intercept=float(values[0]))


def _direction(term: Tabled, coefficient: Coefficient) -> Floats:
    """Give the change in a term's values for a unit change of a coefficient."""
    size, slopes = len(term.points), len(term.slopes) if isinstance(term, Curve) else 0
    require(
        all(0 <= cell < (slopes if coefficient.slope else size) for cell in coefficient.cells),
        f"The prior's estimates name cells that {term.name!r} lacks. Restore its file from a copy.",
    )
    direction = np.zeros(size + slopes)
    if not coefficient.slope:
        direction[list(coefficient.cells)] = 1
        return direction
    assert isinstance(term, Curve)
    for cell in coefficient.cells:
        direction[size + cell] = 1
        if cell < slopes - 1:
            direction[cell + 1 : slopes] += term.origins[cell + 1] - term.origins[cell]
    return direction


def _by_row(term: Tabled, block: Floats, batch: Batch) -> Floats:
    """Give the term's points on each row, for each column of values."""
    cells = cells_of(term, batch)
    if not isinstance(term, Curve):
        return block[cells]
    x = batch.columns[term.axis.input]
    assert not isinstance(x, Text)
    line = np.minimum(cells, len(term.slopes) - 1)
    run = np.where(cells == line, x.clip(-INPUT_LIMIT, INPUT_LIMIT) - np.array(term.origins)[line], 0.0)
    return block[cells] + run[:, None] * block[len(term.points) + line]


def _residue(term: Tabled, block: Floats, estimates: Sequence[float]) -> Floats:
    """Give what rounding took from a term's points, so that many small updates add up."""
    covered = ~np.isin(np.arange(len(block)), list(fallback_cells(term)))
    gaps = (block @ estimates - term.points)[covered]
    residue = np.zeros(len(block))
    if len(gaps) and np.ptp(gaps) <= 1 + 1e-9:
        residue[covered] = (gaps - (gaps.max() + gaps.min()) / 2).clip(-_RESIDUE, _RESIDUE)
    return residue
