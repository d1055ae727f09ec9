"""Bins for what the prior never met, but the new rows hold: new levels, codes and missing values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from scorewright.fit.bayes.lattice import RARE
from scorewright.fit.bayes.layout import unit_of
from scorewright.fit.bayes.rows import NewRows, unflagged
from scorewright.fit.bayes.trends import has_order
from scorewright.fit.linear_terms import encode_levels
from scorewright.model import Coefficient, Curve, Groups, Model, Steps

# The prior standard deviation around the fallback, in log-odds: of a new level, and of another new case.
_LEVEL_SD, _CASE_SD = 0.5, 1.0


class Opened(NamedTuple):
    """The prior with its new bins, which score as their fallback did.

    `known` are the prior's coefficients, renumbered. `fresh` are those of the new bins, with their `sds`.
    """

    model: Model
    known: list[Coefficient]
    fresh: list[Coefficient]
    sds: list[float]


def open_bins(prior: Model, coefficients: Sequence[Coefficient], rows: NewRows) -> Opened:
    """Give a coefficient to each fallback case that has new rows, which is then no longer flagged."""
    terms, known, fresh, sds = [], list(coefficients), [], []
    charges = list(prior.reasons.charges if prior.reasons else ())
    for term in prior.terms:
        if isinstance(term, Steps | Curve):
            sources = list(range(term.axis.size))
            covered = {cell for c in known if c.term == term.name and not c.slope for cell in c.cells}
            if isinstance(term, Curve):
                term = _centred(term, rows)
            elif isinstance(term.axis, Groups) and term.axis.size - 2 not in covered:
                term, sources = _with_levels(term, rows)
                known = [_renumbered(c, sources) if c.term == term.name else c for c in known]
                for i, charge in enumerate(charges):
                    if charge.term == term.name and charge.cells:
                        charges[i] = replace(charge, cells=_following(charge.cells, sources))
            axis = unflagged(term.axis, rows)
            for cell in (
                c for c in term.axis.fallback if c not in axis.fallback and sources[c] not in covered
            ):
                fresh.append(Coefficient(term.name, (cell,), _estimate(term, cell, known, unit_of(prior))))
                sds.append(_LEVEL_SD if isinstance(axis, Groups) and cell < len(axis.groups) else _CASE_SD)
            term = replace(term, axis=axis)
        terms.append(term)
    reasons = prior.reasons and replace(prior.reasons, charges=charges)
    return Opened(replace(prior, terms=terms, reasons=reasons), known, fresh, sds)


def _with_levels(term: Steps, rows: NewRows) -> tuple[Steps, list[int]]:
    """Add a group for each new level. Give the term, and the old cell that each of its cells comes from.

    A category with a trend gets none, since a new level has no place in its order.
    """
    axis, column = term.axis, rows.columns[term.axis.input]
    assert isinstance(axis, Groups)
    unseen = len(axis.groups)
    new = (axis.cells(column) == unseen) & (unseen in axis.fallback and not has_order(term))
    found = encode_levels(axis.input, column[new], rows.evidence[new], RARE).axis
    assert isinstance(found, Groups)
    sources = [*range(unseen), *[unseen] * len(found.groups), unseen, unseen + 1]
    axis = Groups(axis.input, axis.groups + found.groups, _following(axis.fallback, sources))
    return replace(term, axis=axis, points=[term.points[cell] for cell in sources], counts=None), sources


def _centred(term: Curve, rows: NewRows) -> Curve:
    """Give a line's missing values the average of the new rows, where the prior knew no average."""
    if term.axis.size > 2 or term.axis.fallback != (1,) or term.points[1]:
        return term
    batch = rows.batch
    present = batch.cells(term.axis) == 0
    if not present.any():
        return term
    mean = np.average(term.evaluate(batch)[present], weights=rows.evidence[present])
    return replace(term, points=(term.points[0], float(mean))) if abs(mean) < 1e15 else term


def _estimate(term: Steps | Curve, cell: int, known: Sequence[Coefficient], unit: float) -> float:
    """Give a cell's log-odds as the known coefficients count them, which may be from a reference cell."""
    anchor = next((c for c in known if c.term == term.name and c.cells and not c.slope), None)
    if anchor is None:
        return term.points[cell] / unit
    return anchor.estimate + (term.points[cell] - term.points[anchor.cells[0]]) / unit


def _following(cells: Sequence[int], sources: Sequence[int]) -> tuple[int, ...]:
    return tuple(new for new, old in enumerate(sources) if old in cells)


def _renumbered(coefficient: Coefficient, sources: Sequence[int]) -> Coefficient:
    return replace(coefficient, cells=_following(coefficient.cells, sources))
