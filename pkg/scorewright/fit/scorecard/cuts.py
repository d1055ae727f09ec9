"""The atoms of a number: intervals between round values near its quantiles, and at any sharp step."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import xlogy

from scorewright.fit.core.rows import narrow
from scorewright.fit.scorecard.demands import Demands, number
from scorewright.fit.scorecard.feature import DEFAULT_SHARE, Feature, count_cells
from scorewright.fit.training import Training
from scorewright.model import Input
from scorewright.model.parts import Floats, Indices

# A cut may move this part of an atom from its quantile to reach a rounder value.
_LEEWAY = 0.3
# A cut moves to a step that gains this much log-likelihood, and that much more than the cut itself does.
_STEP_GAIN, _STEP_MARGIN = 9.0, 1.5
_TRIAL_SPLITS = 64
_BLOCK = 65_536


def shortest_decimal(low: float, high: float) -> float:
    """Give the roundest number with `low <= number < high`; of several, the nearest to the middle."""
    if low <= 0 < high:
        return 0.0
    largest = float(np.finfo(np.float64).max)
    if math.isinf(low):
        low = max(2 * high - 1, -largest)
    if math.isinf(high):
        high = min(2 * low, largest)
    middle = (Fraction(low) + Fraction(high)) / 2
    coarsest = math.ceil(math.log10(max(high - low, 5e-324)))
    for power in range(coarsest, coarsest - 3, -1):
        unit = Fraction(10) ** power
        below = math.floor(middle / unit)
        for multiple in sorted((below, below + 1), key=lambda m: abs(m * unit - middle)):
            if low <= (cut := float(f"{multiple}e{power}")) < high:
                return cut
    return low


class _Ladder:
    """The ordinary values in order. A split at position `i` puts the first `i` distinct values below it."""

    def __init__(self, values: Floats, bad: np.ndarray, weight: Floats | None) -> None:
        if weight is None:
            ordered, self._bad_values = np.sort(values), np.sort(values[bad])
            running, self._bads = np.arange(1.0, len(values) + 1), np.arange(len(self._bad_values) + 1.0)
        else:
            order = values.argsort(kind="stable")
            ordered, weight, bad = values[order], weight[order], bad[order]
            running = weight.cumsum()
            self._bad_values, self._bads = ordered[bad], np.append(0, weight[bad].cumsum())
        last = np.append(ordered[1:] != ordered[:-1], True)[: len(ordered)]
        self.values: Floats = ordered[last]
        self.below: Floats = np.append(0, running[last])

    def __len__(self) -> int:
        return len(self.values)

    def position(self, cut: float) -> int:
        return int(self.values.searchsorted(cut, side="right"))

    def cut(self, position: int) -> float:
        return shortest_decimal(float(self.values[position - 1]), float(self.values[position]))

    def gains(self, start: int, splits: Indices, stop: int) -> Floats:
        """Give the log-likelihood gained by dividing the values from `start` to `stop` at each split."""
        ends = np.concatenate([[start], splits, [stop]])
        found = self._bad_values.searchsorted(self.values[ends - 1], side="right")
        weight, bads = self.below[ends], np.where(ends > 0, self._bads[found], 0)
        weight, bads = weight[1:] - weight[0], bads[1:] - bads[0]
        both = _log_likelihood(weight, bads) + _log_likelihood(weight[-1] - weight, bads[-1] - bads)
        return both[:-1] - both[-1]


def numeric_feature(
    spec: Input, x: Floats, demands: Demands, training: Training, atoms: int
) -> tuple[Feature, Indices]:
    """Divide a number into about `atoms` intervals, and give each row's cell."""
    what = f"Feature {spec.name!r} holds numbers, so each special code"
    special = sorted({number(code, what) for code in demands.special_codes})
    extras = [*(x == code for code in special), np.isnan(x)]
    ordinary = ~np.logical_or.reduce(extras)
    if training.unweighted:
        kept = slice(None) if ordinary.all() else ordinary
        ladder = _Ladder(x[kept], training.bad[kept], None)
    else:
        rows = np.arange(len(x))[training.by_weight]
        rows = rows[ordinary[rows]]
        ladder = _Ladder(x[rows], training.bad[rows], training.evidence[rows])
    free = [] if demands.cuts is not None else _free_cuts(ladder, demands, atoms)
    cuts = sorted([*free, *demands.fixed_cuts])
    size = len(cuts) + 1 + len(extras)
    cells = narrow(np.zeros(len(x), dtype=np.uint8), size)
    for start in range(0, len(x), _BLOCK):
        values, counted = x[start : start + _BLOCK], cells[start : start + _BLOCK]
        for cut in cuts:
            counted += (values > cut).view(np.uint8)
    for cell, extra in enumerate(extras, len(cuts) + 1):
        cells[extra] = cell
    fixed = np.isin(cuts, demands.fixed_cuts)
    tally = count_cells(cells, size, training)
    return Feature(spec, demands, tally, fixed, np.ones_like(fixed), True, tuple(cuts), tuple(special)), cells


