"""Every column of the training data, either made an attribute or set aside with a notice."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from scorewright._progress import track
from scorewright.data.infer import DateColumnError
from scorewright.errors import DataError
from scorewright.fit.demands import Demands
from scorewright.fit.pmec.attributes import Predictor, standardize
from scorewright.fit.pmec.design import Design, build_design
from scorewright.fit.pmec.settings import Settings
from scorewright.fit.screening import leakage, not_a_feature
from scorewright.fit.training import Training
from scorewright.model import Counts, Curve, Groups, Steps
from scorewright.model.axes import Level
from scorewright.model.columns import Column, Text
from scorewright.model.parts import Floats

# Leakage is looked for in this many bands of a number, or fewer if there are few bad rows.
_BANDS = 48
# The bands' edges come from this many rows.
_SAMPLE = 10_000


@dataclass(frozen=True)
class Attributes:
    """The attributes in order of name, with their values.

    Rows are in an order in which sums of weights round alike; `as_given` holds the columns in the data's own.
    """

    predictors: list[Predictor]
    as_given: list[Column]
    columns: list[Column]
    bad: np.ndarray
    weight: Floats
    evidence: Floats
    set_aside: dict[str, str]

    @cached_property
    def names(self) -> list[str]:
        return [predictor.name for predictor in self.predictors]

    @cached_property
    def design(self) -> Design:
        return build_design(self.predictors, self.columns, self.bad, self.evidence)

    def terms(self, coefficients: Floats) -> list[Steps | Curve]:
        """Give the terms whose points add up to `design.matrix @ coefficients`, with the training counts."""
        terms = []
        for i, (predictor, column) in enumerate(zip(self.predictors, self.columns, strict=True)):
            axis = predictor.encoding.axis
            cells = axis.cells(column)
            totals = (np.bincount(cells, w, axis.size) for w in (None, self.weight, self.weight * self.bad))
            counts = Counts(*(tuple(total.tolist()) for total in totals))
            terms.append(predictor.term(coefficients[self.design.owner == i], counts))
        return terms


def read_attributes(training: Training, settings: Settings) -> Attributes:
    """Read and standardize each column."""
    names = sorted(name for name, demands in settings.demands.items() if not demands.exclude)
    results = {
        name: _read(training, settings.demands[name], settings)
        for name in track(names, "Reading attributes", len(names))
    }
    set_aside = {name: result for name, result in results.items() if isinstance(result, str)}
    found = [result for result in results.values() if not isinstance(result, str)]
    if not found:
        why = "".join(f" {name!r} is left out: {why}." for name, why in list(set_aside.items())[:3])
        raise DataError(f"No column can be an attribute.{why} Give at least one that varies.")
    order, columns = training.by_weight, [column for _, column in found]
    bad, weight, evidence = training.bad[order], training.weight[order], training.evidence[order]
    ordered = [column[order] for column in columns]
    return Attributes(
        [predictor for predictor, _ in found], columns, ordered, bad, weight, evidence, set_aside
    )


def leaks(attributes: Attributes, training: Training) -> list[str]:
    """Name the attributes that are likely to leak the outcome."""
    design, found = attributes.design, list[str]()
    bands = int(np.clip(min(design.bads.sum(), (design.weight - design.bads).sum()) / 4, 2, _BANDS))
    for i, (name, column) in enumerate(zip(attributes.names, attributes.as_given, strict=True)):
        z, marks = design.standard[:, i], design.matrix[:, design.owner == i][:, 1:]
        shares = np.arange(1, bands) / bands
        edges = np.quantile(z[:_SAMPLE], shares, weights=design.weight[:_SAMPLE], method="inverted_cdf")
        # Edges at the greatest bad value and the greatest good one find any clean split.
        edges = np.unique([*edges, z[design.bads > 0].max(), z[design.bads < design.weight].max()])
        marked = marks @ np.arange(1, marks.shape[1] + 1)
        cells = np.where(marked, len(edges) + marked, edges.searchsorted(z)).astype(np.intp)
        weight, bads = (np.bincount(cells, w).astype(np.float64) for w in (design.weight, design.bads))
        found += filter(None, [leakage(name, column, weight, bads, training)])
    return found


def given_best(predictor: Predictor, demands: Demands, value: Any) -> Level | None:
    """Check a best value that the user gave. Empty text, like None, stands for missing."""
    axis, text = predictor.encoding.axis, predictor.spec.type == "text"
    if value is None or (isinstance(value, str) and not value):
        return None
    if not (isinstance(value, str) if text else isinstance(value, Real) and math.isfinite(value)):
        demands.refuse(f"best must be {'text' if text else 'a finite number'}; got {value!r}.")
    if isinstance(axis, Groups) and value not in axis.cell_of:
        demands.refuse(f"best must be one of its levels; got {value!r}.")
    return str(value) if text else float(value)


def _read(training: Training, demands: Demands, settings: Settings) -> tuple[Predictor, Column] | str:
    try:
        spec, column = training.column(demands.name, demands.as_category)
    except DateColumnError:
        return "it holds dates or times"
    special: list[float] = []
    if not isinstance(column, Text):
        if not demands.stated and (why := not_a_feature(spec.name, column, training)):
            return why
        if any(isinstance(code, str) for code in demands.special_codes):
            demands.refuse(
                f"it holds numbers, so its special codes must too; got {list(demands.special_codes)}."
            )
        if spec.type == "number":
            special = sorted({float(code) + 0.0 for code in demands.special_codes})
    order = training.by_weight
    predictor = standardize(
        spec,
        column[order],
        training.bad[order],
        training.evidence[order],
        special,
        demands.as_category,
        settings.tail,
    )
    return (predictor, column) if predictor else "it is constant, or its levels tell no rows apart"
