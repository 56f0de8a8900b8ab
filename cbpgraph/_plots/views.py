"""Reduce any data that the library accepts to something that can be drawn along time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from cbpgraph import _builders
from cbpgraph._graph import Graph
from cbpgraph._input import dispatch, networks, tables
from cbpgraph._input.frames import Frame
from cbpgraph._input.index import is_instance, is_sparse
from cbpgraph._input.precomputed import MatrixSpace
from cbpgraph._input.values import is_missing
from cbpgraph._plots.canvas import bin_edges
from cbpgraph._runtime import Runtime
from cbpgraph._types import Floats, Ints

if TYPE_CHECKING:
    from cbpgraph._results import Segmentation

_PAIR_BINS = 400
_SPARSE_COLUMNS = 5000
_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Columns:
    """A dense or CSR array with a row an observation. `total` counts columns left out as well."""

    values: Any
    complete: Any  # whether each row is free of missing values
    name: Callable[[int], Any]
    total: int
    noun: str = "columns"
    categorical: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Pairs:
    """A value for each pair of runs of observations, which `edges` bounds."""

    cells: Floats
    edges: Ints
    label: str


def view(result: Segmentation, data: Any) -> Columns | Pairs | None:
    """What to draw for `data`; None for objects that have no numbers, categories or lengths."""
    n = result.n
    single = is_instance(data, "networkx", "Graph") or is_instance(data, "igraph", "Graph")
    values, _, names = (data, None, None) if single else dispatch._unwrap(data)
    if single or isinstance(values, Graph):
        return _edge_counts(values, n)
    try:
        sequence = isinstance(values, list) and dispatch._holds_networks(values)
        table = networks.read_networks(values) if sequence else tables.read_table(values)
    except (TypeError, ValueError):
        # A distance function accepts anything, so this need not be a mistake.
        return _objects(values, n)
    rows = table.values.shape[0]
    square = (rows, *table.shape) == (n, n)
    if result.metric == "precomputed" and (square or (rows != n and not table.shape)):
        return _distances(table, n)
    if result.graph == "given" and (square or (rows != n and table.shape == (2,))):
        return _edge_counts(table.values, n)
    _require_length(rows, n)
    return _columns(table if names is None else replace(table, names=names))


def _require_length(rows: int, n: int) -> None:
    if rows != n:
        raise ValueError(
            f"data has {rows:,} observations, but the result is for {n:,}; "
            "pass the data that was segmented, with any rows that were omitted"
        )


def _columns(table: tables.Table) -> Columns:
    values, total = table.values, table.values.shape[1]
    if not is_sparse(values) and not table.holds_networks:
        complete = np.isfinite(values).all(axis=1)
        return Columns(values, complete, partial(_name, table), total, "columns", table.categorical)
    values = tables.as_csr(values.astype(np.float32) if values.dtype == np.float16 else values)
    complete = np.isfinite(values.sum(axis=1))
    values.data[np.repeat(~complete, np.diff(values.indptr))] = 0
    values.eliminate_zeros()
    ids, places, counts = np.unique(values.indices, return_inverse=True, return_counts=True)
    if not len(ids):
        return Columns(np.zeros((len(complete), 1)), complete, lambda j: "all zero", 1)
    values = sparse.csr_array((values.data, places, values.indptr), (len(complete), len(ids)))
    wanted, noun = np.arange(len(ids)), "columns"
    if table.holds_networks:
        wanted, noun = _each_edge_once(values, ids, table.shape[0]), "edges"
        total = len(wanted)
    wanted = np.sort(wanted[np.argsort(-counts[wanted], kind="stable")[:_SPARSE_COLUMNS]])
    return Columns(values[:, wanted], complete, lambda j: _name(table, ids[wanted[j]]), total, noun)


def _each_edge_once(values: Any, ids: Ints, side: int) -> Ints:
    """The columns to keep: one of each mirrored pair if the networks are all undirected."""
    tails, heads = np.divmod(ids.astype(np.int64), side)
    mirrors = heads * side + tails
    undirected = np.array_equal(np.sort(mirrors), ids) and not (
        (values != values[:, np.searchsorted(ids, mirrors)]).nnz
    )
    return np.flatnonzero((tails <= heads) | (not undirected))


def _name(table: tables.Table, column: int) -> Any:
    if len(table.shape) > 1:
        entry = np.unravel_index(column, table.shape)
        return ", ".join(str(table.nodes[i] if table.nodes else i) for i in entry)
    if table.names is not None:
        return table.names[column]
    return column if table.values.shape[1] > 1 else "value"


def _objects(values: Any, n: int) -> Columns | None:
    if isinstance(values, Frame):
        _require_length(len(values.columns[0].values) if values.columns else 0, n)
        if len(values.columns) > 1:
            return None
        values = values.columns[0].values
    items = list(values)
    _require_length(len(items), n)
    complete = np.array([not is_missing(item) for item in items])
    known = np.flatnonzero(complete).tolist()
    if all(isinstance(items[row], str | bytes) for row in known):
        levels = sorted({items[row] for row in known}, key=str)
        if 0 < len(levels) <= _LEVELS:
            marks = np.full((n, len(levels)), np.nan, np.float32)
            marks[known] = np.eye(len(levels))[[levels.index(items[row]) for row in known]]
            return Columns(marks, complete, levels.__getitem__, len(levels), "categories")
    lengths = np.full((n, 1), np.nan)
    try:
        lengths[known, 0] = [len(items[row]) for row in known]
    except TypeError:
        return None
    return Columns(lengths, complete, lambda j: "length", 1)


def _distances(table: tables.Table, n: int) -> Pairs:
    matrix = MatrixSpace(table, "omit")
    _require_length(matrix.n, n)
    edges = bin_edges(n, _PAIR_BINS)
    cells = matrix.tile(edges[:-1], edges[:-1], Runtime())
    np.fill_diagonal(cells, np.nan)
    return Pairs(cells, edges, "distance")


def _edge_counts(network: Any, n: int) -> Pairs:
    graph = _builders.resolve("network", network, "auto", "raise", Runtime(), 0)[0].graph
    assert graph is not None
    _require_length(graph.n, n)
    edges = bin_edges(n, _PAIR_BINS // 4)
    side = len(edges) - 1
    ends = np.repeat(np.arange(side), np.diff(edges))[graph.edges]
    counts = np.bincount(ends[:, 0] * side + ends[:, 1], minlength=side * side).reshape(side, side)
    return Pairs((counts + counts.T).astype(float), edges, "edges")
