"""The leading eigenvectors of a given graph, as coordinates for its nodes."""

from __future__ import annotations

import numpy as np

from cbpgraph._ext import rows
from cbpgraph._graphs.embedding import Embedding, most_coordinates
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Singles

_COORDINATES = 32
# Rounds of subspace iteration. They need not converge: each spreads random labels one edge further,
# and a few give every cluster of the graph a label of its own.
_ROUNDS = 8
_TASK_EDGES = 1 << 18
_LAZY = 0.15  # The walk may stay put, so that labels which only flip at each step die out first.


def from_graph(graph: Graph, seed: int, runtime: Runtime) -> Embedding:
    """Coordinates in which nodes are close if short walks on the graph join them."""
    graph = graph._restrict(0, graph.n, edge_reach(graph, 0))
    n, degrees = graph.n, graph._degrees.astype(float)
    # Adding the mean degree keeps small, loosely attached pieces from taking over the coordinates.
    weights = (1 / np.sqrt(degrees + degrees.mean() + 1)).astype(np.float32)[:, None]
    width = min(_COORDINATES, max(2, n // 4), most_coordinates(n))
    # The work waits on memory, so it is done in single precision, and in place.
    vectors = np.random.default_rng(seed).standard_normal((n, width), np.float32)
    for done in runtime.track(range(_ROUNDS + 1), _ROUNDS + 1, "embedding"):
        here = _principal(vectors, whiten=True)
        here *= weights
        vectors = neighbour_sums(graph, here, runtime)
        vectors *= weights
        here *= _LAZY * (done < _ROUNDS) / weights
        vectors += here
    vectors = _principal(vectors, whiten=False)
    # Only the direction says where a node belongs; the length mostly repeats its degree.
    vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None] + 1e-12
    table = np.empty((n + 1, vectors.shape[1] + 1))
    np.subtract(vectors, vectors.mean(axis=0, dtype=float), out=table[1:, :-1])
    return Embedding.complete(table, degrees)


def neighbour_sums(graph: Graph, table: Singles, runtime: Runtime) -> Singles:
    """For each node, the sum of its neighbours' rows of `table`."""
    total, step = np.zeros_like(table), 1 + graph.n * _TASK_EDGES // (graph._size + 1)

    def add(first: int) -> None:
        rows.neighbour_sums(graph, table, total[first : first + step], first)

    list(runtime.map(add, range(0, graph.n, step), "neighbours"))
    return total


def _principal(vectors: Singles, whiten: bool) -> Singles:
    """Centre the vectors, and give them on their principal axes that have length, largest first."""
    vectors -= np.ones(len(vectors), np.float32) @ vectors / len(vectors)
    squares, axes = np.linalg.eigh((vectors.T @ vectors).astype(float))
    kept = np.flatnonzero(squares > 1e-6 * squares.max(initial=1e-4))[::-1]
    return vectors @ (axes[:, kept] / (np.sqrt(squares[kept]) if whiten else 1)).astype(np.float32)
