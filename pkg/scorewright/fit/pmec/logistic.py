"""The logistic base, under the constraint of equation 6."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scorewright.fit.core.logistic import Basis, Fit, fit_logistic
from scorewright.fit.core.rows import Rows
from scorewright.fit.pmec.design import Design
from scorewright.fit.pmec.reading import Attributes
from scorewright.fit.pmec.settings import Settings
from scorewright.model import Coefficient, Intervals, Model, Provenance, Uncertainty
from scorewright.model.parts import Floats

# Coefficients this small are what rounding leaves of a constraint that binds.
_DUST = 1e-10


@dataclass(frozen=True)
class _DenseRows(Rows):
    """Rows whose "cells" are the columns of a matrix, the first of which is all 1."""

    matrix: Floats = field(kw_only=True)

    def log_odds(self, effects: Floats) -> Floats:
        return self.matrix @ effects

    def sums(self, values: Floats) -> Floats:
        return values @ self.matrix

    def cross_sums(self, values: Floats) -> Floats:
        scaled = self.matrix * np.sqrt(values)[:, None]
        return scaled.T @ scaled


def logistic_model(
    attributes: Attributes, order: Sequence[int], constraints: Floats, settings: Settings
) -> tuple[Model, Floats]:
    """Give the model, with its terms in `order`, and the coefficient of each Z in log-odds of bad."""
    fit, scale = fit_linear(attributes.design, constraints, settings.penalty), settings.scale
    estimates = np.where(np.abs(fit.coefficients) < _DUST, 0.0, fit.coefficients)
    terms = attributes.terms(-scale.factor * estimates[1:])
    model = Model(
        tuple(attributes.predictors[i].spec for i in order),
        tuple(terms[i] for i in order),
        float(scale.offset - scale.factor * estimates[0]),
        scale,
        provenance=Provenance(uncertainty=_uncertainty(attributes, order, estimates, fit.precision)),
    )
    return model, estimates[1 : 1 + len(order)]


def fit_linear(design: Design, constraints: Floats, penalty: float) -> Fit:
    """Fit an intercept and a coefficient for each column, with `constraints @ those of Z >= 0`."""
    width = design.matrix.shape[1]
    matrix = np.column_stack([np.ones(len(design.weight)), design.matrix])
    return fit_logistic(
        _DenseRows((), (), design.weight, design.bads, matrix=matrix),
        Basis([np.eye(width)]),
        np.append(0.0, np.full(width, penalty)),
        constraints=np.pad(constraints, ((0, 0), (1, width - design.size))),
    )


def _uncertainty(
    attributes: Attributes, order: Sequence[int], estimates: Floats, precision: Floats
) -> Uncertainty:
    """Restate the estimates by cell and in raw units. Their covariance ignores the constraints."""
    # Each part has a term and cells, may be a slope, and is one estimate times a multiple.
    parts: list[tuple[str | None, tuple[int, ...], bool, int, float]] = [(None, (), False, 0, 1.0)]
    for i in order:
        predictor = attributes.predictors[i]
        name, encoding = predictor.name, predictor.encoding
        first, *others = (1 + np.flatnonzero(attributes.design.owner == i)).tolist()
        if predictor.level_z is not None:
            parts += [(name, (cell,), False, first, predictor.level_z[cell]) for cell in encoding.indicators]
            continue
        assert isinstance(encoding.axis, Intervals)
        parts.append(
            (name, (0, 1, 2), False, first, (encoding.axis.cuts[0] - encoding.centre) / encoding.spread)
        )
        parts.append((name, (1,), True, first, 1 / encoding.spread))
        parts += [
            (name, (cell,), False, at, 1.0) for cell, at in zip(encoding.indicators, others, strict=True)
        ]
    which, multiples = np.array([part[3] for part in parts]), np.array([part[4] for part in parts])
    covariance = np.linalg.inv(precision)[np.ix_(which, which)] * np.outer(multiples, multiples)
    return Uncertainty(
        tuple(
            Coefficient(term, cells, float(estimates[at] * times), slope)
            for term, cells, slope, at, times in parts
        ),
        tuple(tuple(row[: i + 1]) for i, row in enumerate(covariance.tolist())),
    )
