"""Vectors whose inner products are the weights of a graph's edges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext import rows
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Floats, Ints, Singles

_MOST_VALUES = 320_000_000  # 2.6 GB
_TASK_ROWS = 1 << 18
_SAMPLE = 500  # rows, which give a variance to 6%
_DEGREE_LIMIT = 3.0  # standard deviations, so that the degree is bounded like the others


@dataclass(frozen=True, eq=False)
class Embedding:
    """The running sums of the vectors, from which any segment's weight follows at once.

    The last coordinate is the node's degree, which tells changes of spread. `scatter` is the
    vectors' sum of squares about their mean.
    """

    sums: Floats
    scatter: float

    @property
    def n(self) -> int:
        return len(self.sums) - 1

    def luck(self, family: bool) -> float:
        """About what the best cut in independent noise gains, for each e-fold of places tried."""
        squares = self._increments
        return float(squares.max() if family else math.sqrt(squares @ squares))

    @cached_property
    def _increments(self) -> Floats:
        """The mean square of each coordinate's increments."""
        sums, step = self.sums, 1 + len(self.sums) // _SAMPLE
        moves = sums[2::step] - 2 * sums[1:-1:step] + sums[:-2:step]
        return np.einsum("ij,ij->j", moves, moves) / max(len(moves), 1)

    def means(self, edges: Ints) -> Floats:
        """The mean vector between each two successive edges."""
        sums = self.sums[edges]
        return (sums[1:] - sums[:-1]) / (edges[1:] - edges[:-1])[:, None]

    def gains(self, cuts: Ints) -> Floats:
        """The scatter that each cut explains, between its neighbours."""
        edges = np.concatenate([[0], cuts, [self.n]]).astype(np.int64)
        sizes, steps = np.diff(edges), np.diff(self.means(edges), axis=0)
        return np.sum(steps**2, axis=1) / (1 / sizes[1:] + 1 / sizes[:-1])

    @classmethod
    def family(cls, parts: Sequence[Floats | Singles]) -> Embedding:
        """The features in some tables, a row for each, with the slow ones shrunk.

        The search follows the largest gain, which a slow feature would have by chance.
        """
        table = np.empty((parts[0].shape[1] + 1, sum(map(len, parts))))
        table[0] = 0
        np.concatenate(parts, out=table[1:].T)
        rows.weigh_columns(table)
        return cls(table, rows.accumulate(table))

    @classmethod
    def complete(cls, table: Floats, degrees: Floats) -> Embedding:
        """Take over `table`: the vectors, after a spare row and before a spare column."""
        variances = table[1 :: 1 + len(degrees) // 1000, :-1].var(axis=0)
        weight = min(variances.max(initial=0), _tuning.DEGREE_SHARE * variances.sum()) or 1.0
        deviation = float(degrees.std())
        scores = (degrees - degrees.mean()) / (deviation if deviation > 1e-9 else math.inf)
        table[0] = 0
        table[1:, -1] = np.clip(scores, -_DEGREE_LIMIT, _DEGREE_LIMIT) * math.sqrt(weight)
        squares = 0.0
        for top in range(0, len(degrees), _TASK_ROWS):
            checkpoint()
            squares += rows.accumulate(table[top : top + _TASK_ROWS + 1])
        return cls(table, max(0.0, squares - float(table[-1] @ table[-1]) / len(degrees)))


def most_coordinates(n: int) -> int:
    """How many coordinates memory allows for n observations."""
    return max(2, _MOST_VALUES // n - 1)