def _free_cuts(ladder: _Ladder, demands: Demands, atoms: int) -> list[float]:
    if len(ladder) <= atoms:
        splits = set(range(1, len(ladder)))
    else:
        splits = _sharpen(ladder, _quantile_splits(ladder, demands, atoms))
    for low, high in demands.forbidden_cuts:
        first, last = ladder.position(low), ladder.position(high)
        barred = {split for split in splits if first <= split <= last}
        splits |= {first - 1, last + 1} if barred else set()
    for low, high in (*demands.forbidden_cuts, *((cut, cut) for cut in demands.required_cuts)):
        first, last = ladder.position(low), ladder.position(high)
        splits = {split for split in splits if not first <= split <= last}
    cuts = [ladder.cut(split) for split in sorted(splits) if 0 < split < len(ladder)]
    return [cut for cut in cuts if math.isfinite(cut)]


def _quantile_splits(ladder: _Ladder, demands: Demands, atoms: int) -> list[int]:
    """Split at even shares of the weight, and more finely in the tails, where risk changes fastest."""
    total = ladder.below[-1]
    floor = min(demands.min_bin_share or DEFAULT_SHARE, DEFAULT_SHARE)
    tail = [1 / atoms]
    while tail[-1] > 1.5 * floor and len(tail) < 6:
        tail.append(max(tail[-1] / 2, floor * (1 + _LEEWAY)))
    shares = np.unique([*tail, *np.arange(2, atoms - 1) / atoms, *(1 - np.array(tail))])
    gaps = np.diff(shares, prepend=0, append=1)
    leeway = _LEEWAY * np.minimum(gaps[:-1], gaps[1:])
    firsts = ladder.below.searchsorted((shares - leeway) * total).clip(1, len(ladder))
    lasts = ladder.below.searchsorted((shares + leeway) * total, side="right").clip(1, len(ladder)) - 1
    splits = set()
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if first > last:  # one common value spans the quantile, and gets an atom of its own
            splits |= {last, first}
        else:
            cut = shortest_decimal(float(ladder.values[first - 1]), float(ladder.values[last]))
            splits.add(ladder.position(cut))
    return sorted(split for split in splits if 0 < split < len(ladder))


def _sharpen(ladder: _Ladder, splits: list[int]) -> set[int]:
    """Move splits to the exact places where the bad rate clearly jumps."""
    ends = [0, *splits, len(ladder)]
    for i in range(1, len(ends) - 1):
        start, split, stop = ends[i - 1 : i + 2]
        trials = np.append(np.arange(start + 1, stop, max((stop - start) // _TRIAL_SPLITS, 1)), split)
        if ladder.gains(start, trials, stop).max() < _STEP_GAIN:
            continue
        trials = np.arange(start + 1, stop)
        gains = ladder.gains(start, trials, stop)
        best = int(trials[gains.argmax()])
        nearest = abs(best - split) <= min(best - start, stop - best) or not 0 < (
            start if best < split else stop
        ) < len(ladder)
        if nearest and gains.max() > gains[split - start - 1] + _STEP_MARGIN:
            ends[i] = best
    return set(ends[1:-1])


def _log_likelihood(weight: Floats, bads: Floats) -> Floats:
    bads = np.maximum(bads, 0)
    goods = np.maximum(weight - bads, 0)
    return xlogy(bads, bads) + xlogy(goods, goods) - xlogy(bads + goods, bads + goods)
