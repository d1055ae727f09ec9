"""A regression's coefficients as a Model: what every library and an expert's table have in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scorewright.model import (
    Axis,
    Coefficient,
    Curve,
    Input,
    Intervals,
    Model,
    Provenance,
    Scale,
    Steps,
    Uncertainty,
)
from scorewright.model.parts import SMALLEST, Floats

# The scale of a model that comes as log-odds, where none is given.
USUAL_SCALE = Scale(600, 50, 20)


class Effect(NamedTuple):
    """What one input adds to the log-odds of bad, or to a prediction: by cell, plus any slope."""

    spec: Input
    axis: Axis
    values: Sequence[float]
    slope: float | None = None


def line(name: str, slope: float, mean: float = 0.0) -> Effect:
    """Give a straight line. A missing value is flagged, and counts as `mean`."""
    return Effect(Input(name), Intervals(name, fallback=(1,)), (0.0, slope * mean), slope)


def uncertainty_of(
    coefficients: Sequence[Coefficient],
    covariance: Floats,
    residual_variance: float | None = None,
    degrees_of_freedom: float | None = None,
) -> Uncertainty:
    """Keep estimates with the lower triangle of their covariance."""
    triangle = tuple(tuple(row[: i + 1]) for i, row in enumerate(covariance.tolist()))
    return Uncertainty(tuple(coefficients), triangle, residual_variance, degrees_of_freedom)


def regression(
    effects: Sequence[Effect], intercept: float, scale: Scale | None, uncertainty: Uncertainty | None = None
) -> Model:
    """Give a logistic regression on a scale, or a linear regression if there is no scale."""

    def points(values: Sequence[float]) -> tuple[float, ...]:
        scaled = np.multiply(values, -scale.factor if scale else 1.0)
        return tuple(np.where(np.abs(scaled) < SMALLEST, 0.0, scaled).tolist())

    terms: list[Steps | Curve] = []
    for spec, axis, values, slope in effects:
        if slope is None:
            terms.append(Steps(spec.name, axis, points(values)))
        else:
            assert isinstance(axis, Intervals)
            terms.append(Curve(spec.name, axis, points(values), points([slope])))
    return Model(
        tuple(effect.spec for effect in effects),
        tuple(terms),
        points([intercept])[0] + (scale.offset if scale else 0.0),
        scale,
        "score" if scale else "prediction",
        provenance=Provenance(uncertainty=uncertainty),
    )
