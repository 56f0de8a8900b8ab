"""Recognise the kind of data, and prepare it for analysis."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbpgraph._input import categories, covariates, doubts, metrics, missing, networks, tables
from cbpgraph._input.callables import CallableSpace
from cbpgraph._input.frames import Frame, read_frame
from cbpgraph._input.index import (
    Indexed,
    holds_times,
    informative,
    is_instance,
    is_sparse,
    plain_values,
)
from cbpgraph._input.objects import read_objects
from cbpgraph._input.observations import Observations
from cbpgraph._input.precomputed import MatrixSpace
from cbpgraph._input.space import Metric
from cbpgraph._input.tables import Table
from cbpgraph._input.values import is_missing, kind_of
from cbpgraph._input.vectors import VectorSpace
from cbpgraph._util import checks
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Flags, Floats, Ints

_SHIFTABLE = ("auto", "chebyshev", "cityblock", "euclidean", "mahalanobis", "seuclidean")
_PLAIN = ("auto", *metrics.ADDITIVE)
_SERIAL = Runtime()


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data ready for analysis: either `observations` or a ready-made `graph`.

    `n` and `index` cover the original rows. `positions` gives the original row of each
    observation, or is None if none was omitted. `origins` gives the caller's column for each
    column of `observations.vectors`, or -1 for a part of a category or the stand-in for a constant
    table; it is None unless the data are a dense table whose columns were kept apart. `given`
    then reads all the rows again, in the caller's units. `missing` marks the cells of the kept rows
    that were filled. Each of the `covariates` has the label of the column that it came from.
    """

    observations: Observations | None
    graph: Any
    n: int
    positions: Ints | None
    index: Any
    columns: tuple[Any, ...] | None
    metric_name: str
    origins: Ints | None = None
    given: Callable[[], Any] | None = None
    missing: Flags | None = None
    covariates: Floats | None = None
    covariate_labels: tuple[Any, ...] = ()


def prepare(
    data: Any,
    *,
    metric: Metric = "auto",
    nan_policy: str = "raise",
    runtime: Runtime = _SERIAL,
    seed: int = 0,
    covariates: Any = None,
) -> Prepared:
    """Validate `data` and pair it with its metric. `seed` fills the cells that are missing."""
    checks.choice("nan_policy", nan_policy, missing.POLICIES)
    if not callable(metric):
        metric = metrics.canonical(metric)
    if isinstance(data, Indexed) and data.holds_distances:
        if metric not in ("auto", "precomputed"):
            raise ValueError("metric has no meaning for a matrix of distances; leave it out")
        metric = "precomputed"
    # A distance function receives text as it is, dates included.
    data, index, names = unwrap(data, text_dates=not callable(metric))
    if covariates is not None and (metric not in _PLAIN or is_instance(data, "cbpgraph", "Graph")):
        raise ValueError(f"covariates need {metrics.DENSE}")
    if is_instance(data, "cbpgraph", "Graph"):
        prepared = Prepared(None, data, data.n, None, None, None, "graph")
    elif callable(metric):
        items, kept = read_objects(data, nan_policy, names)
        used = items if kept is None else [items[row] for row in kept]
        observations = Observations(CallableSpace(used, metric, kept), runtime)
        name = getattr(metric, "__name__", type(metric).__name__)
        prepared = Prepared(observations, None, len(items), kept, None, names, str(name))
    elif metric == "precomputed":
        matrix = MatrixSpace(tables.read_table(data), nan_policy)
        observations = Observations(matrix, runtime, matrix.kept)
        prepared = Prepared(observations, None, matrix.n, matrix.kept, None, None, metric)
        if isinstance(data, Frame) and data.series:
            index = None
    else:

        def read() -> tuple[Table, Table | None]:
            return _separate(_table(data, metric, names), index, covariates)

        table, regressors = read()
        if isinstance(data, Frame):
            doubts.report(table)
        prepared = _from_numbers(table, regressors, metric, nan_policy, runtime, seed)
        prepared = replace(prepared, given=lambda: read()[0].values)
    if index is None:
        return prepared
    if len(index) != prepared.n:
        raise ValueError(f"the time index has {len(index)} entries for {prepared.n} observations")
    return replace(prepared, index=index)


def unwrap(data: Any, text_dates: bool = True) -> tuple[Any, Any, tuple[Any, ...] | None]:
    """`data` as a Graph, Frame, array-like, sparse array or list, with its index and names."""
    if type(data) is np.ndarray and data.dtype.kind in "biuf":
        return data, None, None
    if isinstance(data, Indexed):
        values, index, names = unwrap(data.values, text_dates)
        index = index if data.index is None else informative(data.index)
        return values, index, names if data.columns is None else tuple(data.columns)
    if (frame := read_frame(data, text_dates)) is not None:
        if frame.series and _holds_objects(frame):
            return list(frame.columns[0].values), frame.index, None
        unnamed = frame.series and frame.columns[0].name is None
        return frame, frame.index, None if unnamed else tuple(c.name for c in frame.columns)
    if isinstance(data, np.ndarray) and data.dtype.kind == "O" and data.ndim == 1:
        return list(data), None, None
    if isinstance(data, list) or is_sparse(data) or hasattr(data, "__array__"):
        return data, None, None
    if is_instance(data, "cbpgraph", "Graph"):
        return data, None, None
    if is_instance(data, "networkx", "Graph") or is_instance(data, "igraph", "Graph"):
        raise TypeError(
            'data is a single network: pass graph="network" if it joins similar observations, '
            "or pass a list with a network for each time"
        )
    if isinstance(data, str | bytes | os.PathLike):
        raise TypeError(
            f"data must hold observations, got {data!r:.60}; for a file, use cbpgraph.read"
        )
    if isinstance(data, Mapping):
        raise TypeError(
            "data is a mapping; if it holds several series, use segment_many, or pick one by name; "
            "pass pandas.DataFrame(data) for columns, or list(data.values()) for observations"
        )
    if isinstance(data, Set) or not isinstance(data, Iterable):
        raise TypeError(
            f"data must be a table or a sequence in time order, got {type(data).__name__}"
        )
    return list(data), None, None


