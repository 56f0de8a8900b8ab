"""The similarity graph."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._ext import adjacency, rows
from cbpgraph._util import checks
from cbpgraph._util.types import Floats, Ints, Nodes

_MAX_NODES = 100_000_000


class Graph:
    """An immutable undirected graph whose nodes 0..n-1 are observations in time order.

    `edges` holds pairs of node numbers. An edge given more than once, in either direction, counts
    once, so a directed neighbour list can be passed as it is. Self edges are an error.
    """

    __slots__ = ("_edges", "_indptr", "_neighbours")
    _edges: Ints
    _indptr: Ints
    _neighbours: Nodes

    def __init__(self, n: int, edges: ArrayLike) -> None:
        n = checks.integer("n", n, 1)
        if n > _MAX_NODES:
            raise ValueError(f"a graph may have at most {_MAX_NODES:,} nodes, got n={n:,}")
        indptr, neighbours = adjacency.from_edges(n, _edge_array(n, edges))
        self._store(_indptr=indptr, _neighbours=neighbours)

    def _store(self, **arrays: Ints | Nodes) -> None:
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def n(self) -> int:
        """The number of observations."""
        return len(self._indptr) - 1

    @property
    def edges(self) -> Ints:
        """The edges as a read-only array of rows (i, j) with i < j, sorted."""
        if not hasattr(self, "_edges"):
            tails = np.repeat(np.arange(self.n, dtype=np.int64), self._degrees)
            forward = tails < self._neighbours
            self._store(_edges=np.column_stack([tails[forward], self._neighbours[forward]]))
        return self._edges.view()

    @property
    def _size(self) -> int:
        return len(self._neighbours) // 2

    @property
    def _degrees(self) -> Ints:
        return np.diff(self._indptr)

    def _restrict(self, start: int, stop: int, exclusion: int = 0) -> Graph:
        """The subgraph on start:stop, without edges at circular lag <= exclusion within it."""
        if (start, stop, exclusion) == (0, self.n, 0):
            return self
        graph = object.__new__(Graph)
        indptr, kept = adjacency.restrict(self._indptr, self._neighbours, start, stop, exclusion)
        graph._store(_indptr=indptr, _neighbours=kept)
        return graph

    def _pooled(self, bounds: Ints) -> Floats:
        """How many edges join each two of the runs of nodes between successive `bounds`."""
        return rows.count_edges(self._indptr, self._neighbours, bounds)

    def _lag_counts(self) -> Ints:
        """How many edges join observations h steps apart, for h in 0..n-1."""
        return adjacency.lag_counts(self._indptr, self._neighbours)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Graph is immutable; make a new one with Graph(n, edges)")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.n, self.edges)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Graph)
            and np.array_equal(self._indptr, other._indptr)
            and np.array_equal(self._neighbours, other._neighbours)
        )

    def __hash__(self) -> int:
        return hash((self.n, self._size))

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, {self._size} edges)"


def _edge_array(n: int, edges: Any) -> Ints:
    """Validate `edges` and return them as a contiguous int64 array of two columns."""
    if not hasattr(edges, "__array__") and hasattr(edges, "__iter__"):
        edges = list(edges)
    try:
        array = np.asarray(edges)
    except ValueError as error:
        raise ValueError("edges must be pairs of node numbers, but their lengths differ") from error
    if array.shape in ((0,), (0, 2)):
        return np.empty((0, 2), np.int64)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"edges must have shape (number of edges, 2), got {array.shape}")
    if array.dtype.kind not in "iuf":
        raise TypeError(f"edges must hold integer node numbers, got values of type {array.dtype}")

    def refuse(bad: Any, reason: str) -> None:
        if bad.any():
            row = int(np.nonzero(bad)[0][0])
            raise ValueError(f"edge {row}, {tuple(array[row].tolist())}, {reason}")

    if array.dtype.kind == "f":
        refuse(array != np.floor(array), "is not a pair of whole numbers")
    if array.min() < 0 or array.max() >= n:
        refuse((array < 0) | (array >= n), f"is out of range: nodes are numbered 0 to {n - 1}")
    refuse(array[:, 0] == array[:, 1], "is a self edge; remove edges from a node to itself")
    return np.ascontiguousarray(array, dtype=np.int64)
