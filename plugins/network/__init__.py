"""The user's own similarity graph: an edge list, an adjacency matrix, igraph or networkx."""

from __future__ import annotations

import sys
from numbers import Integral
from typing import Any

import numpy as np

from cbpgraph import Graph


def build(data: Any, *, k: None, exclusion: int, rng: np.random.Generator) -> Graph:
    """Convert `data`. Directions are dropped and a repeated edge counts once."""
    if _is(data, "networkx", "Graph"):
        return _from_networkx(data)
    if _is(data, "igraph", "Graph"):
        return _from_igraph(data)
    if "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(data):
        return _from_sparse(data)
    if data is None or isinstance(data, str | bytes | dict) or not hasattr(data, "__iter__"):
        raise TypeError(
            'graph="network" takes an edge list, an adjacency matrix, or an igraph or networkx '
            f"graph as data, got {type(data).__name__}"
        )
    if np.ma.is_masked(data):
        raise ValueError("the network has masked entries; fill or remove them")
    try:
        array = np.asarray(data if hasattr(data, "__array__") else list(data))
    except ValueError as error:
        raise ValueError("the rows of the edge list or matrix differ in length") from error
    if array.shape == (2, 2):
        raise ValueError(
            "a 2 by 2 array could be two edges or a matrix; pass cbpgraph.Graph(n, edges)"
        )
    if array.ndim == 2 and array.shape[0] == array.shape[1]:
        return _from_dense(array, data)
    return _from_edge_list(array)


build.takes_raw_data = True  # type: ignore[attr-defined]


def _is(value: Any, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _from_edge_list(edges: Any) -> Graph:
    if edges.ndim != 2 or edges.shape[1] != 2 or not len(edges):
        raise ValueError(
            "expected an edge list with two columns or a square adjacency matrix, got shape "
            f"{edges.shape}; leave out any column of weights"
        )
    if edges.dtype.kind not in "iuf":
        raise TypeError(
            f"an edge list must hold positions in time, from 0, got values of type {edges.dtype}"
        )
    if not np.isfinite(edges).all():
        row = np.argwhere(~np.isfinite(edges))[0, 0]
        raise ValueError(f"edge {row} has a missing or infinite node number")
    if edges.min() > 0:
        raise ValueError(
            "no edge touches node 0, so the list may be numbered from 1; if so subtract 1, and "
            "otherwise pass cbpgraph.Graph(n, edges)"
        )
    return Graph(max(int(edges.max()) + 1, 1), edges)


def _from_dense(matrix: Any, source: Any) -> Graph:
    if _is(source, "pandas", "DataFrame"):
        down, across = list(source.index), list(source.columns)
        if down != across and set(down) == set(across):
            raise ValueError("the matrix lists its rows and its columns in different orders")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"an adjacency matrix must hold numbers, got type {matrix.dtype}")
    rows, columns = np.nonzero(matrix)
    return _from_entries(len(matrix), rows, columns, matrix[rows, columns])


def _from_sparse(matrix: Any) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, got shape {matrix.shape}")
    entries = matrix.tocoo()
    if (entries.data[entries.row != entries.col] == 0).any():
        raise ValueError(
            "the sparse matrix stores zeros, which could mean no edge or a distance of zero; "
            "call eliminate_zeros() on it, or set those entries to 1"
        )
    return _from_entries(matrix.shape[0], entries.row, entries.col, entries.data)


def _from_entries(n: int, rows: Any, columns: Any, values: Any) -> Graph:
    off_diagonal = rows != columns
    _require_unweighted(values[off_diagonal])
    return Graph(n, np.column_stack([rows, columns])[off_diagonal])


def _from_networkx(graph: Any) -> Graph:
    _require_positions(list(graph))
    _require_unweighted([weight for _, _, weight in graph.edges(data="weight", default=1)])
    return Graph(len(graph), [(int(i), int(j)) for i, j in graph.edges()])


def _from_igraph(graph: Any) -> Graph:
    edges = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    if "weight" in graph.es.attributes():
        _require_unweighted(graph.es["weight"])
    # igraph numbers vertices as it meets them, and keeps the user's labels in an attribute.
    for attribute in {"name", "_nx_name"}.intersection(graph.vs.attributes()):
        if graph.vs[attribute] != list(range(graph.vcount())):
            raise ValueError(
                f"the vertices have a {attribute!r} attribute that differs from their numbers, so "
                "their order in time is unclear; put them in time order (permute_vertices) and "
                "delete the attribute"
            )
    return Graph(graph.vcount(), edges)


def _require_positions(labels: list[Any]) -> None:
    for label in labels:
        if not isinstance(label, Integral) or not 0 <= int(label) < len(labels):
            raise ValueError(
                f"nodes must be labelled 0 to {len(labels) - 1} by their position in time, got "
                f"{label!r}; if the labels sort in time order, use "
                'networkx.convert_node_labels_to_integers(G, ordering="sorted")'
            )


def _require_unweighted(weights: Any) -> None:
    weights = np.asarray(weights, dtype=object if isinstance(weights, list) else None)
    others = weights[weights != 1]
    if len(others):
        raise ValueError(
            f"the network has an edge of weight {others[0]}, but the tests count edges and cannot "
            "use weights; keep the edges that mean 'similar' and drop the weights (for a matrix, "
            'A != 0), or pass a matrix of distances with metric="precomputed"'
        )
