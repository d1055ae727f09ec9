"""The atoms of a category: its levels, with the rare ones pooled and fixed groups kept whole."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from scorewright.fit.core.rows import narrow
from scorewright.fit.demands import Demands
from scorewright.fit.scorecard.feature import Feature, SetAside, Tally, count_cells
from scorewright.fit.training import Training
from scorewright.model import Input
from scorewright.model.axes import Level
from scorewright.model.columns import Column, Text, parse_number
from scorewright.model.frame import suggestion
from scorewright.model.parts import Indices, number_text

# With more levels than the first number, the rare ones are pooled, so as to leave at most the second.
_FEW_LEVELS, _MOST_LEVELS = 32, 1000
# A level is rare if it has fewer rows than the first number, or is expected to hold fewer of the smaller
# class than the second.
_RARE_ROWS, _RARE_EVENTS = 10, 2.0
# A column with this much of its weight in rare levels is an identifier or free text.
_MOSTLY_RARE = 0.95
# More rare levels than this are not listed: they train the points for unseen levels.
_MOST_LISTED = 100
_MOST_ORDERED = 250


def category_feature(
    spec: Input, column: Column, demands: Demands, training: Training
) -> tuple[Feature, Indices]:
    """Divide a category into atoms, and give each row's cell."""
    levels, codes = _encode(column, demands)
    by_level = count_cells(np.where(codes < 0, len(levels), codes), len(levels) + 1, training)
    seen = {levels[i]: i for i in np.flatnonzero(by_level.weight[:-1]).tolist()}
    groups = [_spelled(group, spec, demands) for group in demands.groups]
    if "special_codes" in demands.stated and not demands.held:
        groups += [[code] for code in _spelled(demands.special_codes, spec, demands)]
    _require_distinct([level for group in groups for level in group], "groups and special_codes", demands)
    if not demands.held:
        _require_spelling([level for group in groups for level in group], seen, demands)
    order = _spelled(demands.order, spec, demands)
    if not order and spec.type == "boolean":
        order = [0.0, 1.0]
    if order:
        atoms, fixed, allowed = _in_order(order, groups, seen, demands)
    else:
        if "trend" in demands.stated and demands.trend not in ("auto", "free"):
            demands.refuse(
                f"a category has no order for the trend {demands.trend!r}. List its levels in order."
            )
        listed = {level for group in groups for level in group}
        unlisted = {level: i for level, i in seen.items() if level not in listed}
        atoms = groups if demands.held else [*groups, *_pool(unlisted, by_level, demands)]
        fixed = np.arange(len(atoms) - 1) < len(groups)
        allowed = np.ones_like(fixed)
    if not atoms:
        raise SetAside("it is empty")
    cell_of = np.append(np.full(len(levels), len(atoms)), len(atoms) + 1)
    for cell, atom in enumerate(atoms):
        cell_of[[seen[level] for level in atom if level in seen]] = cell
    cells = narrow(cell_of, len(atoms) + 2)[codes]
    tally = count_cells(cells, len(atoms) + 2, training)
    sets = tuple(tuple(atom) for atom in atoms)
    return Feature(spec, demands, tally, fixed, allowed, ordered=bool(order), levels=sets), cells


def _encode(column: Column, demands: Demands) -> tuple[list[Any], Indices]:
    if isinstance(column, Text):
        return list(column.levels), column.codes
    if np.isinf(column).any():
        demands.refuse("an infinite value cannot be a level of a category. Replace it, or leave it empty.")
    values, codes = np.unique(column + 0.0, return_inverse=True)
    return values[~np.isnan(values)].tolist(), np.where(np.isnan(column), -1, codes)


def _spelled(levels: Iterable[Any], spec: Input, demands: Demands) -> list[Level]:
    """Give the modeller's levels in the type of the column."""
    if spec.type == "text":
        return [
            v if isinstance(v, str) else str(v).lower() if isinstance(v, bool) else number_text(v)
            for v in levels
        ]
    numbers: list[Level] = []
    for level in levels:
        value = parse_number(level, truth=True)
        if value is None or not np.isfinite(value):
            demands.refuse(f"it holds numbers, so {level!r} cannot be one of its levels.")
        numbers.append(value)
    return numbers


def _require_distinct(levels: list[Level], where: str, demands: Demands) -> None:
    for level, count in Counter(levels).items():
        if count > 1:
            demands.refuse(f"the level {level!r} appears more than once in its {where}. Keep one.")


def _require_spelling(listed: list[Level], seen: dict[Level, int], demands: Demands) -> None:
    """Refuse a listed level that the data lacks, if it has an unlisted one that is spelled much like it."""
    absent = [level for level in listed if isinstance(level, str) and level not in seen]
    for level in absent:
        others = [
            other
            for other in seen.keys() - listed
            if str(other).strip().casefold() == level.strip().casefold()
        ]
        if others:
            hint = suggestion(level, map(str, others))
            demands.refuse(f"the data has no level {level!r}{hint}. Levels are matched exactly.")


def _in_order(
    order: list[Level], groups: list[list[Level]], seen: dict[Level, int], demands: Demands
) -> tuple[list[list[Level]], np.ndarray, np.ndarray]:
    _require_distinct(order, "order", demands)
    if len(order) > _MOST_ORDERED:
        demands.refuse(
            f"its order has {len(order)} levels, and the most is {_MOST_ORDERED}. Make it a number."
        )
    group_of = {level: i for i, group in enumerate(groups) for level in group}
    for level in sorted((seen.keys() | group_of.keys()) - set(order)):
        demands.refuse(f"its order leaves out the level {level!r}. List every level.")
    present = [level for level in order if level in seen or level in group_of]
    owners = np.array([group_of.get(level, -1) for level in present])
    for i, group in enumerate(groups):
        if np.ptp(np.flatnonzero(owners == i)) >= len(group):
            demands.refuse(f"the group {group} skips a level of its order. Group only neighbours.")
    fixed = owners[1:] != owners[:-1]
    return [[level] for level in present], fixed, fixed | (owners[1:] < 0)


def _pool(seen: dict[Level, int], by_level: Tally, demands: Demands) -> list[list[Level]]:
    if len(seen) <= _FEW_LEVELS:
        return [[level] for level in sorted(seen)]
    positions = list(seen.values())
    weight, rate = by_level.weight[positions], by_level.bads.sum() / by_level.weight.sum()
    common = (by_level.rows[positions] >= _RARE_ROWS) & (weight * min(rate, 1 - rate) >= _RARE_EVENTS)
    if weight[~common].sum() > _MOSTLY_RARE * weight.sum() and not demands.kept:
        raise SetAside(f"nearly all of its {len(seen):,} levels are rare, as in an identifier or free text")
    levels = list(seen)
    own = sorted(np.flatnonzero(common), key=lambda i: (-weight[i], levels[i]))[:_MOST_LEVELS]
    singles = sorted(levels[i] for i in own)
    rare = sorted(seen.keys() - singles)
    return [
        *([level] for level in singles),
        *([rare] if rare and (len(rare) <= _MOST_LISTED or not singles) else []),
    ]
