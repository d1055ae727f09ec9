"""Training rows as small codes, and the three sums over them that a logistic regression needs.

Each column puts every row in one cell. Vectors and matrices over cells begin with one cell that holds all
the rows, for the intercept, followed by the cells of each column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from scorewright.fit.core.threads import each
from scorewright.model.parts import Floats, Indices

_BLOCK = 32_768
# Columns with few cells are read as one, whose cells are their combinations.
_PACKED_CELLS = 150
# A sample is topped up where it would hold fewer rows than these of a cell, or of an outcome.
_RARE_CELL, _RARE_OUTCOME = 100, 5000
_ODD = np.uint64(0x9E3779B97F4A7C15)


class _Pack(NamedTuple):
    codes: Indices
    cells: slice
    # Which of the columns' cells each combination is in; None for a column on its own.
    members: Floats | None
    size: int


def blocks(size: int, longer: int = 1) -> list[slice]:
    """Divide rows into runs that stay in the processor's cache; `longer` ones for lighter work."""
    return [slice(start, start + longer * _BLOCK) for start in range(0, size, longer * _BLOCK)]


def bin_sums(codes: Indices, values: Floats | None, size: int) -> Floats:
    """Sum the values, or count the rows, of each code."""
    total = np.zeros(size)
    for rows in blocks(len(codes)):
        total += np.bincount(codes[rows], None if values is None else values[rows], size)
    return total


def narrow(codes: Indices, size: int) -> Indices:
    """Hold codes below `size` in the smallest type that fits."""
    return codes.astype(np.min_scalar_type(size), copy=False)


def mix(key: Indices, values: Indices) -> None:
    """Stir values into each row's 64-bit hash, in place."""
    key ^= values
    key *= _ODD
    key ^= key >> np.uint64(29)


@dataclass(frozen=True)
class Rows:
    """Each row's cell in each column, its weight, the part of that which is bad, and its fixed log-odds."""

    codes: Sequence[Indices]
    sizes: Sequence[int]
    weight: Floats
    bads: Floats
    offset: Floats | None = None

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def spans(self) -> list[slice]:
        """Where each column's cells lie in a vector over all cells."""
        return [slice(*ends) for ends in pairwise(accumulate(self.sizes, initial=1))]

    @property
    def size(self) -> int:
        """The number of cells, with the intercept's."""
        return 1 + sum(self.sizes)

    def canonical(self) -> "Rows":
        """Merge equal rows, and order them by a hash.

        Every later sum is then the same, to the last bit, whatever order the rows came in and whether they
        were repeated or weighted. A row's position in the result is as good as a random number.
        """
        columns = [*self.codes] if self.offset is None else [*self.codes, self.offset.view(np.uint64)]

        def hashed(rows: slice) -> Indices:
            key = np.ones(len(self.weight[rows]), dtype=np.uint64)
            for column in columns:
                mix(key, column[rows])
            return key

        key = np.concatenate(list(each(hashed, blocks(len(self)))))
        whole = (self.weight == np.floor(self.weight)).all()
        order = key.argsort() if whole else np.lexsort((self.weight, key))
        columns = list(each(lambda column: column.take(order), columns))
        first = np.zeros(len(self), dtype=bool)
        first[0] = True
        for column in columns:
            first[1:] |= column[1:] != column[:-1]
        merged = first.cumsum() - 1
        if not first.all():
            columns = [column[first] for column in columns]
        offset = None if self.offset is None else columns.pop().view(np.float64)
        weight, bads = (
            np.bincount(merged, values[order]).astype(np.float64) for values in (self.weight, self.bads)
        )
        return Rows(columns, self.sizes, weight, bads, offset)

    def thinned(self, count: int) -> tuple["Rows", Indices]:
        """Sample about `count` canonical rows, weighted up to stand for all, and give their positions.

        The rows of a rare cell or outcome are all kept.
        """
        chance = self.weight * (count / self.weight.sum())
        for share in (self.bads / self.weight, 1 - self.bads / self.weight):
            if chance @ share < _RARE_OUTCOME:
                chance = np.maximum(chance, share * self.weight * _RARE_OUTCOME / (share @ self.weight))
        expected = self.sums(chance)
        rare = (expected > 0) & (expected < _RARE_CELL)
        for codes, span in zip(self.codes, self.spans, strict=True):
            if rare[span].any():
                chance[rare[span].take(codes)] = 1
        kept = np.flatnonzero((np.arange(len(self)) + 0.5) / len(self) < chance)
        scale = 1 / np.minimum(chance[kept], 1)
        offset = None if self.offset is None else self.offset[kept]
        columns = [codes.take(kept) for codes in self.codes]
        return Rows(columns, self.sizes, scale * self.weight[kept], scale * self.bads[kept], offset), kept

    def log_odds(self, effects: Floats) -> Floats:
        """Give each row's offset plus the effects of its cells."""
        tables = [
            effects[p.cells] if p.members is None else p.members @ effects[p.cells] for p in self._packs
        ]
        result = np.full(len(self), effects[0]) if self.offset is None else self.offset + effects[0]

        def add(rows: slice) -> None:
            for pack, table in zip(self._packs, tables, strict=True):
                result[rows] += table.take(pack.codes[rows])

        list(each(add, blocks(len(self))))
        return result

    def sums(self, values: Floats) -> Floats:
        """Sum one value for each row over the rows of each cell."""

        def over(pack: _Pack) -> Floats:
            total = bin_sums(pack.codes, values, pack.size)
            return total if pack.members is None else total @ pack.members

        return np.concatenate([[values.sum()], *each(over, self._packs)])

    def cross_sums(self, values: Floats) -> Floats:
        """Sum one value for each row over the rows of each pair of cells."""
        packs = self._packs
        result = np.zeros((self.size, self.size))

        def cross(position: int) -> None:
            first, rest = packs[position], packs[position:]
            tables = [np.zeros(pack.size * first.size) for pack in rest]
            widest = max(pack.size for pack in rest) * first.size
            for rows in blocks(len(self), 4):
                low = narrow(first.codes[rows], widest)
                for pack, table in zip(rest, tables, strict=True):
                    both = pack.codes[rows] * low.dtype.type(first.size) + low
                    table += np.bincount(both, values[rows], len(table))
            for pack, table in zip(rest, tables, strict=True):
                block = table.reshape(pack.size, first.size)
                block = block if first.members is None else block @ first.members
                block = block if pack.members is None else pack.members.T @ block
                result[pack.cells, first.cells], result[first.cells, pack.cells] = block, block.T

        list(each(cross, range(len(packs))))
        result[0] = result[:, 0] = result.diagonal().copy()
        result[0, 0] = values.sum()
        return result

    @cached_property
    def _packs(self) -> list[_Pack]:
        limit = min(_PACKED_CELLS, np.sqrt(len(self)))
        packs: list[_Pack] = []
        for codes, size, span in zip(self.codes, self.sizes, self.spans, strict=True):
            if not packs or packs[-1].size * size > limit:
                packs.append(_Pack(codes, span, None, size))
                continue
            last = packs.pop()
            members = np.eye(last.size) if last.members is None else last.members
            members = np.hstack([members.repeat(size, axis=0), np.tile(np.eye(size), (last.size, 1))])
            both = last.codes * size + codes
            packs.append(_Pack(both, slice(last.cells.start, span.stop), members, last.size * size))
        return packs
