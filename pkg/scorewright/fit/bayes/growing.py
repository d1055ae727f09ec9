"""Growing a tree on real rows and artificial ones. Every input is already divided into small cells."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.special import xlogy

from scorewright.model.parts import Floats, Indices

# Each side of a split holds at least this weight.
_LEAST_LEAF = 5.0


@dataclass(frozen=True)
class Artificial:
    """Blocks of artificial rows: each block's bads and goods, and for each input their shares by cell.

    Within a block the inputs are independent. It stands for a sample too large to have any noise.
    """

    classes: Floats
    shares: Sequence[Floats]

    def within(self, position: int, cells: np.ndarray) -> "Artificial":
        """Keep the part that lies in some cells of one input."""
        inside = self.shares[position] * cells
        kept = inside.sum(axis=1)
        left = kept > 0
        shares = [share[left] for share in self.shares]
        shares[position] = inside[left] / kept[left, None]
        return Artificial(self.classes[left] * kept[left, None], shares)


@dataclass(frozen=True)
class Node:
    """The rows in a part of the tree, and by input the cells that lead there. `path` sorts leaves."""

    rows: Indices
    artificial: Artificial
    cells: dict[int, np.ndarray]
    path: tuple[int, ...] = ()


@dataclass(frozen=True)
class Grower:
    """Real rows, as their cell in each input and their bads and goods.

    `ordered` counts each input's leading cells that are intervals. The others may be grouped freely.
    """

    codes: Sequence[Indices]
    classes: Floats
    ordered: Sequence[int]

    def grow(self, artificial: Artificial, alpha: float, max_leaves: int) -> list[Node]:
        """Make the best split while it gains more log-likelihood than it costs. Give the leaves in order.

        An artificial row weighs `1 / alpha`, though the leaves give their artificial rows unweighted.
        """
        total = self.classes.sum() + artificial.classes.sum() / alpha
        price = np.log(total * sum(share.shape[1] for share in artificial.shares) + 1) / 2
        queue: list[tuple[float, int, Node, int, np.ndarray]] = []
        turn = count()

        def add(node: Node) -> None:
            gain, position, left = max(self._splits(node, alpha), key=lambda split: split[0])
            heapq.heappush(queue, (-gain, next(turn), node, position, left))

        add(Node(np.arange(len(self.classes)), artificial, {}))
        while len(queue) < max_leaves and -queue[0][0] > price:
            _, _, node, position, left = heapq.heappop(queue)
            for side, cells in enumerate((left, ~left)):
                add(self._child(node, position, cells, side))
        return sorted((item[2] for item in queue), key=lambda node: node.path)

    def _child(self, node: Node, position: int, cells: np.ndarray, side: int) -> Node:
        return replace(
            node,
            rows=node.rows[cells[self.codes[position][node.rows]]],
            artificial=node.artificial.within(position, cells),
            cells={**node.cells, position: cells & node.cells.get(position, True)},
            path=(*node.path, side),
        )

    def _splits(self, node: Node, alpha: float) -> Iterator[tuple[float, int, np.ndarray]]:
        """Yield no split, and then each input's best: its gain, its position, and the cells that go left."""
        yield 0.0, 0, np.zeros(0, dtype=bool)
        classes = self.classes[node.rows]
        for position, (codes, shares) in enumerate(zip(self.codes, node.artificial.shares, strict=True)):
            real = [np.bincount(codes[node.rows], weight, shares.shape[1]) for weight in classes.T]
            tally = np.column_stack(real) + shares.T @ node.artificial.classes / alpha
            options = _options(tally, self.ordered[position])
            left, right = options @ tally, ~options @ tally
            gains = _log_likelihood(left) + _log_likelihood(right) - _log_likelihood(tally.sum(axis=0))
            gains[np.minimum(left.sum(axis=1), right.sum(axis=1)) < _LEAST_LEAF] = 0
            # Rounded, so that noise in the last digits does not choose between equal splits.
            best = int(gains.astype(np.float32).argmax())
            yield float(np.float32(gains[best])), position, options[best]


def _options(tally: Floats, ordered: int) -> np.ndarray:
    """Give the splits worth trying, as rows that mark the cells on the left."""
    size = len(tally)
    if not ordered:
        rank = np.argsort(np.argsort(_rate(tally).round(12), kind="stable"))
        return rank < np.arange(1, size)[:, None]
    cuts = np.tri(ordered - 1, size, dtype=bool)
    below = cuts @ tally
    sides = _rate(below), _rate(tally[:ordered].sum(axis=0) - below)
    for cell in range(ordered, size):  # a special code or missing joins the side that it fits better
        fits = [xlogy(tally[cell, 0], rate) + xlogy(tally[cell, 1], (1 - rate).clip(0)) for rate in sides]
        cuts[:, cell] = fits[0] > fits[1]
    return np.vstack([cuts, np.arange(size) < ordered, ~np.eye(size, dtype=bool)[ordered:]])


def _rate(tally: Floats) -> Floats:
    return (tally[..., 0] / np.maximum(tally.sum(axis=-1), 1e-300)).clip(0, 1)


def _log_likelihood(tally: Floats) -> Floats:
    return xlogy(tally, tally / np.maximum(tally.sum(axis=-1, keepdims=True), 1e-300)).sum(axis=-1)
