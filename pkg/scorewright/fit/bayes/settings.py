"""The arguments of BayesianUpdate, checked against the prior and the data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from scorewright.errors import SettingsError
from scorewright.fit.bayes.layout import is_card
from scorewright.fit.checks import by_feature, choice, number, seed_of, truth, whole
from scorewright.fit.demands import Demands, read_demands
from scorewright.model import Model
from scorewright.model.outputs import whole_points
from scorewright.model.table import BASE_ROW

LINEAR_METHODS = ("augmentation", "simulation")
CHAIN_METHODS = ("nuts", "metropolis")
METHODS = ("laplace", *CHAIN_METHODS, *LINEAR_METHODS)
NO_UNCERTAINTY = (
    "The prior does not say how certain it is. State the number of rows that it is worth, with prior_rows= "
    "or --prior-rows, or a standard deviation, with prior_sd= or --prior-sd."
)

_DRAWS = {"metropolis": 3000, "simulation": 10_000}
# Beyond these, a size would change nothing but the rounding errors.
_LEAST, _GREATEST = 1e-30, 1e30
# The keys of a feature's settings that say how a relaxed tree's artificial rows are spread.
_SPREAD_KEYS = ("range", "frequencies", "segments")


@dataclass(frozen=True)
class Settings:
    """`alpha` is None where it is to be cross-validated. `new` names the columns that may be added."""

    alpha: float | None
    method: str
    relaxed: bool
    prior_sd: float | Mapping[str, float] | None
    prior_rows: float | None
    intercept_sd: float | None
    residual_sd: float | None
    demands: Mapping[str, Demands]
    spreads: Mapping[str, Mapping[str, Any]]
    new: Sequence[str]
    max_leaves: int | None
    whole: bool
    chains: int
    draws: int
    tune: int
    seed: int


def read_settings(given: Mapping[str, Any], prior: Model, tree: bool, names: Sequence[str]) -> Settings:
    """Check the estimator's arguments. `tree` says if the prior is a tree; `names` are the columns."""
    method = choice(given["method"], "method", METHODS)
    relaxed = choice(given["structure"], "structure", ("fixed", "relaxed")) == "relaxed"
    features, spreads = _split_features(given["features"], names)
    _require_suited({**given, "spreads": spreads or None}, prior, tree, relaxed)
    floors = {"min_bin_share": None, "min_bin_rows": 0, "min_bin_bads": 0}
    demands = read_demands({**given, **floors, "features": features}, names)
    inputs = [spec.name for spec in prior.inputs]
    for name in inputs:
        if demands[name].exclude:
            demands[name].refuse("the prior reads it, so it cannot be excluded. Remove that setting.")
    shunned = set(left_out_by(prior)) - set(given["features"] or ())
    return Settings(
        alpha=_alpha(given["alpha"]),
        method=method,
        relaxed=relaxed,
        prior_sd=_prior_sd(given["prior_sd"], prior),
        prior_rows=_positive(given["prior_rows"], "prior_rows"),
        intercept_sd=_positive(given["intercept_sd"], "intercept_sd", zero=True),
        residual_sd=_positive(given["residual_sd"], "residual_sd"),
        demands=demands,
        spreads=spreads,
        new=sorted(name for name in set(names) - set(inputs) - shunned if not demands[name].exclude),
        max_leaves=None if given["max_leaves"] is None else whole(given["max_leaves"], "max_leaves", 2),
        whole=whole_points(prior)
        if given["round_points"] is None
        else truth(given["round_points"], "round_points"),
        chains=whole(given["chains"], "chains", 2),
        draws=_DRAWS.get(method, 1000) if given["draws"] is None else whole(given["draws"], "draws", 10),
        tune=whole(given["tune"], "tune"),
        seed=seed_of(given["random_state"]),
    )


def left_out_by(prior: Model) -> list[str]:
    """Name the columns that the prior's own fit saw and left out."""
    return [str(name) for name in prior.provenance.details.get("dropped", ())]


def _alpha(alpha: Any) -> float | None:
    if isinstance(alpha, str) and alpha == "cv":
        return None
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) < np.inf:
        raise SettingsError(f"alpha must be 'cv' or a finite number above 0; got {alpha!r}.")
    return float(np.clip(float(alpha), _LEAST, _GREATEST))


def _positive(value: Any, what: str, zero: bool = False) -> float | None:
    if value is None:
        return None
    if number(value, what) < 0 or not (value or zero):
        raise SettingsError(f"{what} must be {'0 or more' if zero else 'above 0'}; got {value!r}.")
    return float(np.clip(value, _LEAST, _GREATEST)) if value else 0.0


def _prior_sd(value: Any, prior: Model) -> float | dict[str, float] | None:
    if not isinstance(value, Mapping):
        return _positive(value, "prior_sd")
    names = [term.name for term in prior.terms]
    by_feature(value, "prior_sd", [BASE_ROW, *names])
    # A logistic intercept has its loose prior to fall back on.
    for name in names if prior.scale else [BASE_ROW, *names]:
        if name not in value:
            raise SettingsError(f"prior_sd leaves out {name!r}. Give it a value: 0 holds it still.")
    return {name: _positive(sd, f"prior_sd[{name!r}]", zero=True) or 0.0 for name, sd in value.items()}


def _split_features(features: Any, names: Sequence[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Part each feature's settings into those that a Scorecard takes, and those for artificial rows."""
    binning, spreads = {}, {}
    for name, entry in by_feature({} if features is None else features, "features", names).items():
        binning[name] = entry
        if isinstance(entry, Mapping) and any(key in entry for key in _SPREAD_KEYS):
            binning[name] = {key: value for key, value in entry.items() if key not in _SPREAD_KEYS}
            spreads[name] = {key: entry[key] for key in _SPREAD_KEYS if key in entry}
    return binning, spreads


def _require_suited(given: Mapping[str, Any], prior: Model, tree: bool, relaxed: bool) -> None:
    """Refuse a setting that this kind of prior would ignore."""
    linear = prior.output == "prediction"
    logistic = "a tree" if tree else "a scorecard" if is_card(prior) else "a logistic regression"
    kind = "a linear regression" if linear else logistic
    methods = ("laplace", *(LINEAR_METHODS if linear else () if tree else CHAIN_METHODS))
    if given["method"] not in methods:
        listed = " or ".join(map(repr, methods))
        raise SettingsError(f"The prior is {kind}, so method must be {listed}; got {given['method']!r}.")
    if relaxed and not tree:
        raise SettingsError(
            f"structure='relaxed' is for trees and rules, and the prior is {kind}. Leave it out."
        )
    if given["prior_sd"] is not None and given["prior_rows"] is not None:
        raise SettingsError("prior_sd and prior_rows both state the prior's certainty. Give one of them.")
    suited = {"residual_sd": linear, "intercept_sd": not tree, "trends": not tree, "bad": not linear}
    for name, applies in {**suited, "round_points": is_card(prior)}.items():
        if given[name] is not None and not applies:
            raise SettingsError(f"The prior is {kind}, so {name} does not apply. Leave it out.")
    for name, what in (
        ("max_leaves", "max_leaves"),
        ("spreads", "A feature's range, frequencies or segments"),
    ):
        if given[name] is not None and not relaxed:
            raise SettingsError(f"{what} applies only to a tree with structure='relaxed'. Leave it out.")
