"""A candidate feature, divided into small atoms that its bins are made from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scorewright.fit.core.rows import bin_sums, narrow
from scorewright.fit.demands import Demands
from scorewright.fit.training import Training
from scorewright.model import Axis, Groups, Input, Intervals
from scorewright.model.axes import Level
from scorewright.model.parts import Floats, Indices

# Where no floor is given, a bin that the fit chooses holds at least this share of the weight, and this many
# rows unless they are more than the last share.
DEFAULT_SHARE, _DEFAULT_ROWS, _SMALL_SAMPLE_SHARE = 0.01, 20, 0.05


class SetAside(Exception):
    """A column cannot be a feature. The message says why."""


class Tally(NamedTuple):
    """The evidence in each cell, and the rows that the floors count."""

    weight: Floats
    bads: Floats
    rows: Floats
    bad_rows: Floats


@dataclass(frozen=True)
class Binning:
    """The bin of each atom, and for each cut the way that risk must step across it: 1, -1, or 0 for any."""

    labels: Indices
    signs: tuple[int, ...]
    trend: str | None

    @property
    def count(self) -> int:
        """The number of bins, without those for special codes and missing values."""
        return int(self.labels.max(initial=-1)) + 1

    @property
    def key(self) -> tuple[object, ...]:
        """What makes two binnings the same."""
        return tuple(self.labels.tolist()), self.signs


@dataclass(frozen=True)
class Feature:
    """Cells of one input: its atoms, then each special code (for a category, unseen levels), then missing.

    The atoms are the intervals between `cuts`, or the sets of `levels`. Of the boundaries between
    neighbouring atoms, those that are `fixed` must be cut, and only those that are `allowed` may be.
    Atoms that are not `ordered` may be rearranged, but for leading ones that fixed boundaries hold apart.
    """

    spec: Input
    demands: Demands
    tally: Tally
    fixed: np.ndarray
    allowed: np.ndarray
    ordered: bool = True
    cuts: tuple[float, ...] = ()
    special: tuple[float, ...] = ()
    levels: tuple[tuple[Level, ...], ...] | None = None

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.tally.weight)

    @property
    def atoms(self) -> int:
        return len(self.fixed) + 1

    @cached_property
    def extras(self) -> Indices:
        """The cells after the atoms that have training rows."""
        return self.atoms + np.flatnonzero(self.tally.weight[self.atoms :])

    @cached_property
    def ranks(self) -> Floats:
        """The share of the atoms' weight that lies below the middle of each, kept inside 0 to 1."""
        weight = self.tally.weight[: self.atoms] + 0.5
        return (weight.cumsum() - weight / 2) / weight.sum()

    @cached_property
    def least_share(self) -> float:
        """The floor on the share of the weight in a bin that the fit chooses."""
        if self.demands.min_bin_share is not None:
            return self.demands.min_bin_share
        return min(max(_DEFAULT_ROWS / float(self.tally.weight.sum()), DEFAULT_SHARE), _SMALL_SAMPLE_SHARE)

    def bins(self, binning: Binning) -> Indices:
        """Give the bin of each cell. Extras follow the ordinary bins, and are -1 where they have no rows."""
        bins = np.full(self.size, -1)
        bins[: self.atoms] = binning.labels
        bins[self.extras] = binning.count + np.arange(len(self.extras))
        return bins

    def members(self, binning: Binning) -> Floats:
        """Give a matrix of cells by bins, with 1 where the cell is in the bin."""
        return (self.bins(binning)[:, None] == np.arange(binning.count + len(self.extras))).astype(np.float64)

    def axis(self, binning: Binning) -> tuple[Axis, Indices]:
        """Give the model's axis for a binning, and the bin of each of its cells, or -1."""
        bins = self.bins(binning)
        ordinary = np.arange(binning.count)
        index = np.append(ordinary, bins[self.atoms :])
        weight = np.append(self.tally.weight @ self.members(binning), 0)
        fallback = tuple(np.flatnonzero(weight[index] == 0).tolist())
        if self.levels is None:
            cuts = tuple(self.cuts[i] for i in np.flatnonzero(np.diff(binning.labels)))
            return Intervals(self.name, cuts, self.special, fallback), index
        groups = [[v for i in np.flatnonzero(binning.labels == b) for v in self.levels[i]] for b in ordinary]
        listed = tuple(tuple(group if self.ordered else sorted(group)) for group in groups)
        return Groups(self.name, listed, fallback), index


def count_by_outcome(
    cells: Indices, size: int, training: Training, weight: Floats | None
) -> tuple[Floats, Floats]:
    """Sum the weights, or count the rows, in each cell: of all the rows, and of the bad ones."""
    split = narrow(cells, 2 * size) * 2 + training.bad
    if weight is None:
        sums = bin_sums(split, None, 2 * size)
    else:
        sums = np.bincount(split[training.by_weight], weight[training.by_weight], 2 * size).astype(np.float64)
    return sums[::2] + sums[1::2], sums[1::2]


def count_cells(cells: Indices, size: int, training: Training) -> Tally:
    """Tally the training rows by cell."""
    evidence = count_by_outcome(cells, size, training, None if training.unweighted else training.evidence)
    rows = evidence if training.weights.kind == "frequency" else count_by_outcome(cells, size, training, None)
    return Tally(*evidence, *rows)
