"""The leading eigenvectors of a given graph, as coordinates for its nodes."""

from __future__ import annotations

import numpy as np

from cbpgraph._graphs.embedding import Embedding, most_coordinates
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

_COORDINATES = 32
# Rounds of subspace iteration. They need not converge: each spreads random labels one edge further,
# and a few give every cluster of the graph a label of its own.
_ROUNDS = 8
_LAZY = 0.15  # The walk may stay put, so that labels which only flip at each step die out first.


def from_graph(graph: Graph, seed: int, runtime: Runtime) -> Embedding:
    """Coordinates in which nodes are close if short walks on the graph join them."""
    from scipy import sparse

    graph = graph._restrict(0, graph.n, edge_reach(graph, 0))
    n, degrees = graph.n, graph._degrees.astype(float)
    # Adding the mean degree keeps small, loosely attached pieces from taking over the coordinates.
    weights = 1 / np.sqrt(degrees + degrees.mean() + 1)
    entries = np.repeat(weights, graph._degrees) * weights[graph._neighbours]
    # The products wait on memory, so they are taken in single precision.
    walk = sparse.csr_array((entries, graph._neighbours, graph._indptr), (n, n), np.float32)
    width = min(_COORDINATES, max(2, n // 4), most_coordinates(n))
    vectors = np.random.default_rng(seed).standard_normal((n, width))
    for _ in runtime.track(range(_ROUNDS), _ROUNDS, "embedding"):
        vectors = _principal(vectors, whiten=True)
        vectors = walk @ vectors.astype(np.float32) + vectors * _LAZY
    vectors = _principal(walk @ _principal(vectors, whiten=True), whiten=False)
    # Only the direction says where a node belongs; the length mostly repeats its degree.
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-12
    table = np.empty((n + 1, vectors.shape[1] + 1))
    table[1:, :-1] = vectors - vectors.mean(axis=0)
    return Embedding.complete(table, degrees)


def _principal(vectors: Floats, whiten: bool) -> Floats:
    """The centred vectors on their principal axes, largest first, without those of no length."""
    vectors = vectors - vectors.mean(axis=0)
    squares, axes = np.linalg.eigh(vectors.T @ vectors)
    kept = np.flatnonzero(squares > 1e-12)[::-1]
    return vectors @ (axes[:, kept] / (np.sqrt(squares[kept]) if whiten else 1))