def _holds_objects(series: Frame) -> bool:
    """Whether the items of a series are vectors, networks or the like, and not scalars."""
    column = series.columns[0]
    if column.categorical or holds_times(column.values) or column.values.dtype.kind != "O":
        return False
    first = next((value for value in column.values if not is_missing(value)), 0)
    return kind_of(first) == "O"


def _table(data: Any, metric: str, names: tuple[Any, ...] | None) -> Table:
    """A table or a sequence of networks, with the names of its columns."""
    if isinstance(data, list) and holds_networks(data):
        table = networks.read_networks(data)
    else:
        table = tables.read_table(data, shiftable=metric in _SHIFTABLE)
    if names is None or len(table.shape) > 1:
        return table
    if len(names) != table.values.shape[1]:
        raise ValueError(f"got {len(names)} names for {table.values.shape[1]} columns")
    return replace(table, names=names)


def _separate(table: Table, index: Any, given: Any) -> tuple[Table, Table | None]:
    """The columns to search, and the covariates, whether those are named or `given` apart."""
    if given is None:
        return table, None
    if not _is_dense(table):
        raise ValueError(f"covariates need {metrics.DENSE}")
    if (places := covariates.named(given, table)) is not None:
        return covariates.split(table, places) if places else (table, None)
    try:
        values, times, names = unwrap(given)
        apart = _table(values, "auto", names)
    except (TypeError, ValueError) as error:
        raise type(error)(f"covariates must be names of columns, or a table: {error}") from error
    n, rows = table.values.shape[0], apart.values.shape[0]
    if rows != n or not _is_dense(apart):
        raise ValueError(
            f"covariates must be a dense table of {n:,} rows, as data is; got {rows:,}"
        )
    if index is not None and times is not None and len(index) == n:
        ours, theirs = plain_values(index), plain_values(times)
        if ours.dtype.kind == theirs.dtype.kind and (ours != theirs)[ours == ours].any():
            raise ValueError("covariates have another index than data; align their rows first")
    width = apart.values.shape[1]
    return table, replace(apart, names=names or tuple(f"covariate {j}" for j in range(width)))


def _is_dense(table: Table) -> bool:
    return isinstance(table.values, np.ndarray) and not table.holds_networks


def _from_numbers(
    table: Table, given: Table | None, metric: str, nan_policy: str, runtime: Runtime, seed: int
) -> Prepared:
    """Prepare a table or a sequence of networks, and any covariates, under a named metric."""
    n, plain = table.values.shape[0], _is_dense(table) and metric in _PLAIN
    kept = missing.complete_rows(table, nan_policy, plain)
    if given is not None:
        known = missing.complete_rows(given, "omit" if nan_policy == "keep" else nan_policy)
        if known is not None:
            kept = known if kept is None else np.intersect1d(kept, known)
            checks.blocks(len(kept), 1, 4)
    values, holes = table.values if kept is None else table.values[kept], None
    if nan_policy == "keep" and plain and np.isnan(values).any():
        holes, values = np.isnan(values), missing.filled(values, seed)
    values, weights, origins = categories.encode(values, table.categorical, metric)
    name = metrics.STANDARDISED if metric == "auto" else metric
    if table.holds_networks and metric in networks.METRICS:
        values, name = networks.edge_vectors(values, table.shape[0], metric)
        metric = "jaccard" if name == "jaccard" else "euclidean"
    space = VectorSpace(values, metric, kept, weights, table.owned or values is not table.values)
    prepared = Prepared(Observations(space, runtime), None, n, kept, None, table.names, name)
    if table.holds_networks or space.columns is None or origins is None:
        return prepared
    origins = origins[space.columns] if len(space.columns) else np.array([-1], np.int64)
    prepared = replace(prepared, origins=origins, missing=holes)
    if given is None:
        return prepared
    regressors, labels = covariates.regressors(given, slice(None) if kept is None else kept)
    return replace(prepared, covariates=regressors, covariate_labels=labels)


def holds_networks(items: list[Any]) -> bool:
    """Whether a list needs reading network by network; dense matrices alone simply stack."""
    first = next((item for item in items if item is not None), None)
    if not isinstance(first, np.ndarray) or first.ndim != 2 or first.shape[0] != first.shape[1]:
        return networks.is_network(first)
    return any(item is None or networks.is_network(item) for item in items)
