"""Recognise the kind of data, and prepare it for analysis."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbpgraph._input import categories, doubts, metrics, missing, networks, tables
from cbpgraph._input.callables import CallableSpace
from cbpgraph._input.frames import Frame, read_frame
from cbpgraph._input.index import Indexed, holds_times, informative, is_instance, is_sparse
from cbpgraph._input.objects import read_objects
from cbpgraph._input.observations import Observations
from cbpgraph._input.precomputed import MatrixSpace
from cbpgraph._input.space import Metric
from cbpgraph._input.values import is_missing, kind_of
from cbpgraph._input.vectors import VectorSpace
from cbpgraph._util import checks
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Ints

_SHIFTABLE = ("auto", "chebyshev", "cityblock", "euclidean", "mahalanobis", "seuclidean")
_SERIAL = Runtime()


@dataclass(frozen=True, eq=False)
class Prepared:
    """The data ready for analysis: either `observations` or a ready-made `graph`.

    `n` and `index` cover the original rows. `positions` gives the original row of each
    observation, or is None if none was omitted. `origins` gives the caller's column for each
    column of `observations.vectors`, or -1 for a part of a category or the stand-in for a constant
    table; it is None unless the data are a dense table whose columns were kept apart.
    """

    observations: Observations | None
    graph: Any
    n: int
    positions: Ints | None
    index: Any
    columns: tuple[Any, ...] | None
    metric_name: str
    origins: Ints | None = None


def prepare(
    data: Any,
    *,
    metric: Metric = "auto",
    nan_policy: str = "raise",
    runtime: Runtime = _SERIAL,
    seed: int = 0,
) -> Prepared:
    """Validate `data` and pair it with its metric. Nothing here is random, so `seed` is unused."""
    checks.choice("nan_policy", nan_policy, ("raise", "omit"))
    if not callable(metric):
        metric = metrics.canonical(metric)
    if isinstance(data, Indexed) and data.holds_distances:
        if metric not in ("auto", "precomputed"):
            raise ValueError("metric has no meaning for a matrix of distances; leave it out")
        metric = "precomputed"
    # A distance function receives text as it is, dates included.
    data, index, names = unwrap(data, text_dates=not callable(metric))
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
        prepared = _from_numbers(data, metric, nan_policy, runtime, names)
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
        raise TypeError(f"data must hold observations, got {data!r:.60}; if it is a file, read it")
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


def _from_numbers(
    data: Any, metric: str, nan_policy: str, runtime: Runtime, names: tuple[Any, ...] | None
) -> Prepared:
    """Prepare a table or a sequence of networks under a named metric."""
    if isinstance(data, list) and holds_networks(data):
        table = networks.read_networks(data)
    else:
        table = tables.read_table(data, shiftable=metric in _SHIFTABLE)
    if names is not None and len(table.shape) < 2:
        if len(names) != table.values.shape[1]:
            raise ValueError(f"got {len(names)} names for {table.values.shape[1]} columns")
        table = replace(table, names=names)
    kept = missing.complete_rows(table, nan_policy)
    if isinstance(data, Frame):
        doubts.report(table)
    values, weights, origins = categories.encode(table, kept, metric)
    name = "standardised euclidean" if metric == "auto" else metric
    if table.holds_networks and metric in networks.METRICS:
        values, name = networks.edge_vectors(values, table.shape[0], metric)
        metric = "jaccard" if name == "jaccard" else "euclidean"
    space = VectorSpace(values, metric, kept, weights, table.owned or values is not table.values)
    if table.holds_networks or space.columns is None or origins is None:
        origins = None
    else:
        origins = origins[space.columns] if len(space.columns) else np.array([-1], np.int64)
    n = table.values.shape[0]
    return Prepared(Observations(space, runtime), None, n, kept, None, table.names, name, origins)


def holds_networks(items: list[Any]) -> bool:
    """Whether a list needs reading network by network; dense matrices alone simply stack."""
    first = next((item for item in items if item is not None), None)
    if not isinstance(first, np.ndarray) or first.ndim != 2 or first.shape[0] != first.shape[1]:
        return networks.is_network(first)
    return any(item is None or networks.is_network(item) for item in items)
