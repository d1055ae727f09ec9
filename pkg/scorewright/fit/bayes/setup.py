"""A scorecard or a regression set up for updating: its terms, its normal prior, and the problem to solve."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as changed

import numpy as np
from msgspec.structs import replace
from scipy.linalg import block_diag
from scipy.special import expit

from scorewright.errors import DataError, SettingsError
from scorewright.fit.bayes.additions import Addition
from scorewright.fit.bayes.changes import ALPHAS
from scorewright.fit.bayes.layout import Layout
from scorewright.fit.bayes.linear import Linear, Noise, guess_noise
from scorewright.fit.bayes.logistic import Logistic
from scorewright.fit.bayes.normal import Problem, root_of
from scorewright.fit.bayes.opening import Opened
from scorewright.fit.bayes.rows import NewRows
from scorewright.fit.bayes.settings import NO_UNCERTAINTY, Settings
from scorewright.fit.bayes.trends import limit_matrix, limits_of
from scorewright.model import Coefficient, Model
from scorewright.model.parts import Floats
from scorewright.model.table import BASE_ROW
from scorewright.model.terms import INPUT_LIMIT

# The standard deviation, in log-odds, that is added to a logistic intercept's for a changed bad rate.
_LOOSE_INTERCEPT = 2.0
# A sum that is below this share of its parts is rounding error.
_NOISE = 1e-13
# What each part of the prior is scaled by: alpha, nothing, or the spread chosen for new lines and levels.
_KNOWN, _LOOSE, _SPREAD = range(3)


class Setup:
    """The coefficients are their prior means plus `root @ z`, where the parts of `z` are independent."""

    def __init__(
        self,
        opened: Opened,
        additions: Sequence[Addition],
        lines: Mapping[str, str],
        rows: NewRows,
        settings: Settings,
    ) -> None:
        self.rows, self.settings, self.additions = rows, settings, additions
        prior, known = opened.model, opened.known
        self.lines = {**lines, **{a.term.name: a.line_trend for a in additions if a.line_trend != "auto"}}
        intercept = [Coefficient(None, (), 0.0)] * all(c.term is not None for c in known)
        coefficients = [*known, *intercept, *opened.fresh, *(c for a in additions for c in a.coefficients)]
        model = replace(
            prior,
            inputs=[*prior.inputs, *(a.spec for a in additions)],
            terms=[*prior.terms, *(a.term for a in additions)],
        )
        self.layout = layout = Layout(model, coefficients, rows)
        design, offset = layout.design(rows.batch), layout.offset(rows.batch)
        _require_moderate(design, coefficients)
        self.noise = _noise(prior, design, offset, rows, settings) if rows.linear else None
        curvature = 1 / self.noise.variance if self.noise else expit(offset) * expit(-offset)
        size = _outcome_sd(rows) if rows.linear else 1.0
        covariance = _covariance(prior, known, design[:, : len(known)], curvature, size, rows, settings)
        parts = [
            (root_of(covariance), _KNOWN),
            (np.zeros((len(intercept), 0)), _KNOWN),
            (size * np.diag(opened.sds), _LOOSE),
            *((size * a.root, _SPREAD if a.signs is None else _LOOSE) for a in additions),
        ]
        self.root = block_diag(*(root for root, _ in parts))
        self._kinds = np.concatenate([np.full(root.shape[1], kind) for root, kind in parts])
        loose = (
            _LOOSE_INTERCEPT * (not rows.linear) if settings.intercept_sd is None else settings.intercept_sd
        )
        if loose:
            self.root = np.column_stack([self.root, [loose * (c.term is None) for c in coefficients]])
            self._kinds = np.append(self._kinds, _LOOSE)
        if not len(self._kinds):
            raise SettingsError(
                "Every standard deviation of the prior is 0, so nothing can change. Raise one."
            )
        # The change in each of the model's values, for a unit of each part of `z`.
        self.loadings = layout.unit * layout.basis @ self.root
        self.loadings[
            np.abs(self.loadings) < _NOISE * np.abs(layout.unit * layout.basis) @ np.abs(self.root)
        ] = 0
        self.limits = limits_of(layout, self.lines, {a.term.name: a.signs for a in additions if a.signs})
        matrix = limit_matrix(self.limits, len(layout.values)) / layout.unit
        limits, slack = matrix @ self.loadings, matrix @ layout.values
        lengths = np.linalg.norm(limits, axis=1)
        free = lengths > _NOISE * lengths.max(initial=0)
        scaled = limits[free] / lengths[free, None], slack[free] / lengths[free]
        self.problem = Problem(design @ self.root, offset, rows.y, rows.evidence, rows.left_out, *scaled)

    @property
    def has_spread(self) -> bool:
        """Whether there are new lines or levels, whose prior is still to be sized."""
        return bool((self._kinds == _SPREAD).any())

    def precision(self, alpha: float, spread: float) -> Floats:
        """Give the prior precision of `z`.

        Alpha scales what the prior knows. It scales the loose parts only by as much as it lies outside the
        range that is cross-validated, so that its two limits are the prior and the plain fit.
        """
        beyond = alpha / float(np.clip(alpha, ALPHAS[0], ALPHAS[-1]))
        return 1 / np.array([alpha, beyond, beyond * spread**2])[self._kinds]

    def solver(self, trends: bool = True) -> Logistic | Linear:
        """Give what finds the posterior, within the trends or free of them."""
        problem = self.problem
        if not trends:
            problem = changed(problem, limits=problem.limits[:0], slack=problem.slack[:0])
        if self.noise:
            return Linear(problem, self.noise, int(np.count_nonzero(self._kinds == _KNOWN)))
        return Logistic(problem)


def _require_moderate(design: Floats, coefficients: Sequence[Coefficient]) -> None:
    for coefficient, largest in zip(coefficients, np.abs(design).max(axis=0), strict=True):
        if largest > INPUT_LIMIT / 2:
            raise DataError(
                f"Feature {coefficient.term!r} has an infinite value, which a straight line cannot be fitted "
                "to. Cap it, or leave it empty for missing."
            )


def _outcome_sd(rows: NewRows) -> float:
    deviations = rows.y - np.average(rows.y, weights=rows.evidence)
    return float(np.sqrt(np.average(deviations**2, weights=rows.evidence))) or 1.0


def _noise(prior: Model, design: Floats, offset: Floats, rows: NewRows, settings: Settings) -> Noise:
    stored = prior.provenance.uncertainty
    if settings.residual_sd is not None:
        return Noise(settings.residual_sd**2, None)
    if stored and stored.residual_variance:
        return Noise(stored.residual_variance, stored.degrees_of_freedom)
    return guess_noise(design, rows.y - offset, rows.y, rows.evidence)


def _covariance(
    prior: Model,
    known: Sequence[Coefficient],
    design: Floats,
    curvature: Floats | float,
    size: float,
    rows: NewRows,
    settings: Settings,
) -> Floats:
    """Give the covariance of the prior's coefficients: as the user states it, or else as the prior does."""
    stated, stored = settings.prior_sd, prior.provenance.uncertainty
    if isinstance(stated, Mapping):
        return np.diag([stated.get(c.term or BASE_ROW, 0.0) ** 2 for c in known])
    if stated is not None:
        return stated**2 * np.eye(len(known))
    if settings.prior_rows is not None:
        return _worth(design, settings.prior_rows * curvature * rows.evidence / rows.evidence.sum(), size)
    if stored is None or not stored.coefficients:
        raise SettingsError(NO_UNCERTAINTY)
    return stored.matrix()


def _worth(design: Floats, weight: Floats, size: float) -> Floats:
    """Give the covariance of a fit on these rows. A coefficient that has none gets the sd `size`."""
    information = design.T @ (design * weight[:, None])
    empty = information.diagonal() <= 0
    norms = np.sqrt(np.where(empty, 1, information.diagonal()))
    inverse = np.linalg.pinv(information / norms / norms[:, None], 1e-12, hermitian=True)
    return inverse / norms / norms[:, None] + np.diag(size**2 * empty)
