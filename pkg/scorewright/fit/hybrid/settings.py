"""The arguments of Hybrid, checked against the columns of the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scorewright.errors import SettingsError
from scorewright.fit.checks import by_feature, choice, number, small_seed, truth, whole
from scorewright.fit.classifier import read_scale, recorded
from scorewright.fit.demands import Demands, read_demands
from scorewright.fit.reason_settings import check_reasons
from scorewright.fit.scorecard import Scorecard
from scorewright.model import Scale, Source

OUTCOMES = ("auto", "binary", "continuous")
MOST_UNITS = 256
_TRENDS = ("auto", "increasing", "decreasing", "free")
_FEATURE_KEYS = ("categorical", "exclude", "special_codes", "trend")
_EXAMPLE = "such as {'bureau': ['arrears', 'debt'], 'telco': ['tenure']}"


@dataclass(frozen=True)
class Settings:
    """`demands` are those on the inputs of `sources`, and `record` is what the model's file keeps."""

    sources: tuple[Source, ...]
    demands: dict[str, Demands]
    latent_size: int
    hidden_units: int
    outcome_weight: float | None
    max_steps: int
    combination_intercepts: bool
    scale: Scale
    seed: int
    record: dict[str, Any]


def read_settings(given: Mapping[str, Any], names: Sequence[str]) -> Settings:
    """Check the arguments, for data with these columns."""
    check_reasons(given["reasons"])
    demands = _read_demands(given, names)
    sources = _read_sources(given["sources"], given["availability"], demands)
    inputs = [name for source in sources for name in source.inputs]
    for name in demands.keys() - inputs:
        if demands[name].stated and not demands[name].exclude:
            demands[name].refuse("it has settings, but is in no source. Add it to one, or remove them.")
    weight = given["outcome_weight"]
    if weight is not None and not 0 < number(weight, "outcome_weight") <= 1e6:
        raise SettingsError(f"outcome_weight must be above 0, and at most 1e6; got {weight!r}.")
    return Settings(
        sources=sources,
        demands={name: demands[name] for name in inputs},
        latent_size=whole(given["latent_size"], "latent_size", 1, MOST_UNITS),
        hidden_units=whole(given["hidden_units"], "hidden_units", 1, MOST_UNITS),
        outcome_weight=None if weight is None else float(weight),
        max_steps=whole(given["max_steps"], "max_steps"),
        combination_intercepts=truth(given["combination_intercepts"], "combination_intercepts"),
        scale=read_scale(given),
        seed=small_seed(given["random_state"]),
        record=recorded(given),
    )


def _read_demands(given: Mapping[str, Any], names: Sequence[str]) -> dict[str, Demands]:
    own = {key: given[key] for key in ("trends", "special_codes", "features")}
    demands = read_demands(Scorecard().get_params() | own, names)
    for name, demand in demands.items():
        for key in sorted(demand.stated):
            choice(key, f"Feature {name!r}: a setting", _FEATURE_KEYS)
        choice(demand.trend, f"Feature {name!r}: the trend", _TRENDS)
    return demands


def _read_sources(given: Any, availability: Any, demands: Mapping[str, Demands]) -> tuple[Source, ...]:
    if not isinstance(given, Mapping) or not given:
        raise SettingsError(
            f"sources must give the columns of each data source, {_EXAMPLE}; got {given!r}. "
            "In a config file, list them under [sources]."
        )
    flags = _read_flags(availability, list(given), list(demands))
    homes: dict[str, str] = {}
    sources = []
    for name, listed in given.items():
        if not isinstance(name, str) or not name:
            raise SettingsError(f"A source's name must be text that is not empty; got {name!r}.")
        columns = [listed] if isinstance(listed, str) else listed
        columns = list(columns) if isinstance(columns, Iterable) and not isinstance(listed, Mapping) else []
        if not columns or not all(isinstance(column, str) for column in columns):
            raise SettingsError(f"The source {name!r} needs a list of column names; got {listed!r}.")
        by_feature(dict.fromkeys(columns), f"The source {name!r}", demands)
        for column in columns:
            if column in homes or column in flags.values():
                other = f"listed in {homes[column]!r}" if column in homes else "an availability flag"
                raise SettingsError(
                    f"The source {name!r} lists {column!r}, which is already {other}. Keep one."
                )
            homes[column] = name
        kept = sorted(str(column) for column in columns if not demands[column].exclude)
        if not kept:
            raise SettingsError(f"Every column of the source {name!r} is excluded. Remove the source.")
        sources.append(Source(name, tuple(kept), flags.get(name)))
    return tuple(sources)


def _read_flags(given: Any, sources: list[Any], names: list[str]) -> Mapping[str, str]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(flag, str) for flag in given.values()):
        raise SettingsError(
            f"availability must name a column by source, such as {{'telco': 'has_telco'}}; got {given!r}."
        )
    for source in given:
        choice(source, "A source in availability", [str(name) for name in sources])
    if len(by_feature(dict.fromkeys(given.values()), "availability", names)) < len(given):
        raise SettingsError(
            f"Sources that share a flag are one source: join them. availability is {given!r}."
        )
    return given
