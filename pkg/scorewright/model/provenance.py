"""Where a model came from. Nothing here changes a score."""

from typing import Any, Literal

import numpy as np

from scorewright.model.parts import Floats, Part, require, require_finite


class Sample(Part, frozen=True):
    """The training data: a hash of its values, its size, and how much evidence its weights amount to."""

    fingerprint: str
    rows: int
    weight: float
    bads: float | None = None
    effective_rows: float | None = None
    weight_kind: Literal["frequency", "sampling"] = "frequency"
    target: str | None = None
    bad: str | None = None

    def check(self) -> None:
        sizes = [self.rows, self.weight, self.weight if self.effective_rows is None else self.effective_rows]
        require_finite([*sizes, self.bads or 0], "The sizes of the training data")
        require(min(sizes) > 0, "The sizes of the training data must be above 0.")


class Coefficient(Part, frozen=True):
    """An estimate for some cells of a term, in log-odds of bad or in the units of a prediction.

    The intercept has no term. A `slope` is per unit of a curve's input; the intervals above it move with its
    end, so that the line stays joined.
    """

    term: str | None
    cells: tuple[int, ...]
    estimate: float
    slope: bool = False


class Uncertainty(Part, frozen=True):
    """The estimates behind the points, and the lower triangle of their covariance, row by row.

    A linear regression adds its residual variance, with its degrees of freedom unless it is known exactly.
    A tree has `beta` instead: for each segment, the bads and the goods of a Beta distribution.
    """

    coefficients: tuple[Coefficient, ...]
    covariance: tuple[tuple[float, ...], ...]
    residual_variance: float | None = None
    degrees_of_freedom: float | None = None
    beta: tuple[tuple[float, float], ...] = ()

    def check(self) -> None:
        require(
            [len(row) for row in self.covariance] == list(range(1, len(self.coefficients) + 1)),
            "The covariance must be a lower triangle with one row for each coefficient.",
        )
        require_finite((coefficient.estimate for coefficient in self.coefficients), "Estimates")
        require_finite((value for row in self.covariance for value in row), "Covariances")
        sizes = [
            self.residual_variance or 0,
            self.degrees_of_freedom or 0,
            *(v for p in self.beta for v in p),
        ]
        require_finite(sizes, "Residual variances, degrees of freedom and Beta parameters")
        require(
            min(sizes) >= 0, "Residual variances, degrees of freedom and Beta parameters cannot be negative."
        )

    def matrix(self) -> Floats:
        """Give the whole covariance matrix."""
        matrix = np.zeros((len(self.coefficients),) * 2)
        for i, row in enumerate(self.covariance):
            matrix[i, : i + 1] = matrix[: i + 1, i] = row
        return matrix


class Provenance(Part, frozen=True):
    """What made the model, from which data and settings. `parent` is the fingerprint of an earlier model."""

    maker: str = ""
    data: Sample | None = None
    settings: dict[str, Any] = {}  # noqa: RUF012 - msgspec copies an empty default
    versions: dict[str, str] = {}  # noqa: RUF012
    uncertainty: Uncertainty | None = None
    parent: str | None = None
    warnings: tuple[str, ...] = ()
    details: dict[str, Any] = {}  # noqa: RUF012
