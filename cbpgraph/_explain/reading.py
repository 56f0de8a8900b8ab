"""Read the data behind a result in the user's own units, with every row in its place."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from cbpgraph import _graphs
from cbpgraph._baseline.record import Form
from cbpgraph._explain.baseline import Model
from cbpgraph._graphs.graph import Graph
from cbpgraph._input import covariates, dispatch, networks, tables
from cbpgraph._input.clock import Clock
from cbpgraph._input.frames import Frame
from cbpgraph._input.index import Indexed, is_instance, is_sparse
from cbpgraph._input.precomputed import MatrixSpace
from cbpgraph._input.values import is_missing
from cbpgraph._results.analysed import Result
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

_MOST_LEVELS = 20
_DEGREES = {None: 0, "linear": 1, "difference": 1, "curved": 5}  # of the trends in earlier releases


@dataclass(frozen=True, eq=False)
class Columns:
    """A dense or CSR array with a row an observation."""

    values: Any
    complete: Any  # whether each row was kept; under nan_policy="keep" it may still have holes
    name: Callable[[int], Any]
    total: int  # counts the sparse columns that were left out for being all zero
    labels: tuple[Any, ...] | None = None  # the names that the user gave
    levels: dict[int, list[Any]] = field(default_factory=dict)  # of the columns that hold codes
    models: dict[int, Model] = field(default_factory=dict)
    times: Floats | None = None  # in steps, where a row is not always one
    places: dict[Any, int] = field(default_factory=dict)  # of the result's labels

    def column(self, j: int) -> tuple[Ints, Floats]:
        """The rows that were kept and have a value in one column, and those values."""
        own = self.values[:, [j]]
        own = np.asarray(own.toarray() if is_sparse(own) else own, np.float64)[:, 0]
        rows = np.flatnonzero(self.complete & np.isfinite(own))
        return rows, own[rows]


@dataclass(frozen=True, eq=False)
class Networks:
    """A column for each edge that ever occurs, with the numbers of the nodes at its ends."""

    edges: Columns
    ends: Ints
    nodes: Sequence[Any]
    directed: bool

    @property
    def weighted(self) -> bool:
        """Whether any edge has a weight other than 1."""
        return bool((self.edges.values.data != 1).any())

    def degrees(self) -> Columns:
        """A column for each node, with the total weight of its edges in either direction."""
        count, width = len(self.ends), len(self.nodes)
        places = np.repeat(np.arange(count), 2), self.ends.ravel()
        values = self.edges.values @ sparse.csr_array((np.ones(2 * count), places), (count, width))
        return Columns(values, self.edges.complete, self.nodes.__getitem__, width)


@dataclass(frozen=True, eq=False)
class Objects:
    """Observations that are not numbers."""

    items: list[Any]
    complete: Any

    def categories(self) -> Columns | None:
        """The items as one column of codes, if they are strings with few distinct values."""
        known = [self.items[row] for row in np.flatnonzero(self.complete)]
        if not all(isinstance(item, str | bytes) for item in known):
            return None
        levels = sorted(set(known), key=str)
        if not 0 < len(levels) <= _MOST_LEVELS:
            return None
        codes = np.full((len(self.items), 1), np.nan)
        codes[self.complete, 0] = [levels.index(item) for item in known]
        return Columns(codes, self.complete, lambda j: "value", 1, levels={0: levels})


Data = Columns | Networks | Objects | MatrixSpace | Graph


def read(result: Result, data: Any) -> tuple[Data, Any]:
    """Any data with an observation for each of the result's, and its own time index."""
    if data is None:
        raise TypeError("data is None; pass the data that was analysed, which results do not keep")
    if is_instance(data, "networkx", "Graph") or is_instance(data, "igraph", "Graph"):
        return _graph(data, result.n), None
    values, index, names = dispatch.unwrap(data)
    nodes = data.nodes if isinstance(data, Indexed) else None
    if isinstance(values, Graph):
        return _graph(values, result.n), index
    if isinstance(values, Frame) and result.columns is not None:
        values, names = _without_keys(values, names, result.columns)
    try:
        sequence = isinstance(values, list) and dispatch.holds_networks(values)
        table = networks.read_networks(values) if sequence else tables.read_table(values)
    except (TypeError, ValueError):
        # A distance function accepts anything, so this need not be a mistake.
        return _objects(values, result.n), index
    n, rows = result.n, table.values.shape[0]
    square = (rows, *table.shape) == (n, n)
    if result.metric == "precomputed" and (square or (rows != n and not table.shape)):
        matrix = MatrixSpace(table, "omit")
        _require_length(matrix.n, n)
        return matrix, None
    if result.graph == "given" and (square or (rows != n and table.shape == (2,))):
        return _graph(table.values, n), None
    _require_length(rows, n)
    if table.holds_networks:
        return _networks(replace(table, nodes=tuple(nodes)) if nodes else table), index
    if names is not None and len(table.shape) < 2:
        if len(names) != table.values.shape[1]:
            raise ValueError(f"got {len(names)} names for {table.values.shape[1]} columns")
        table = replace(table, names=names)
    if result.covariates and result.columns and table.values.shape[1] > len(result.columns):
        labels = table.names or range(table.values.shape[1])
        places = [j for j, label in enumerate(labels) if label in result.covariates]
        if isinstance(values, Frame):
            values = replace(
                values, columns=[c for j, c in enumerate(values.columns) if j not in places]
            )
        table = covariates.split(table, places)[0]
    if table.names is None and len(result.columns or ()) == table.values.shape[1]:
        table = replace(table, names=result.columns)
    return _columns(result, table, values), index


