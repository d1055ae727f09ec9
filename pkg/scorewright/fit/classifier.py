"""What every estimator shares: scikit-learn's methods, answered by the fitted Model."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import r2_score
from sklearn.utils import RegressorTags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from scorewright.assess.population.baseline import with_baseline
from scorewright.errors import DataError, ModelError, ScorewrightWarning, SettingsError
from scorewright.fit.checks import number
from scorewright.fit.training import Training, as_table, has_names
from scorewright.model import Model, Scale
from scorewright.model.parts import Floats


class ModelClassifier(ClassifierMixin, BaseEstimator):
    """A classifier whose `fit` ends by passing its model to `_keep`."""

    model_: Model

    def decision_function(self, X: Any) -> Floats:
        """Give the log-odds of ``classes_[1]``. For points, use ``model_.predict``."""
        scores, scale = self._scored(X)["score"].to_numpy(), self.model_.scale
        assert scale
        log_odds = (scale.offset - scores) / scale.factor
        return log_odds if self.classes_[1] == self._bad else -log_odds

    def predict_proba(self, X: Any) -> Floats:
        """Give the probability of each of `classes_`. That of the bad class is the model's ``pd``."""
        bad = self._scored(X)["pd"].to_numpy()
        return np.column_stack([1 - bad, bad] if self.classes_[1] == self._bad else [bad, 1 - bad])

    def predict(self, X: Any) -> np.ndarray:
        """Give the likelier class of each row."""
        second = self.decision_function(X) > 0
        return self.classes_[second.astype(np.intp)]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.categorical = True
        return tags

    def _keep(
        self, model: Model, X: Any, training: Training, stacklevel: int = 3, amounts: Any = None
    ) -> None:
        """Put a fit's result in place of any earlier one, with its baseline, and give its warnings.

        `amounts` are the outcomes of a model that gives a prediction, one for each row of `X`.
        """
        # A fit that extends a model may lack some of its inputs, and then cannot score its own rows.
        with suppress(DataError):
            outcome = training.target.y if model.output == "score" else amounts
            model = with_baseline(model, as_table(X), outcome, training.weights)
        for stale in [name for name in vars(self) if name.endswith("_") and not name.startswith("_")]:
            delattr(self, stale)
        self.model_, self._names = model, training.frame.names
        self.classes_, self._bad = training.target.classes, training.target.bad
        self.n_features_in_ = len(self._names)
        if has_names(X):
            self.feature_names_in_ = np.array(self._names, dtype=object)
        for notice in model.provenance.warnings:
            warnings.warn(notice, ScorewrightWarning, stacklevel=stacklevel)

    def _scored(self, X: Any) -> pd.DataFrame:
        check_is_fitted(self)
        return self.model_.predict(as_table(X, self._names), reasons=0)


class ModelPredictor(ModelClassifier):
    """A classifier, or a regressor where its model gives a prediction."""

    def _will_classify(self) -> bool:
        """Tell from the settings whether a fit would give a probability."""
        raise NotImplementedError

    def _classifies(self) -> bool:
        return self.model_.output == "score" if hasattr(self, "model_") else self._will_classify()

    @available_if(_classifies)  # type: ignore[untyped-decorator]
    def decision_function(self, X: Any) -> Floats:
        """Give the log-odds of ``classes_[1]``. For points, use ``model_.predict``."""
        return super().decision_function(X)

    @available_if(_classifies)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: Any) -> Floats:
        """Give the probability of each of `classes_`. That of the bad class is the model's ``pd``."""
        return super().predict_proba(X)

    def predict(self, X: Any) -> np.ndarray:
        """Give the likelier class of each row, or the prediction of a continuous outcome."""
        return super().predict(X) if self._classifies() else self._scored(X)["prediction"].to_numpy()

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Give the accuracy, or the R-squared of a continuous outcome."""
        if self._classifies():
            return super().score(X, y, sample_weight)
        return r2_score(y, self.predict(X), sample_weight=sample_weight)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        if not self._classifies():
            tags.estimator_type, tags.classifier_tags = "regressor", None
            tags.regressor_tags = RegressorTags()
        return tags


def read_scale(settings: Mapping[str, Any]) -> Scale:
    """Check an estimator's `base_score`, `base_odds` and `pdo`."""
    names = ("base_score", "base_odds", "pdo")
    for name in names:
        number(settings[name], name)
    try:
        return Scale(*(settings[name] for name in names))
    except ModelError as error:
        raise SettingsError(str(error)) from None


def recorded(settings: Mapping[str, Any], *omitted: str) -> dict[str, Any]:
    """Give an estimator's settings as a model's file can hold them."""
    plain = {key: value for key, value in settings.items() if key not in omitted}
    if isinstance(plain.get("random_state"), np.random.RandomState):
        plain["random_state"] = None
    if not isinstance(plain.get("bad"), str | int | float | np.generic | None):
        plain["bad"] = str(plain["bad"])
    return plain
