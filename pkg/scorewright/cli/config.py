"""The config file: an estimator's arguments in TOML, with a table for each feature."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from scorewright.cli.options import read_text
from scorewright.errors import SettingsError


def read_config(path: Path | None, accepted: Collection[str]) -> dict[str, Any]:
    """Read the settings in a file, whose keys must be among the `accepted` arguments."""
    from scorewright.model.frame import suggestion

    settings = {} if path is None else _parse(path)
    for key in settings:
        if key not in accepted:
            raise SettingsError(
                f"Unknown setting {key!r}{suggestion(key, accepted)}. Choose from: {', '.join(accepted)}."
            )
    features = settings.get("features", {})
    if not isinstance(features, dict) or not all(isinstance(table, dict) for table in features.values()):
        raise SettingsError("Each feature needs a table of its own, headed [features.NAME].")
    _move_reason_codes(settings)
    return settings


def categorical_features(settings: dict[str, Any]) -> list[str]:
    """Name the features that the settings make categories."""
    features = settings.get("features", {})
    return [
        name for name, table in features.items() if any(map(table.get, ("categorical", "groups", "order")))
    ]


def _move_reason_codes(settings: dict[str, Any]) -> None:
    """Move each feature's `reason` to the codes under [reasons], where estimators look for it."""
    for feature, table in settings.get("features", {}).items():
        if "reason" in table:
            reasons = settings.setdefault("reasons", {})
            codes = reasons.setdefault("codes", {}) if isinstance(reasons, dict) else reasons
            if not isinstance(codes, dict):
                raise SettingsError(f"[reasons] and its codes must be tables; got {codes!r}.")
            codes[feature] = table.pop("reason")


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"The file is not valid TOML: {error}.") from None
