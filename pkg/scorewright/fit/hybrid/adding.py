"""The settings of a Hybrid that gains sources, or that is read back from its model."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from msgspec.structs import asdict

from scorewright.errors import SettingsError
from scorewright.fit.checks import choice
from scorewright.fit.reason_settings import check_reasons
from scorewright.model import Model, Source

_BY_NAME = ("sources", "availability", "trends", "special_codes", "features")
_FOR_TRAINING = ("outcome_weight", "max_steps", "random_state")


def thawed(value: Any) -> Any:
    """Give recorded settings as dicts and lists again."""
    if isinstance(value, Mapping):
        return {key: thawed(item) for key, item in value.items()}
    return [thawed(item) for item in value] if isinstance(value, tuple) else value


def own_settings(
    old: Mapping[str, Any], model: Model, sources: Any, given: Mapping[str, Any]
) -> dict[str, Any]:
    """Give the settings of the training that adds sources. A trend or codes for every input still hold."""
    for key in given:
        choice(key, "A setting of add_source", (*_BY_NAME[1:], "reasons", *_FOR_TRAINING))
    fresh = {key: None for key in (*_BY_NAME, "reasons") if isinstance(old[key], Mapping)}
    scale = asdict(model.scale) if model.scale else {}
    return {**old, **fresh, **scale, **given, "sources": sources}


def require_new(model: Model, sources: Sequence[Source]) -> None:
    """Refuse a source, or a column, that the model has already."""
    for source in sources:
        if any(source.name == old.name for old in model.sources):
            raise SettingsError(
                f"The model has a source {source.name!r} already. Give the new one another name."
            )
        for spec in (spec for spec in model.inputs if spec.name in (*source.inputs, source.flag)):
            raise SettingsError(
                f"The source {source.name!r} has {spec.name!r}, which the model reads already. Leave it out."
            )


def merged(old: Mapping[str, Any], new: Mapping[str, Any], model: Model) -> dict[str, Any]:
    """Give the settings that would fit the old and the new sources together. `model` has them all."""
    count = len(model.sources) - len(new["sources"])
    parts = ((old, model.sources[:count]), (new, model.sources[count:]))
    settings = dict(old)
    for key in _BY_NAME:
        joined: dict[str, Any] = {}
        for given, sources in parts:
            value = given[key]
            if value is not None and not isinstance(value, Mapping):  # one value for all the inputs
                value = dict.fromkeys(_numbers(model, sources), value)
            joined |= value or {}
        settings[key] = joined or None
    reasons = check_reasons(old["reasons"])
    for key, value in check_reasons(new["reasons"]).items():
        reasons[key] = {**reasons.get(key, {}), **value} if isinstance(value, Mapping) else value
    return settings | {"reasons": reasons or None}


def inherited_reasons(model: Model, given: Any, columns: Collection[str]) -> dict[str, Any]:
    """Give the `reasons` of a model that gains sources: its own method, unless another is given."""
    reasons, old = check_reasons(given), model.reasons
    method = reasons.setdefault("method", old.method if old else "max")
    if old and method == old.method == "cutoff":
        reasons = {"cutoff": old.cutoff, "band": old.band} | reasons
    if method != "max" and any(spec.name not in columns for spec in model.inputs):
        raise SettingsError(
            f"Reasons by {method!r} need the columns of the old sources. Pass reasons={{'method': 'max'}}, "
            "and call with_reasons on the new model_ with applicants who have all its columns."
        )
    return reasons


def _numbers(model: Model, sources: Sequence[Source]) -> list[str]:
    about = model.provenance.details["trends"]
    names = {source.name for source in sources}
    rows = zip(about["feature"], about["source"], about["likelihood"], strict=True)
    return [feature for feature, source, kind in rows if source in names and kind != "categorical"]
