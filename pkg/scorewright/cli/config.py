"""The config file: an estimator's arguments in TOML, with a table for each feature."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from scorewright.cli.options import read_text
from scorewright.errors import SettingsError

# Keys of a feature's table that the estimator takes as a mapping by feature, and where that mapping lies.
_BY_FEATURE = {"trend": ("trends",), "special_codes": ("special_codes",), "reason": ("reasons", "codes")}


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
    return settings


def categorical_features(settings: dict[str, Any]) -> list[str]:
    """Name the features that the settings make categories."""
    features = settings.get("features", {})
    return [
        name for name, table in features.items() if any(map(table.get, ("categorical", "groups", "order")))
    ]


def as_arguments(
    settings: dict[str, Any], numeric: Collection[str], accepted: Collection[str]
) -> dict[str, Any]:
    """Move each feature's trend, special codes and reason code to the arguments that take them.

    A trend or a list of codes at the top of the file holds for the `numeric` features that have none.
    """
    for feature, table in settings.get("features", {}).items():
        for key, place in _BY_FEATURE.items():
            if key in table and place[0] in accepted:
                holder = settings
                for step in place:
                    given = holder.get(step, {})
                    holder[step] = given if isinstance(given, dict) else dict.fromkeys(numeric, given)
                    holder = holder[step]
                holder[feature] = table.pop(key)
    return settings


def _parse(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"The file is not valid TOML: {error}.") from None
