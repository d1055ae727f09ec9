"""What the modeller demands of each feature, checked and gathered from the estimator's arguments."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from scorewright.errors import SettingsError
from scorewright.fit.checks import by_feature, choice, number, truth, whole

TRENDS = ("auto", "increasing", "decreasing", "peak", "valley", "free")
# The most bins that a feature may be allowed.
MOST_BINS = 100


@dataclass(frozen=True)
class Demands:
    """The demands on one feature. `stated` holds the keys that were given for it by name."""

    name: str
    stated: frozenset[str] = frozenset()
    trend: str = "auto"
    special_codes: tuple[Any, ...] = ()
    categorical: bool = False
    cuts: tuple[float, ...] | None = None
    required_cuts: tuple[float, ...] = ()
    forbidden_cuts: tuple[tuple[float, float], ...] = ()
    groups: tuple[tuple[Any, ...], ...] = ()
    order: tuple[Any, ...] = ()
    max_bins: int = 10
    min_bin_share: float | None = None
    min_bin_rows: int = 0
    min_bin_bads: int = 0
    force: bool = False
    exclude: bool = False
    # Whether the fixed bins are those of an earlier fit, and not the modeller's.
    held: bool = False

    @property
    def as_category(self) -> bool:
        """Whether the values are levels, even if they are numbers."""
        return self.categorical or bool(self.groups or self.order)

    @property
    def fixed_cuts(self) -> tuple[float, ...]:
        """The cuts that the card must have."""
        return self.required_cuts if self.cuts is None else self.cuts

    @property
    def kept(self) -> bool:
        """Whether the feature must be in the card."""
        fixed = self.cuts is not None or bool(self.required_cuts or self.groups)
        return (self.force or fixed) and not self.exclude

    def refuse(self, problem: str) -> NoReturn:
        """Raise an error that names the feature."""
        raise SettingsError(f"Feature {self.name!r}: {problem}")


def read_demands(settings: Mapping[str, Any], names: Sequence[str]) -> dict[str, Demands]:
    """Give the demands on each column, from the arguments of a Scorecard."""
    shared = {key: _READERS[key](settings[key], key) for key in _FOR_ALL}
    own: dict[str, dict[str, Any]] = {name: {} for name in names}
    for argument, key in (("trends", "trend"), ("special_codes", "special_codes")):
        value = settings[argument]
        if isinstance(value, Mapping):
            for name, item in by_feature(value, argument, own).items():
                own[name][key] = item
        elif value is not None:
            shared[key] = _READERS[key](value, argument)
    features = {} if settings["features"] is None else settings["features"]
    for name, entry in by_feature(features, "features", own).items():
        if not isinstance(entry, Mapping):
            raise SettingsError(
                f"features[{name!r}] must be a dict, such as {{'max_bins': 4}}; got {entry!r}."
            )
        own[name].update(entry)
    return {name: _gather(name, shared, entry) for name, entry in own.items()}


def _gather(name: str, shared: Mapping[str, Any], entry: Mapping[str, Any]) -> Demands:
    read = {}
    for key, value in entry.items():
        choice(key, f"Feature {name!r}: a setting", list(_READERS))
        if value is not None:
            read[key] = _READERS[key](value, f"Feature {name!r}: {key}")
    demands = Demands(name, frozenset(read), **{**shared, **read})
    for key in ("cuts", "required_cuts", "forbidden_cuts"):
        if key in read and demands.as_category:
            demands.refuse(f"{key} are for numbers, but the feature is declared categorical. Use groups.")
    if demands.force and demands.exclude:
        demands.refuse("force and exclude contradict each other. Keep one.")
    if "cuts" in read and demands.required_cuts:
        demands.refuse("cuts fixes every cut, so required_cuts cannot add to it. Give one of the two.")
    for cut in demands.fixed_cuts:
        if any(low <= cut <= high for low, high in demands.forbidden_cuts):
            demands.refuse(f"the cut {cut:g} is both fixed and among the forbidden_cuts. Remove one.")
    bins = max(len(demands.fixed_cuts) + 1, len(demands.groups))
    if bins > demands.max_bins:
        demands.refuse(f"{bins} bins are fixed, but max_bins is {demands.max_bins}. Raise its max_bins.")
    return demands


def _items(value: Any, what: str) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise SettingsError(f"{what} must be a list; got {value!r}.")
    return [item.item() if isinstance(item, np.generic) else item for item in value]


def _levels(value: Any, what: str) -> tuple[Any, ...]:
    levels = _items(value, what)
    for level in levels:
        if level == "" or not (isinstance(level, str) or (isinstance(level, Real) and math.isfinite(level))):
            raise SettingsError(
                f"{what} must hold text or finite numbers; got {level!r}. Missing values have their own bin."
            )
    return tuple(levels)


def _cuts(value: Any, what: str) -> tuple[float, ...]:
    cuts = tuple(number(cut, f"{what}: each") for cut in _items(value, what))
    if list(cuts) != sorted(set(cuts)):
        raise SettingsError(f"{what} must increase, with none repeated; got {list(cuts)}.")
    return cuts


def _ranges(value: Any, what: str) -> tuple[tuple[float, float], ...]:
    ranges = []
    for item in _items(value, what):
        given = [item, item] if isinstance(item, Real) else _items(item, f"{what}: a range")
        ends = [number(end, f"{what}: each", infinite=True) for end in given]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise SettingsError(f"{what} must hold numbers, or ranges as [low, high]; got {item!r}.")
        ranges.append((ends[0], ends[1]))
    return tuple(ranges)


def _groups(value: Any, what: str) -> tuple[tuple[Any, ...], ...]:
    groups = tuple(_levels(group, f"{what}: each group") for group in _items(value, what))
    if not all(groups):
        raise SettingsError(f"{what} has a group with no levels. Remove it.")
    return groups


def _share(value: Any, what: str) -> float | None:
    if value is not None and not 0 <= number(value, what) <= 0.5:
        raise SettingsError(f"{what} must be from 0 to 0.5, as in 0.05 for 5%; got {value!r}.")
    return None if value is None else float(value)


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "trend": lambda value, what: choice(value, what, TRENDS),
    "special_codes": _levels,
    "categorical": truth,
    "cuts": _cuts,
    "required_cuts": _cuts,
    "forbidden_cuts": _ranges,
    "groups": _groups,
    "order": _levels,
    "max_bins": lambda value, what: whole(value, what, 2, MOST_BINS),
    "min_bin_share": _share,
    "min_bin_rows": whole,
    "min_bin_bads": whole,
    "force": truth,
    "exclude": truth,
}
_FOR_ALL = ("max_bins", "min_bin_share", "min_bin_rows", "min_bin_bads")
