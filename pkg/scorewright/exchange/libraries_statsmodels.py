"""Fitted statsmodels regressions, with the covariance of their estimates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from scorewright.data.infer import infer_column
from scorewright.exchange.libraries_linear import Effect, line, regression, uncertainty_of
from scorewright.model import Coefficient, Groups, Model, Scale
from scorewright.model.columns import Text
from scorewright.model.frame import Frame
from scorewright.model.parts import Floats, require

_LINEAR = ("OLS", "WLS", "GLM Gaussian Identity")
_LOGISTIC = ("Logit", "GLM Binomial Logit")
_NAME = r"""(?:Q\((['"])(?P<quoted>.+?)\1\)|`(?P<ticked>.+?)`|(?P<bare>[^\[\](),:]+))"""
_NUMBER = re.compile(_NAME)
_CATEGORY = re.compile(rf"(?:C\()?{_NAME}(?:,[^:]*)?\)?(?:\[(?!.*\]:).*\]|\.\w+|\^\d+)", re.DOTALL)


def read_results(results: Any, scale: Scale, notices: list[str]) -> Model:
    """Convert the result of a model's `fit()`."""
    source = results.model
    kind = type(source).__name__
    if kind == "GLM":
        kind += f" {type(source.family).__name__} {type(source.family.link).__name__}"
    require(
        kind in _LINEAR + _LOGISTIC,
        f"Cannot import a statsmodels {kind}. The ones that can be are: {', '.join(_LOGISTIC + _LINEAR)}.",
    )
    require(
        not any(np.any(getattr(source, part, None)) for part in ("offset", "exposure")),
        f"Cannot import a statsmodels {kind} with an offset. Fit it with the offset as a column.",
    )
    require(source.exog is not None, "Cannot import a statsmodels result after remove_data(). Fit it again.")
    estimates = np.asarray(results.params, dtype=np.float64)
    require(
        np.isfinite(estimates).all(), "The statsmodels fit has estimates that are not finite. Fit it again."
    )
    effects, intercept, parts = _effects(source, estimates)
    covariance = _covariance(results)
    uncertainty = None
    if covariance is not None:
        mapping = np.array([row for _, row in parts])
        residual = (float(results.scale), float(results.df_resid)) if kind in _LINEAR else ()
        uncertainty = uncertainty_of([part for part, _ in parts], mapping @ covariance @ mapping.T, *residual)
    if not (getattr(results, "mle_retvals", None) or {}).get(
        "converged", getattr(results, "converged", True)
    ):
        notices.append("The statsmodels fit had not converged, so its estimates cannot be trusted.")
    return regression(effects, intercept, scale if kind in _LOGISTIC else None, uncertainty)


def _covariance(results: Any) -> Floats | None:
    """Give the covariance, which a regularized fit lacks."""
    try:
        covariance = np.asarray(results.cov_params(), dtype=np.float64)
    except (AttributeError, ValueError):
        return None
    return covariance if np.isfinite(covariance).all() else None


def _effects(source: Any, estimates: Floats) -> tuple[list[Effect], float, list[tuple[Coefficient, Floats]]]:
    """Give the effects, the intercept, and each coefficient with its weights on the library's own."""
    exog, unit = np.asarray(source.exog, dtype=np.float64), np.eye(len(estimates))
    data = _formula_data(source)
    constant = np.zeros(len(estimates))
    effects, parts = [], []
    categories: dict[str, list[int]] = {}
    for i, label in enumerate(map(str, source.exog_names)):
        if data is not None and (name := _column(_CATEGORY, label, data)):
            categories.setdefault(name, []).append(i)
        elif exog[0, i] and (exog[:, i] == exog[0, i]).all() and not constant.any():
            constant = exog[0, i] * unit[i]
        else:
            name = label if data is None else _column(_NUMBER, label, data)
            require(
                name,
                f"Cannot import the term {label!r}: a model reads raw columns. Put that transformation or "
                "interaction in a column of its own, and fit again.",
            )
            effects.append(line(name, float(estimates[i]), float(exog[:, i].mean())))
            parts.append((Coefficient(name, (0,), float(estimates[i]), slope=True), unit[i]))
    for name, columns in categories.items():
        spec, column = infer_column(Frame(data), name, categorical=True)
        values = column.values() if isinstance(column, Text) else column
        require(not pd.isna(values).any(), f"Cannot import {name!r}: it has an empty level. Name that level.")
        levels, first, cells = np.unique(values, return_index=True, return_inverse=True)
        coding = exog[first][:, columns] @ unit[columns]
        require(
            np.array_equal(coding[cells][:, columns], exog[:, columns]),
            f"Cannot import {name!r}: its terms are not a coding of its levels. Fit it as C({name}).",
        )
        amounts = coding @ estimates
        axis = Groups(name, tuple((level,) for level in levels.tolist()), (len(levels), len(levels) + 1))
        effects.append(Effect(spec, axis, [*amounts, *[amounts[cells].mean()] * 2]))
        parts += [(Coefficient(name, (c,), amounts[c]), row) for c, row in enumerate(coding) if row.any()]
    intercept = float(constant @ estimates)
    return effects, intercept, [(Coefficient(None, (), intercept), constant)] * bool(constant.any()) + parts


def _formula_data(source: Any) -> pd.DataFrame | None:
    """Give the rows that a formula was fitted on, or None if there was no formula."""
    if getattr(source, "formula", None) is None:
        return None
    data = pd.DataFrame(source.data.frame)
    if len(data) > len(source.exog):  # rows with missing values were dropped
        require(data.index.is_unique, "The formula's data has a repeated index. Reset it, and fit again.")
        data = data.loc[source.data.row_labels]
    return data


def _column(pattern: re.Pattern[str], label: str, data: pd.DataFrame) -> str:
    """Give the column that a formula's label reads, or nothing if the label is not of this form."""
    match = pattern.fullmatch(label)
    name = match["quoted"] or match["ticked"] or match["bare"] if match else ""
    return name if name in data.columns else ""
