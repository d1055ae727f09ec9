"""The trends that an update keeps, as limits on a model's values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from scorewright.fit.bayes.layout import Layout
from scorewright.fit.bayes.rows import examples_of
from scorewright.fit.demands import Demands
from scorewright.model import Curve, Grid, Groups, Intervals, Model, Steps, Term
from scorewright.model.parts import Floats

_SIGNS = {"increasing": 1, "decreasing": -1, "peak": 1, "valley": -1}


class Limit(NamedTuple):
    """`sign` times the risk at position `value`, less that at `previous` if there is one, is not negative."""

    value: int
    previous: int | None
    sign: int


def has_order(term: Term) -> bool:
    """Tell whether a term has a trend to keep."""
    return isinstance(term, Steps) and term.trend in _SIGNS


def with_trends(prior: Model, demands: Mapping[str, Demands]) -> tuple[Model, dict[str, str]]:
    """Put the declared trends in place of the prior's own. Give the model, and the trends of its lines."""
    terms, lines = [], dict(prior.provenance.details.get("line_trends", {}))
    for term in prior.terms:
        own = demands[term.axes[0].input] if isinstance(term, Steps | Curve) else None
        if own is None or own.trend == "auto":
            terms.append(term)
        elif isinstance(term, Steps) and (isinstance(term.axis, Intervals) or has_order(term)):
            terms.append(term if own.trend == term.trend else replace(term, trend=own.trend, note=""))
        else:
            if isinstance(term, Curve):
                lines[term.name] = line_trend(own)
            elif own.trend != "free" and "trend" in own.stated:
                own.refuse(f"the prior gives its levels no order for the trend {own.trend!r}. Remove it.")
            terms.append(term)
    return replace(prior, terms=terms), lines


def line_trend(demands: Demands) -> str:
    """Give the trend declared for a line, which cannot turn."""
    if demands.trend in ("peak", "valley"):
        demands.refuse(f"it is a straight line, so its trend cannot be {demands.trend!r}. Change it.")
    return demands.trend


def limits_of(layout: Layout, lines: Mapping[str, str], signs: Mapping[str, tuple[int, ...]]) -> list[Limit]:
    """Give the limits from each term's own trend, the trends of `lines`, and the `signs` of new features.

    A peak or a valley stays at the bin where the prior has it.
    """
    limits = []
    for term, span in zip(layout.terms, layout.spans, strict=True):
        if isinstance(term, Curve) and lines.get(term.name) in _SIGNS:
            slopes = range(span.start + len(term.points), span.stop)
            limits += [Limit(position, None, _SIGNS[lines[term.name]]) for position in slopes]
        elif isinstance(term, Steps) and term.trend in _SIGNS:
            count = len(term.axis.groups) if isinstance(term.axis, Groups) else len(term.axis.cuts) + 1
            sign, risk = _SIGNS[term.trend], layout.values[span][:count] / layout.unit
            turn = int((sign * risk).argmax()) if term.trend in ("peak", "valley") else count
            steps = signs.get(term.name, [sign if cut < turn else -sign for cut in range(count - 1)])
            limits += [Limit(span.start + cut + 1, span.start + cut, s) for cut, s in enumerate(steps) if s]
    return limits


def limit_matrix(limits: list[Limit], size: int) -> Floats:
    """Give the rows whose product with the values, in units of risk, must not be negative."""
    matrix = np.zeros((len(limits), size))
    for row, (value, previous, sign) in zip(matrix, limits, strict=True):
        row[value] = sign
        if previous is not None:
            row[previous] = -sign
    return matrix


def made_exact(layout: Layout, values: Floats, limits: list[Limit]) -> Floats:
    """Close the gaps by which rounding leaves tied values on the wrong side of each other.

    Where a step was steep enough for the prior's pairs never to reverse it, it stays so.
    """
    values = values.copy()
    for limit in limits:
        value, previous, sign = limit
        rise = sign * np.sign(layout.unit)
        bound = 0.0 if previous is None else values[previous]
        had = rise * (layout.printed[value] - (0 if previous is None else layout.printed[previous]))
        if had >= _against(layout, layout.printed, limit):
            bound += rise * _against(layout, values, limit)
        if rise * (values[value] - bound) < 0:
            values[value] = bound
    return values


def _against(layout: Layout, values: Floats, limit: Limit) -> float:
    """Give the most that pairs can move the points against a limit."""
    pairs = [
        (term, span) for term, span in zip(layout.terms, layout.spans, strict=True) if isinstance(term, Grid)
    ]
    if not pairs or limit.previous is None:
        return 0.0
    owner = next(i for i, span in enumerate(layout.spans) if limit.value < span.stop)
    (own,), cut, total = layout.terms[owner].axes, limit.previous - layout.spans[owner].start, 0.0
    examples = examples_of(own)[cut : cut + 2]
    for pair, span in pairs:
        table = values[span].reshape(pair.first.size, -1)
        for axis, along in ((pair.first, table), (pair.second, table.T)):
            if axis.input == own.input:
                steps = np.diff(along[axis.cells(examples)], axis=0)
                total += float((-limit.sign * np.sign(layout.unit) * steps).max(initial=0))
    return total
