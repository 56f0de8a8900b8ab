"""Sequences of networks, as vectors over the edges that occur in any of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._input.index import is_instance, is_sparse
from cbpgraph._input.tables import Table, as_csr
from cbpgraph._input.values import as_array, as_numbers

METRICS = ("auto", "euclidean", "frobenius", "hamming", "jaccard")
_DENSE_VALUES = 1 << 23

# Node labels (None if they are only numbered), node count, tails, heads and weights.
Arcs = tuple[list[Any] | None, int, Any, Any, Any]
_MISSING: Arcs = (None, 0, [0], [0], [np.nan])


def is_network(item: Any) -> bool:
    """Whether `item` is a graph object, or a square matrix that is sparse or has labels."""
    if is_sparse(item) or is_instance(item, "pandas", "DataFrame"):
        return len(item.shape) == 2 and item.shape[0] == item.shape[1]
    return (
        is_instance(item, "cbpgraph", "Graph")
        or is_instance(item, "networkx", "Graph")
        or is_instance(item, "igraph", "Graph")
    )


def read_networks(items: list[Any]) -> Table:
    """One sparse row for each network: its adjacency matrix over the nodes of them all."""
    from scipy import sparse

    networks = {row: _arcs(item, row) for row, item in enumerate(items) if item is not None}
    _require_matching_nodes(networks, items)
    numbers: dict[Any, int] = {}
    named = any(network[0] is not None for network in networks.values())
    parts = []
    for row in range(len(items)):
        labels, size, tails, heads, weights = networks.get(row, _MISSING)
        if named and row in networks:
            nodes = range(size) if labels is None else labels
            place = np.array([numbers.setdefault(node, len(numbers)) for node in nodes], np.int64)
            tails, heads = place[tails], place[heads]
        parts.append((np.full(len(weights), row), tails, heads, weights))
    rows, tails, heads, weights = map(np.concatenate, zip(*parts, strict=True))
    side = max(1, len(numbers), *(network[1] for network in networks.values()))
    cols = tails.astype(np.int64) * side + heads
    flat = sparse.coo_array((weights, (rows, cols)), (len(items), side * side))
    return Table(as_csr(flat), (side, side), nodes=tuple(numbers) or None)


def edge_vectors(flat: Any, side: int, metric: str) -> tuple[Any, str]:
    """Vectors over the edges for flattened adjacency matrices, and the name of their metric.

    Their Euclidean distance is the Frobenius distance, or the root of the Hamming distance.
    """
    dense = isinstance(flat, np.ndarray)
    if dense:
        edges = np.flatnonzero((flat != 0).any(axis=0))
        vectors = flat[:, edges]
    else:
        edges, indices = np.unique(flat.indices, return_inverse=True)
        vectors = type(flat)((flat.data, indices, flat.indptr), (flat.shape[0], max(1, len(edges))))
    if metric == "auto":
        stored = vectors if dense else vectors.data
        metric = "hamming" if ((stored == 0) | (stored == 1)).all() else "frobenius"
    metric = "frobenius" if metric == "euclidean" else metric
    if not len(edges):
        return np.zeros((flat.shape[0], 1)), metric
    if metric != "frobenius":
        vectors = vectors != 0
    tails, heads = np.divmod(edges.astype(np.int64), side)
    mirrors = heads * side + tails
    undirected = np.array_equal(np.sort(mirrors), edges) and not (
        (vectors != vectors[:, np.searchsorted(edges, mirrors)]).sum()
    )
    once = np.flatnonzero((tails <= heads) | (not undirected))
    vectors = vectors[:, once].astype(np.float64)
    if not dense and vectors.shape[0] * len(once) <= max(_DENSE_VALUES, 2 * vectors.nnz):
        vectors, dense = vectors.toarray(), True
    if undirected and metric == "frobenius":
        factors = np.where(tails == heads, 1, np.sqrt(2))[once]
        if dense:
            vectors *= factors
        else:
            vectors.data *= factors[vectors.indices]
    return vectors, metric


def _arcs(item: Any, row: int) -> Arcs:
    """The non-zero entries of one network's adjacency matrix."""
    labels: list[Any] | None = None
    pairs: Any
    if is_instance(item, "cbpgraph", "Graph"):
        size, pairs, weights, directed = item.n, item.edges, None, False
    elif is_instance(item, "networkx", "Graph"):
        labels, size, directed = list(item), len(item), item.is_directed()
        number = {label: i for i, label in enumerate(labels)}
        edges = list(item.edges(data="weight", default=1))
        pairs, weights = [(number[u], number[v]) for u, v, _ in edges], [w for _, _, w in edges]
    elif is_instance(item, "igraph", "Graph"):
        key = next((k for k in ("name", "_nx_name", "label") if k in item.vs.attributes()), None)
        labels = None if key is None else item.vs[key]
        size, pairs, directed = item.vcount(), item.get_edgelist(), item.is_directed()
        weights = item.es["weight"] if item.is_weighted() else None
    else:
        return _matrix_arcs(item, row)
    _require_distinct(labels, row)
    tails, heads = np.asarray(pairs, np.int64).reshape(-1, 2).T
    values = np.ones(len(tails))
    if weights is not None:
        values = as_numbers(np.fromiter(weights, object), f"the weight of network {row}")
    back = (tails != heads) & (not directed)
    return (
        labels,
        size,
        np.r_[tails, heads[back]],
        np.r_[heads, tails[back]],
        np.r_[values, values[back]],
    )


def _matrix_arcs(item: Any, row: int) -> Arcs:
    labels = None
    if is_instance(item, "pandas", "DataFrame") and set(item.index) == set(item.columns):
        labels = list(item.index)
        _require_distinct(labels, row)
        item = item.loc[:, item.index]
    matrix = item if is_sparse(item) else as_numbers(as_array(item), f"network {row}")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"network {row} must be a square matrix, got shape {matrix.shape}")
    entries = as_csr(matrix if is_sparse(matrix) else matrix.astype(np.float64)).tocoo()
    return labels, matrix.shape[0], entries.row, entries.col, entries.data


def _require_distinct(labels: list[Any] | None, row: int) -> None:
    if labels is not None and len(set(labels)) < len(labels):
        raise ValueError(f"network {row} has nodes with the same name; give each its own")


def _require_matching_nodes(networks: dict[int, Arcs], items: list[Any]) -> None:
    """Nodes that are only numbered must be comparable with those of every other network."""
    numbered = [row for row, network in networks.items() if network[0] is None and network[1]]
    for row, (labels, *_) in networks.items():
        if numbered and not all(isinstance(label, int | np.integer) for label in labels or ()):
            raise ValueError(
                f"network {row} has named nodes but network {numbered[0]} has not, so they cannot "
                "be matched; name the nodes of every network or of none"
            )
    # A graph object may gain nodes; matrices of different sizes have usually lost their alignment.
    matrices = [
        row for row in numbered if hasattr(items[row], "shape") or isinstance(items[row], list)
    ]
    for row in matrices:
        if networks[row][1] != networks[matrices[0]][1]:
            raise ValueError(
                f"the observations differ in size: network {row} has {networks[row][1]} nodes and "
                f"network {matrices[0]} has {networks[matrices[0]][1]}. Give every adjacency "
                "matrix the same nodes in the same order"
            )
