"""The small cells of each input that a relaxed tree is grown on, and how artificial rows spread over them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scorewright.errors import SettingsError
from scorewright.fit.bayes.rows import NewRows, examples_of
from scorewright.fit.checks import number
from scorewright.fit.demands import Demands
from scorewright.fit.linear_terms import encode_levels
from scorewright.fit.scorecard.cuts import numeric_feature
from scorewright.model import Axis, Groups, Input, Intervals
from scorewright.model.axes import Level
from scorewright.model.columns import Column, Text, parse_number
from scorewright.model.frame import suggestion
from scorewright.model.parts import Floats, Indices

_ATOMS = 32
# Levels that the prior lacks share a cell if they have less weight than this.
RARE = 10.0
# The share of the artificial rows left to a cell that an expert rules out, so that it keeps the prior's rule.
_TRACE = 1e-9


@dataclass(frozen=True)
class Lattice:
    """An input's cells, each of which lies within one cell of every axis that the prior has for it."""

    spec: Input
    axis: Axis
    codes: Indices
    weight: Floats
    priors: Sequence[Axis]

    @property
    def ordered(self) -> int:
        """The number of leading cells that are intervals."""
        return len(self.axis.cuts) + 1 if isinstance(self.axis, Intervals) else 0

    @cached_property
    def examples(self) -> Column:
        """One value in each cell."""
        return examples_of(self.axis, self.spec.type == "text")

    def shares(self, stated: Mapping[str, Any]) -> Floats:
        """Give each cell's share of the artificial rows: as an expert states, or else as in the new rows."""
        if stated.get("range") is not None:
            mass = self._uniform(stated["range"])
        elif stated.get("frequencies") is not None:
            mass = self._listed(stated["frequencies"])
        else:
            mass = self.weight + 1 / self.axis.size
        return mass / mass.sum() + _TRACE

    def compact(self, sets: Sequence[np.ndarray]) -> tuple[Axis, Indices]:
        """Merge the cells that no set tells apart. Give the axis, and an old cell for each new one."""
        axis, marks = self.axis, np.array(sets).T
        if isinstance(axis, Intervals):
            kept = [i for i in range(len(axis.cuts)) if (marks[i] != marks[i + 1]).any()]
            cells = [*kept, *range(len(axis.cuts), axis.size)]
            fallback = [new for new, old in enumerate(cells) if old >= self.ordered and self._unknown(old)]
            opened = [new for new, old in enumerate(kept) if old in axis.open_cuts]
            cuts = tuple(axis.cuts[i] for i in kept)
            return Intervals(axis.input, cuts, axis.special, tuple(fallback), tuple(opened)), np.array(cells)
        alike: dict[bytes, list[int]] = {}
        for cell in range(len(axis.groups)):
            alike.setdefault(marks[cell].tobytes(), []).append(cell)
        groups = tuple(tuple(sorted(v for c in same for v in axis.groups[c])) for same in alike.values())
        cells = [*(same[0] for same in alike.values()), axis.size - 2, axis.size - 1]
        fallback = [new for new in (len(groups), len(groups) + 1) if self._unknown(cells[new])]
        return Groups(axis.input, groups, tuple(fallback)), np.array(cells)

    def _unknown(self, cell: int) -> bool:
        """Tell whether neither the new rows nor the prior's training rows reached a cell."""
        return not self.weight[cell] and all(a.cells(self.examples)[cell] in a.fallback for a in self.priors)

    def _uniform(self, ends: Any) -> Floats:
        what = f"Feature {self.spec.name!r}: range"
        if not isinstance(self.axis, Intervals):
            raise SettingsError(f"{what} is for numbers, and this is a category. Give frequencies.")
        pair = [number(end, f"{what}: each end") for end in ends] if isinstance(ends, list | tuple) else []
        if len(pair) != 2 or pair[0] >= pair[1]:
            raise SettingsError(f"{what} must be [low, high], with low below high; got {ends!r}.")
        widths = np.diff(np.array([-math.inf, *self.axis.cuts, math.inf]).clip(pair[0], pair[1]))
        return np.append(widths, np.zeros(self.axis.size - self.ordered))

    def _listed(self, frequencies: Any) -> Floats:
        what = f"Feature {self.spec.name!r}: frequencies"
        if not isinstance(frequencies, Mapping):
            raise SettingsError(f"{what} must be a dict by level; got {frequencies!r}.")
        mass = np.array([number(value, f"{what}: each") for value in frequencies.values()])
        if not len(mass) or mass.min() < 0 or not mass.any():
            raise SettingsError(f"{what} must be zero or more, and not all zero; got {dict(frequencies)!r}.")
        levels: Column = Text(np.arange(len(mass)), [str(level) for level in frequencies])
        if self.spec.type != "text":
            levels = np.array([parse_number(level, truth=True) for level in frequencies], dtype=np.float64)
        cells = self.axis.cells(levels)
        known = [str(level) for level in self.axis.cell_of] if isinstance(self.axis, Groups) else []
        for level, cell in zip(frequencies, cells, strict=True):
            if cell >= self.axis.size - 1 - isinstance(self.axis, Groups):
                raise SettingsError(
                    f"{what} names {level!r}{suggestion(level, known)}, which neither the prior nor the new "
                    "rows have. Correct it, or remove it."
                )
        return np.bincount(cells, mass, self.axis.size).astype(np.float64)


def lattice_of(spec: Input, priors: Sequence[Axis], demands: Demands, rows: NewRows) -> Lattice:
    """Divide an input at the prior's cuts and levels, and more finely where the new rows allow."""
    column = rows.columns[spec.name]
    levels: set[Level] = {level for axis in priors if isinstance(axis, Groups) for level in axis.cell_of}
    numeric = [axis for axis in priors if isinstance(axis, Intervals)]
    axis: Axis
    if isinstance(column, Text) or not (
        numeric if priors else spec.type == "number" and not demands.as_category
    ):
        found = encode_levels(spec.name, column, rows.evidence, RARE).axis
        assert isinstance(found, Groups)
        others = (tuple(level for level in group if level not in levels) for group in found.groups)
        axis = Groups(spec.name, (*((level,) for level in sorted(levels)), *filter(None, others)))
    else:
        feature, _ = numeric_feature(spec, column, demands, rows.training, _ATOMS)
        cuts = {float(edge): cut for a in numeric for edge, cut in zip(a.edges, a.cuts, strict=True)}
        # A new cut that parts the rows as one of the prior's does would only blur the prior's.
        values = np.sort(column)
        taken = set(values.searchsorted(list(cuts), side="right").tolist())
        cuts |= {cut: cut for cut in feature.cuts if values.searchsorted(cut, side="right") not in taken}
        edges = sorted(cuts)
        special = {*feature.special, *map(float, levels), *(code for a in numeric for code in a.special)}
        opened = tuple(i for i, edge in enumerate(edges) if edge != cuts[edge])
        axis = Intervals(spec.name, tuple(cuts[edge] for edge in edges), tuple(sorted(special)), (), opened)
    codes = axis.cells(column)
    return Lattice(spec, axis, codes, np.bincount(codes, rows.evidence, axis.size).astype(np.float64), priors)
