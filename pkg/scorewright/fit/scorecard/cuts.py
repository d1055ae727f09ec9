"""The atoms of a number: intervals between round values near its quantiles, and at any sharp step."""

import math

import numpy as np

from scorewright.fit.checks import number
from scorewright.fit.core.rows import blocks, narrow
from scorewright.fit.demands import Demands
from scorewright.fit.scorecard.feature import DEFAULT_SHARE, Feature, count_cells
from scorewright.fit.scorecard.ladder import Ladder
from scorewright.fit.training import Training
from scorewright.model import Input
from scorewright.model.parts import Floats, Indices

# A cut may move this part of an atom from its quantile to reach a rounder value.
_LEEWAY = 0.3
# A cut moves to a step that gains this much log-likelihood, and that much more than the cut itself does.
_STEP_GAIN, _STEP_MARGIN = 9.0, 1.5
_MOST_TAIL_ATOMS = 6


def numeric_feature(
    spec: Input, x: Floats, demands: Demands, training: Training, atoms: int
) -> tuple[Feature, Indices]:
    """Divide a number into about `atoms` intervals, and give each row's cell."""
    what = f"Feature {spec.name!r} holds numbers, so each special code"
    special = sorted({number(code, what) for code in demands.special_codes})
    extras = [*(x == code for code in special), np.isnan(x)]
    cuts = list(demands.fixed_cuts)
    # Held bins keep the atoms that they were made from, so that the smooth fit stays as it was.
    if demands.cuts is None or demands.held:
        ladder = _ladder(x, ~np.logical_or.reduce(extras), training)
        cuts = sorted(cuts + _free_cuts(ladder, demands, atoms))
    size = len(cuts) + 1 + len(extras)
    cells = narrow(np.zeros(len(x), dtype=np.uint8), size)
    for rows in blocks(len(x), 4):
        values, counted = x[rows], cells[rows]
        for cut in cuts:
            counted += (values > cut).view(np.uint8)
    for cell, extra in enumerate(extras, len(cuts) + 1):
        cells[extra] = cell
    fixed = np.isin(cuts, demands.fixed_cuts)
    tally = count_cells(cells, size, training)
    allowed = fixed | (demands.cuts is None)
    return Feature(spec, demands, tally, fixed, allowed, True, tuple(cuts), tuple(special)), cells


def _ladder(x: Floats, ordinary: np.ndarray, training: Training) -> Ladder:
    if training.unweighted:
        kept = slice(None) if ordinary.all() else ordinary
        return Ladder(x[kept], training.bad[kept], None)
    rows = np.arange(len(x))[training.by_weight]
    rows = rows[ordinary[rows]]
    return Ladder(x[rows], training.bad[rows], training.evidence[rows])


def _free_cuts(ladder: Ladder, demands: Demands, atoms: int) -> list[float]:
    if len(ladder) <= atoms:
        splits = set(range(1, len(ladder)))
    else:
        splits = _sharpen(ladder, _quantile_splits(ladder, demands, atoms))
    closed = [*demands.forbidden_cuts, *((cut, cut) for cut in demands.fixed_cuts)]
    for first, last in ((ladder.position(low), ladder.position(high)) for low, high in closed):
        splits = {split for split in splits if not first <= split <= last}
    cuts = [ladder.cut(split, split) for split in sorted(splits)]
    return [cut for cut in cuts if math.isfinite(cut)]


def _quantile_splits(ladder: Ladder, demands: Demands, atoms: int) -> list[int]:
    """Split at even shares of the weight, and more finely in the tails, where risk changes fastest."""
    total = ladder.below[-1]
    floor = DEFAULT_SHARE if demands.min_bin_share is None else min(demands.min_bin_share, DEFAULT_SHARE)
    tail = [1 / atoms]
    while tail[-1] > 1.5 * floor and len(tail) < _MOST_TAIL_ATOMS:
        tail.append(max(tail[-1] / 2, floor * (1 + _LEEWAY)))
    shares = np.unique([*tail, *np.arange(2, atoms - 1) / atoms, *(1 - np.array(tail))])
    gaps = np.diff(shares, prepend=0, append=1)
    leeway = _LEEWAY * np.minimum(gaps[:-1], gaps[1:])
    # The nudge keeps a rounding error in the weights from deciding an exact tie.
    firsts, beyond = (
        ladder.below.searchsorted((shares + side * (leeway + 1e-11)) * total).clip(1, len(ladder)).tolist()
        for side in (-1, 1)
    )
    splits = set()
    for first, stop in zip(firsts, beyond, strict=True):
        # Where one common value spans the quantile, it gets an atom of its own.
        splits |= {first - 1, first} if first == stop else {ladder.position(ladder.cut(first, stop - 1))}
    return sorted(split for split in splits if 0 < split < len(ladder))


def _sharpen(ladder: Ladder, splits: list[int]) -> set[int]:
    """Where the bad rate clearly jumps between two splits, move the nearer one to the exact place."""
    ends = [0, *splits, len(ladder)]
    for i in range(1, len(ends) - 1):
        start, split, stop = ends[i - 1 : i + 2]
        gains = ladder.gains(start, stop)
        best = start + 1 + int(gains.argmax())
        rival = start if best < split else stop
        nearer = abs(best - split) <= abs(best - rival) or rival in (0, len(ladder))
        if nearer and gains.max() > max(gains[split - start - 1] + _STEP_MARGIN, _STEP_GAIN):
            # Of the places that fit about as well, the roundest.
            near = start + 1 + np.flatnonzero(gains > gains.max() - _STEP_MARGIN / 2)
            roundest = ladder.position(ladder.cut(near[0], near[-1]))
            ends[i] = roundest if gains[roundest - start - 1] > gains.max() - _STEP_MARGIN else best
    return set(ends[1:-1])
