"""Models from fitted scikit-learn and statsmodels objects, which give the same predictions."""

import sys
from typing import Any

import numpy as np
from msgspec.structs import replace

from scorewright.data.target import read_target
from scorewright.errors import DataError, ModelError, SettingsError
from scorewright.exchange.libraries_linear import USUAL_SCALE, line, regression
from scorewright.exchange.libraries_statsmodels import read_results
from scorewright.exchange.libraries_trees import read_tree
from scorewright.model import Model, Scale
from scorewright.model.parts import require

# Classes are matched exactly, since a subclass may predict in another way.
_LOGISTIC = ("LogisticRegression", "LogisticRegressionCV")
_LINEAR = (
    *("LinearRegression", "Ridge", "RidgeCV", "Lasso", "LassoCV", "ElasticNet", "ElasticNetCV"),
    *("BayesianRidge", "HuberRegressor", "QuantileRegressor"),
)
_TREES = ("DecisionTreeClassifier", "ExtraTreeClassifier", "DecisionTreeRegressor", "ExtraTreeRegressor")
_LIBRARIES = {"sklearn": "scikit-learn", "statsmodels": "statsmodels"}


def read_fitted(source: Any, scale: Scale | None, bad: Any, notices: list[str]) -> Model:
    """Convert a fitted regression or tree. One that gives a probability is put on the scale."""
    package, kind = type(source).__module__.partition(".")[0], type(source).__name__
    if package == "statsmodels":
        require(
            hasattr(source, "params"), f"The statsmodels {kind} is not a result. Pass what fit() returns."
        )
        if bad is not None:
            raise SettingsError("bad does not apply to a statsmodels result, where 1 is bad. Leave it out.")
        model, kind = read_results(source, scale or USUAL_SCALE, notices), type(source.model).__name__
    elif package == "sklearn" and kind in _LOGISTIC + _LINEAR + _TREES:
        model = _read_estimator(source, kind, scale or USUAL_SCALE, bad, notices)
    else:
        raise SettingsError(
            f"Cannot import a {kind}. Give the path of a file, a statsmodels Logit, GLM, OLS or WLS result, "
            f"or one of scikit-learn's {', '.join(_LOGISTIC + _LINEAR + _TREES)}."
        )
    if scale and not model.scale:
        raise SettingsError(f"This {kind} gives a prediction, so base_score, base_odds and pdo do not apply.")
    library = _LIBRARIES[package]
    provenance = replace(
        model.provenance,
        maker=f"{library} import",
        versions={library: sys.modules[package].__version__},
        details={"estimator": kind},
    )
    return replace(model, provenance=provenance)


def _read_estimator(source: Any, kind: str, scale: Scale, bad: Any, notices: list[str]) -> Model:
    require(hasattr(source, "coef_") or hasattr(source, "tree_"), f"The {kind} is not fitted. Fit it first.")
    names = list(getattr(source, "feature_names_in_", [f"x{i}" for i in range(source.n_features_in_)]))
    one_output = f"Cannot import a {kind} with several outputs. Fit one model for each."
    require(getattr(source, "n_outputs_", 1) == 1, one_output)
    position = _bad_position(source.classes_, kind, bad) if hasattr(source, "classes_") else None
    if kind in _TREES:
        return read_tree(source.tree_, names, position, scale, notices)
    require(
        getattr(source, "multi_class", None) != "multinomial",
        f"Cannot import a {kind} with multi_class='multinomial'. Fit it with the default.",
    )
    slopes = source.coef_.toarray() if hasattr(source.coef_, "toarray") else source.coef_
    require(np.size(slopes) == len(names), one_output)
    sign = -1.0 if position == 0 else 1.0
    effects = [line(name, sign * slope) for name, slope in zip(names, np.ravel(slopes).tolist(), strict=True)]
    return regression(
        effects, sign * float(np.ravel(source.intercept_)[0]), None if position is None else scale
    )


def _bad_position(classes: np.ndarray, kind: str, bad: Any) -> int:
    require(len(classes) == 2, f"Cannot import a {kind} with {len(classes)} classes: it must have two.")
    try:
        return int(read_target(classes, 2, bad).y.argmax())
    except DataError as error:
        raise ModelError(f"Cannot import the {kind}. {error}") from None
