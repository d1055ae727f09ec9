"""The arguments of an XNN, checked, with its preset filled in."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from scorewright.errors import SettingsError
from scorewright.fit.checks import between, by_feature, choice, small_seed, whole
from scorewright.fit.classifier import read_scale, recorded
from scorewright.fit.demands import Demands, read_demands
from scorewright.fit.reason_settings import check_reasons
from scorewright.fit.scorecard import Scorecard
from scorewright.fit.xnn.shapes import Shape, read_shape
from scorewright.model import Scale

_FEATURE_KEYS = ("categorical", "exclude", "special_codes", "trend")
_MOST_UNITS, _MOST_LAYERS = 512, 12


@dataclass(frozen=True)
class Recipe:
    """How a network is trained. A `warm` one starts from a backfit, and has its priors."""

    hidden_units: tuple[int, ...]
    learning_rate: float
    epochs: int
    patience: int
    validation_fraction: float
    tolerance: float
    clarity: float
    warm: bool
    relu: bool


PRESETS = {
    "default": Recipe((16, 16), 0.05, 12, 5, 0.1, 0.0, 0.02, warm=True, relu=False),
    "paper": Recipe((40,) * 5, 1e-4, 2000, 50, 0.2, 0.01, 0.1, warm=False, relu=True),
}


@dataclass(frozen=True)
class Settings:
    """`indices` is the most ridge functions of an additive index model, and 0 for effects and pairs."""

    recipe: Recipe
    max_interactions: int
    indices: int
    demands: dict[str, Demands]
    shapes: dict[str, Shape]
    scale: Scale
    seed: int
    record: dict[str, Any]


def read_settings(given: Mapping[str, Any], names: Sequence[str]) -> Settings:
    """Check the arguments of an XNN against the columns of the data."""
    preset = PRESETS[choice(given["preset"], "preset", list(PRESETS))]
    chosen = {key: read(given[key], key) for key, read in _READERS.items() if given[key] is not None}
    recipe = replace(preset, **chosen)
    check_reasons(given["reasons"])
    index = choice(given["structure"], "structure", ("effects", "index")) == "index"
    demands, shapes = _read_features(given, names)
    if index and any(shapes.values()):
        raise SettingsError(
            'structure="index" cannot keep to trends, as a feature moves several ridge functions at once. '
            'Remove the trends, or use structure="effects".'
        )
    return Settings(
        recipe,
        whole(given["max_interactions"], "max_interactions"),
        whole(given["max_indices"], "max_indices", 1) * index,
        demands,
        shapes,
        read_scale(given),
        small_seed(given["random_state"]),
        recorded(given) | {key: value for key, value in asdict(recipe).items() if key in _READERS},
    )


def _read_features(
    given: Mapping[str, Any], names: Sequence[str]
) -> tuple[dict[str, Demands], dict[str, Shape]]:
    trends, for_all, features = given["trends"], Shape(), {}
    if trends is not None and not isinstance(trends, Mapping):
        trends, for_all = None, read_shape(trends, "trends")
    own = dict(by_feature(trends or {}, "trends", names))
    for name, entry in by_feature(
        {} if given["features"] is None else given["features"], "features", names
    ).items():
        if not isinstance(entry, Mapping):
            raise SettingsError(
                f"features[{name!r}] must be a dict, such as {{'trend': 'convex'}}; got {entry!r}."
            )
        features[name] = {
            choice(key, f"Feature {name!r}: a setting", _FEATURE_KEYS): v for key, v in entry.items()
        }
        if (trend := features[name].pop("trend", None)) is not None:
            own[name] = trend
    shapes = {name: read_shape(trend, f"Feature {name!r}: trend") for name, trend in own.items()}
    # A scorecard's reader checks the rest, and notes which features have a trend of their own.
    card = Scorecard(
        special_codes=given["special_codes"], trends=dict.fromkeys(own, "free"), features=features
    )
    return read_demands(card.get_params(), names), dict.fromkeys(names, for_all) | shapes


def _read_units(value: Any, what: str) -> tuple[int, ...]:
    if not isinstance(value, list | tuple) or not 0 < len(value) <= _MOST_LAYERS:
        raise SettingsError(
            f"{what} must list from 1 to {_MOST_LAYERS} widths, such as (16, 16); got {value!r}."
        )
    return tuple(whole(units, f"Each of {what}", 1, _MOST_UNITS) for units in value)


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "hidden_units": _read_units,
    "learning_rate": between(1e-8, 1),
    "epochs": lambda value, what: whole(value, what, 1, 1_000_000),
    "patience": lambda value, what: whole(value, what, 1),
    "validation_fraction": between(0.01, 0.5),
    "tolerance": between(0, 1),
    "clarity": between(0, 100),
}
