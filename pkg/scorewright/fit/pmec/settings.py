"""The arguments of PMEC, checked against the columns of the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sklearn.base import clone

from scorewright.errors import SettingsError
from scorewright.fit.checks import by_feature, choice, number, small_seed, whole
from scorewright.fit.classifier import read_scale, recorded
from scorewright.fit.demands import Demands, read_demands
from scorewright.fit.pmec.adapter import ROTATIONS
from scorewright.fit.pmec.concepts import SIGNS
from scorewright.fit.reason_settings import check_reasons
from scorewright.fit.scorecard import Scorecard
from scorewright.model import Scale

BASES = ("logistic", "neural", "scorecard")
_FEATURE_KEYS = ("best", "categorical", "exclude", "special_codes", "trend")
# Arguments that PMEC and a Scorecard base both have.
_SHARED = (
    *("special_codes", "features", "base_score", "base_odds", "pdo"),
    *("reasons", "bad", "weight_kind", "random_state"),
)
_MOST_UNITS = 128


@dataclass(frozen=True)
class Settings:
    """`card` is the base, if that is a scorecard, and `best` holds the best values that the user gave."""

    base: str
    card: Scorecard | None
    n_factors: int | None
    rotation: str
    min_loading: float
    concepts: dict[str, str | list[str]]
    trends: dict[str, str]
    demands: dict[str, Demands]
    best: dict[str, Any]
    tail: float
    penalty: float
    hidden_units: tuple[int, ...]
    scale: Scale
    seed: int
    record: dict[str, Any]


def inherit(given: Mapping[str, Any]) -> dict[str, Any]:
    """Let a Scorecard base supply the shared arguments that were left at their defaults, and its features."""
    merged, base = dict(given), given["base"]
    if isinstance(base, Scorecard):
        defaults = Scorecard().get_params()
        for key in _SHARED:
            own, default = given[key], defaults[key]
            if own is default or (isinstance(own, int | float | str) and own == default is not None):
                merged[key] = getattr(base, key)
            elif isinstance(own, Mapping) and isinstance(getattr(base, key), Mapping):
                merged[key] = _overlaid(getattr(base, key), own)
    return merged


def read_settings(given: Mapping[str, Any], names: Sequence[str]) -> Settings:
    """Check the arguments, after `inherit`."""
    base, card = _read_base(given["base"])
    check_reasons(given["reasons"])
    features, best, trends = _split_features(given["features"], names, card is not None)
    trends |= _read_trends(given["trends"])
    shared = {key: given[key] for key in _SHARED} | {"features": features, "reasons": None, "bad": None}
    columns = (card or Scorecard()).get_params() | shared
    record = recorded(given) | {"base": base}
    return Settings(
        base=base,
        card=card and clone(card).set_params(**shared),
        n_factors=None if given["n_factors"] is None else whole(given["n_factors"], "n_factors"),
        rotation=choice(given["rotation"], "rotation", ROTATIONS),
        min_loading=_within(given["min_loading"], "min_loading", 0.01, 1),
        concepts=_read_concepts(given["concepts"], names),
        trends=trends,
        demands=read_demands(columns, names),
        best=best,
        tail=_within(given["tail"], "tail", 0, 0.25),
        penalty=_within(given["penalty"], "penalty", 1e-6, 1e6),
        hidden_units=_read_units(given["hidden_units"]),
        scale=read_scale(given),
        seed=small_seed(given["random_state"]),
        record=record | ({"scorecard": recorded(card.get_params(), "n_jobs", *_SHARED)} if card else {}),
    )


def _overlaid(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = [key for key in over if isinstance(over[key], Mapping) and isinstance(under.get(key), Mapping)]
    return {**under, **over, **{key: {**under[key], **over[key]} for key in both}}


def _read_base(base: Any) -> tuple[str, Scorecard | None]:
    if not isinstance(base, Scorecard):
        if not isinstance(base, str):
            raise SettingsError(f"base must be one of {', '.join(BASES)}, or a Scorecard; got {base!r}.")
        return choice(base, "base", BASES), Scorecard() if base == "scorecard" else None
    if base.max_interactions:
        raise SettingsError(
            f"The base has max_interactions={base.max_interactions!r}, but a pair's points would belong "
            'to two concepts. Set it to 0, or use base="neural".'
        )
    return "scorecard", base


def _split_features(
    features: Any, names: Sequence[str], for_card: bool
) -> tuple[dict[str, Any], dict[str, Any], dict[str, str]]:
    """Give the features' settings that a Scorecard understands, their best values, and their trends."""
    rest, best, trends = {}, {}, dict[str, str]()
    for name, entry in by_feature({} if features is None else features, "features", names).items():
        if not isinstance(entry, Mapping):
            raise SettingsError(f"features[{name!r}] must be a dict, such as {{'best': 0}}; got {entry!r}.")
        rest[name] = dict(entry)
        if "best" in entry:
            best[name] = rest[name].pop("best")
        if not for_card:
            for key in entry:
                choice(key, f"Feature {name!r}: a setting", _FEATURE_KEYS)
            if entry.get("trend") is not None:
                trends |= _read_trends({name: entry["trend"]})
    return rest, best, trends


def _read_trends(trends: Any) -> dict[str, str]:
    if trends is not None and not isinstance(trends, Mapping):
        raise SettingsError(f"trends must be a dict by concept or attribute; got {trends!r}.")
    return {
        name: choice(trend, f"The trend of {name!r}", list(SIGNS)) for name, trend in (trends or {}).items()
    }


def _read_concepts(concepts: Any, names: Sequence[str]) -> dict[str, str | list[str]]:
    if concepts is not None and not isinstance(concepts, Mapping):
        raise SettingsError(f"concepts must be a dict, such as {{'Debt': ['a', 'b']}}; got {concepts!r}.")
    read: dict[str, str | list[str]] = {}
    homes: dict[str, str] = {}
    for name, given in (concepts or {}).items():
        if not isinstance(name, str) or not name:
            raise SettingsError(f"A concept's name must be text that is not empty; got {name!r}.")
        listed = [given] if isinstance(given, str) else list(given) if isinstance(given, Iterable) else []
        if (
            not listed
            or isinstance(given, Mapping | set)
            or not all(isinstance(item, str) for item in listed)
        ):
            raise SettingsError(f"The concept {name!r} needs an attribute, or a list of them; got {given!r}.")
        by_feature(dict.fromkeys(listed), f"The concept {name!r}", names)
        if name in names and name not in listed:
            raise SettingsError(
                f"The concept {name!r} has the name of a column that it does not list. Rename it."
            )
        for attribute in listed:
            if attribute in homes:
                raise SettingsError(
                    f"{attribute!r} is listed in {homes[attribute]!r} and again in {name!r}. "
                    "An attribute belongs to one concept."
                )
            homes[attribute] = name
        read[name] = given if isinstance(given, str) else listed
    return read


def _read_units(units: Any) -> tuple[int, ...]:
    if not isinstance(units, list | tuple) or len(units) != 2:
        raise SettingsError(f"hidden_units must give the sizes of two layers, as in (8, 4); got {units!r}.")
    return tuple(whole(size, "Each of hidden_units", 1, _MOST_UNITS) for size in units)


def _within(value: Any, what: str, least: float, most: float) -> float:
    if not least <= number(value, what) <= most:
        raise SettingsError(f"{what} must be from {least:g} to {most:g}; got {value!r}.")
    return float(value)
