"""What a test can look at, besides a Graph."""

from __future__ import annotations

from typing import NamedTuple

from cbpgraph._graphs.graph import Graph
from cbpgraph._util.types import Floats


class Weighted(NamedTuple):
    """A graph with a weight on every pair of its few nodes, such as a Gram matrix.

    `weights` is symmetric, of any scale and sign. Its diagonal, and pairs within the exclusion
    window, are ignored. `degrees` are the values of the difference count; by default, the row sums.
    """

    weights: Floats
    degrees: Floats | None = None

    @property
    def n(self) -> int:
        return len(self.weights)

    @property
    def _size(self) -> int:
        return self.n**2 // 2


class Family(NamedTuple):
    """Graphs of rank one: a column of `values` each, with a row for each node.

    The scan of a column is its absolute standardised CUSUM, and that of the family their largest.
    """

    values: Floats

    @property
    def n(self) -> int:
        return len(self.values)


View = Graph | Weighted | Family