def _without_keys(frame: Frame, names: Any, analysed: tuple[Any, ...]) -> tuple[Frame, Any]:
    """The frame without the constant columns that were not analysed, as a group-by's keys are."""
    kept = [c for c in frame.columns if c.name in analysed or not _is_constant(c.values)]
    if len(kept) in (0, len(frame.columns)):
        return frame, names
    return replace(frame, columns=kept, whole=None), tuple(c.name for c in kept)


def _is_constant(values: Any) -> bool:
    try:
        return len(set(values[:2])) == 1 and len(set(values)) == 1
    except TypeError:
        return False


def _require_length(rows: int, n: int) -> None:
    if rows != n:
        raise ValueError(
            f"data has {rows:,} observations, but the result is for {n:,}; "
            "pass the data that was analysed, with any rows that were omitted"
        )


def _graph(network: Any, n: int) -> Graph:
    graph = _graphs.resolve("network", network, "auto", "raise", Runtime(), 0)[0].graph
    assert graph is not None
    _require_length(graph.n, n)
    return graph


def _objects(values: Any, n: int) -> Objects:
    if isinstance(values, Frame):
        columns = [list(map(_unboxed, column.values)) for column in values.columns]
        values = columns[0] if len(columns) == 1 else zip(*columns, strict=True)
    items = list(map(_unboxed, values))
    _require_length(len(items), n)
    cells = (item if isinstance(item, tuple | list) else [item] for item in items)
    return Objects(items, np.array([not any(map(is_missing, row)) for row in cells]))


def _unboxed(value: Any) -> Any:
    """A NumPy number or string as Python's, which prints without its type."""
    return value.item() if isinstance(value, np.number | np.bool_ | np.character) else value


def _columns(result: Result, table: tables.Table, source: Any) -> Columns:
    values, total = table.values, table.values.shape[1]
    # Earlier releases counted rows, whatever the index, and kept less of each column's model.
    clock = Clock.of(None if result.removed and not result._forms else result.index, result.n)
    names, x = result._regressors or ((), None)
    found = {
        label: Model(Form(trend, tuple(periods), _DEGREES[trend]), clock, whole=False)
        for label, trend, periods in result.removed
    } | {label: Model(Form(*form), clock, x, names) for label, form in result._forms}
    labels = range(total) if result.columns is None else table.names or ()
    # A sparse table may be too wide to list, and was not analysed by column.
    places = {label: j for j, label in enumerate(labels if found or not is_sparse(values) else ())}
    models = {places[label]: model for label, model in found.items() if label in places}
    if not is_sparse(values):
        complete = (np.any if result.n_missing else np.all)(np.isfinite(values), axis=1)
        complete &= x is None or np.isfinite(x).all(axis=1)
        levels = {j: _levels(values[:, j], source.columns[j].values) for j in table.categorical}
        own = table.names, levels, models, clock.elapsed, places
        return Columns(values, complete, partial(_name, table), total, *own)
    values, complete, ids = _occupied(values)
    models = {int(ids.searchsorted(j)): model for j, model in models.items() if j in ids}
    return Columns(
        values, complete, lambda j: _name(table, int(ids[j])), total, table.names, models=models
    )


def _levels(codes: Any, values: Any) -> list[Any]:
    """The category that each code stands for."""
    known = np.flatnonzero(codes == codes)
    return [values[row] for row in known[np.unique(codes[known], return_index=True)[1]]]


def _occupied(values: Any) -> tuple[Any, Any, Ints]:
    """The columns that are not all zero (one at least), the complete rows, and those columns."""
    values = tables.as_csr(values.astype(np.float32) if values.dtype == np.float16 else values)
    complete = np.isfinite(values.sum(axis=1))
    values.data[np.repeat(~complete, np.diff(values.indptr))] = 0
    values.eliminate_zeros()
    ids, places = np.unique(values.indices, return_inverse=True)
    ids = ids.astype(np.int64) if len(ids) else np.zeros(1, np.int64)
    shape = len(complete), len(ids)
    return sparse.csr_array((values.data, places, values.indptr), shape), complete, ids


def _networks(table: tables.Table) -> Networks:
    """Each edge once: one of each mirrored pair, if the networks are all undirected."""
    side = table.shape[0]
    nodes = table.nodes or range(side)
    if len(nodes) != side:
        raise ValueError(f"got {len(nodes)} names for {side} nodes")
    values, complete, ids = _occupied(table.values)
    tails, heads = np.divmod(ids, side)
    mirrors = heads * side + tails
    undirected = np.array_equal(np.sort(mirrors), ids) and not (
        (values != values[:, np.searchsorted(ids, mirrors)]).nnz
    )
    once = np.flatnonzero((tails <= heads) | (not undirected))
    ends = np.column_stack([tails, heads])[once]

    def name(edge: int) -> str:
        return ", ".join(str(nodes[end]) for end in ends[edge])

    return Networks(
        Columns(values[:, once], complete, name, len(once)), ends, nodes, not undirected
    )


def _name(table: tables.Table, column: int) -> Any:
    if len(table.shape) > 1:
        return ", ".join(map(str, np.unravel_index(column, table.shape)))
    return column if table.names is None else table.names[column]
