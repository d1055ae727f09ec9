"""The distinct values of a number in order, with the evidence below each, and round cuts between them."""

import math
import sys

import numpy as np
from scipy.special import xlogy

from scorewright.fit.core.rows import blocks
from scorewright.model.parts import Floats

# With this much weight, values are rounded up to four significant digits and counted, which needs no sort;
# unless that would blur more than this share of the weight into one value.
_MUCH_WEIGHT, _MOST_BLURRED = 50_000, 0.003
# The powers of ten that keep all four digits, and the four-digit numbers in each.
_LOWEST, _HIGHEST, _DECADE = -6, 15, 9000
_SCALES = 10.0 ** (3 - np.arange(_LOWEST, _HIGHEST + 1))


def shortest_decimal(low: float, high: float) -> float:
    """Give the roundest number with `low <= number < high`; of several, the nearest to the middle."""
    if low <= 0 < high:
        return 0.0
    if math.isinf(low):
        low = max(2 * high - 1, -sys.float_info.max)
    if math.isinf(high):
        high = min(2 * low, sys.float_info.max)
    middle = low + (high - low) / 2
    coarsest = math.ceil(math.log10(max(high - low, 1e-320)))
    for power in range(min(coarsest, 308), coarsest - 3, -1):
        units = middle / 10.0**power
        nearest = math.ceil(units - 0.5)
        for multiple in (nearest, nearest + 1, nearest - 1):
            if low <= (cut := float(f"{multiple}e{power}")) < high:
                return cut
    return low


class Ladder:
    """A split at position `i` has the first `i` of the `values` below it, whose weight is `below[i]`."""

    def __init__(self, x: Floats, bad: np.ndarray, weight: Floats | None) -> None:
        total = len(x) if weight is None else weight.sum()
        counted = _count_rounded(x, bad, weight) if len(x) and total >= _MUCH_WEIGHT else None
        if counted is None:
            values, index = np.unique(x, return_inverse=True)
            counted = values, np.bincount(2 * index + bad, weight, 2 * len(values)).reshape(-1, 2)
        self.values: Floats = counted[0]
        self.below: Floats = np.append(0.0, counted[1].sum(axis=1).cumsum())
        self._bads = np.append(0.0, counted[1][:, 1].cumsum())

    def __len__(self) -> int:
        return len(self.values)

    def position(self, cut: float) -> int:
        """Give the split that a cut makes."""
        return int(self.values.searchsorted(cut, side="right"))

    def cut(self, first: int, last: int) -> float:
        """Give the roundest cut that makes one of the splits from `first` to `last`."""
        return shortest_decimal(float(self.values[first - 1]), float(self.values[last]))

    def gains(self, start: int, stop: int) -> Floats:
        """Give the log-likelihood gained by each split of the values from `start` to `stop`."""
        weight, bads = (sums[start + 1 : stop + 1] - sums[start] for sums in (self.below, self._bads))
        both = _log_likelihood(weight, bads) + _log_likelihood(weight[-1] - weight, bads[-1] - bads)
        return both[:-1] - both[-1]


def _count_rounded(x: Floats, bad: np.ndarray, weight: Floats | None) -> tuple[Floats, np.ndarray] | None:
    """Give the rounded values, and the good and bad weight at each; None if rounding would lose too much."""
    slots = np.empty(len(x), dtype=np.intp)
    for rows in blocks(len(x)):
        values = x[rows].clip(-(10.0**_HIGHEST), 10.0**_HIGHEST)
        decade = (np.log10(np.maximum(np.abs(values), 10.0**_LOWEST)) - _LOWEST).astype(np.intp)
        scaled = values * _SCALES.take(decade)
        digits = np.ceil(scaled - 1e-9)
        blurred = (digits - scaled > 1e-9) | (values != x[rows]) | ((digits == 0) & (values != 0))
        decade *= 4 * _DECADE
        slots[rows] = 4 * digits + np.copysign(decade, values) + (2 * blurred.view(np.uint8) + bad[rows])
    least, most = slots.min() // 4, slots.max() // 4
    slots -= 4 * least
    counts = np.bincount(slots, weight, 4 * int(most - least + 1))
    filled = np.flatnonzero((counts != 0).view(np.uint32))  # four flags at a time
    counts = counts.reshape(-1, 2, 2)[filled]
    if counts[:, 1].sum(axis=1).max() > _MOST_BLURRED * counts.sum():
        return None
    steps = filled + least
    decade = np.maximum((np.abs(steps) - 1000) // _DECADE, 0)
    digits, power = steps - np.sign(steps) * _DECADE * decade, decade + _LOWEST - 3
    return digits * 10.0 ** power.clip(0) / 10.0 ** (-power).clip(0), counts.sum(axis=1)


def _log_likelihood(weight: Floats, bads: Floats) -> Floats:
    bads = np.maximum(bads, 0)
    goods = np.maximum(weight - bads, 0)
    return xlogy(bads, bads) + xlogy(goods, goods) - xlogy(bads + goods, bads + goods)
