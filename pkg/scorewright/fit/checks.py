"""Checks of the values of settings. Each gives the value back, or raises an error that names the setting."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from scorewright.errors import SettingsError
from scorewright.model.frame import suggestion


def whole(value: Any, what: str, least: int = 0, most: float = math.inf) -> int:
    """Check a whole number."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise SettingsError(f"{what} must be a whole number {span}; got {value!r}.")
    return int(value)


def choice(value: Any, what: str, choices: Sequence[str]) -> str:
    """Check that a value is one of some words."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise SettingsError(f"{what} must be one of {listed}; got {value!r}{suggestion(value, choices)}.")
    return value


def truth(value: Any, what: str) -> bool:
    """Check a boolean."""
    if not isinstance(value, bool | np.bool_):
        raise SettingsError(f"{what} must be true or false; got {value!r}.")
    return bool(value)


def number(value: Any, what: str, infinite: bool = False) -> float:
    """Check a number."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if not real or math.isnan(value) or (math.isinf(value) and not infinite):
        raise SettingsError(f"{what} must be a finite number; got {value!r}.")
    return float(value) + 0.0


def between(least: float, most: float) -> Callable[[Any, str], float]:
    """Give a check of a number's range."""

    def check(value: Any, what: str) -> float:
        if not least <= number(value, what) <= most:
            raise SettingsError(f"{what} must be from {least:g} to {most:g}; got {value!r}.")
        return float(value)

    return check


def seed_of(random_state: Any) -> int:
    """Check a `random_state`. A whole number is its own seed, and one is drawn from a RandomState or None."""
    if isinstance(random_state, np.random.RandomState | None):
        return int(check_random_state(random_state).randint(2**31))
    return whole(random_state, "random_state", 0, 2**32 - 1)


def small_seed(random_state: Any) -> int:
    """Draw from a `random_state` a seed of 31 bits, which every library takes."""
    return int(np.random.RandomState(seed_of(random_state)).randint(2**31 - 1))


def by_feature(value: Any, what: str, names: Collection[str]) -> Mapping[str, Any]:
    """Check that a dict's keys are columns of the data."""
    if not isinstance(value, Mapping):
        raise SettingsError(f"{what} must be a dict by feature name; got {value!r}.")
    for name in value:
        if not isinstance(name, str):
            raise SettingsError(
                f"{what} names {name!r}, but names are text. Unnamed columns are 'x0', 'x1', ..."
            )
        if name not in names:
            raise SettingsError(
                f"{what} names {name!r}{suggestion(name, names)}, which is not among the features. "
                "Correct the name, or remove it."
            )
    return value
