"""Whatever is given as the prior, as a Model."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from msgspec.structs import replace
from sklearn.base import BaseEstimator

from scorewright.data.csv_format import sniff
from scorewright.data.reading import DataFile
from scorewright.errors import DataError, ModelError, SettingsError
from scorewright.exchange import import_model
from scorewright.exchange.formats import scale_of
from scorewright.exchange.libraries_linear import USUAL_SCALE
from scorewright.fit.bayes.expert import read_expert
from scorewright.fit.bayes.rows import tabled
from scorewright.fit.bayes.settings import LINEAR_METHODS
from scorewright.model import Model, load

_SCALE = ("base_score", "base_odds", "pdo")


def read_prior(given: Mapping[str, Any]) -> Model:
    """Give the estimator's `prior_model` as a model that has a scale, or gives a prediction."""
    source, stated = given["prior_model"], {key: given[key] for key in _SCALE}
    scale = scale_of(**stated)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if isinstance(source, Model):
        prior = source
    elif path and path.suffix.lower() == ".json":
        prior = load(path)
    elif isinstance(source, pd.DataFrame) or (path and _is_expert_file(path)):
        table = _read_table(path) if path else source
        prior = read_expert(table, None if given["method"] in LINEAR_METHODS else scale or USUAL_SCALE)
    elif isinstance(source, BaseEstimator) and type(source).__module__.startswith("scorewright."):
        if not hasattr(source, "model_"):
            raise SettingsError(f"The prior is a {type(source).__name__} that is not fitted. Fit it first.")
        prior = source.model_
    else:
        prior = import_model(source, bad=given["bad"] if hasattr(source, "classes_") else None, **stated)
    tabled(prior)
    if scale and (prior.output == "prediction" or prior.scale not in (None, scale)):
        raise SettingsError("An update keeps its prior's scale. Leave out base_score, base_odds and pdo.")
    if prior.output == "score" and not (prior.scale or scale):
        raise ModelError(
            "The prior has no scale, so its points have no odds. Give base_score, base_odds and pdo."
        )
    return replace(prior, scale=scale) if scale else prior


def _read_table(path: Path) -> pd.DataFrame:
    try:
        return DataFile(path).whole(categorical=["level"]).reset_index(drop=True)
    except DataError as error:
        raise ModelError(f"{path}: {error}") from None


def _is_expert_file(path: Path) -> bool:
    try:
        return path.suffix.lower() == ".csv" and {"mean", "sd"} <= {
            n.strip().lower() for n in sniff(path).header
        }
    except (OSError, DataError):
        return False  # reading it as a points table will say what is wrong
