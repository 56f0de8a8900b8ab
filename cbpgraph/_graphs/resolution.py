"""Turn the user's (data, graph) into observations and a builder, or into a ready-made graph."""

from __future__ import annotations

import sys
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._graphs import auto, registry
from cbpgraph._graphs.builder import Builder, checked_type
from cbpgraph._graphs.graph import Graph
from cbpgraph._input import Indexed, Prepared, prepare
from cbpgraph._util import checks
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Seed


@single_threaded()
def build_graph(
    data: Any,
    graph: Any = "auto",
    *,
    k: int | None = None,
    metric: Any = "auto",
    exclusion: int = 0,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Graph:
    """Build the similarity graph of a series.

    `graph` is "auto", a plugin's name or a builder. `k` is the number of neighbours of each point,
    or of successive spanning trees. No edge joins observations `exclusion` or fewer steps apart,
    counting round the end of the series; a ready-made graph loses such edges. `rng` breaks ties.
    """
    k = None if k is None else checks.integer("k", k, 1)
    exclusion = checks.integer("exclusion", exclusion, 0)
    runtime, seed = Runtime.from_options(n_jobs, progress, executor), checks.seed(rng)
    prepared, builder = resolve(graph, data, metric, "raise", runtime, seed)
    if exclusion and exclusion >= prepared.n // 2:
        raise ValueError(
            f"exclusion={exclusion} leaves no pair of the {prepared.n} observations to join; "
            f"use at most {max(prepared.n // 2 - 1, 0)}"
        )
    if builder is not None:
        assert prepared.observations is not None
        return builder.build(prepared.observations, k=k, exclusion=exclusion, seed=seed)
    if k is not None:
        raise ValueError("k has no meaning for a ready-made graph; leave it out")
    assert prepared.graph is not None
    return prepared.graph._restrict(0, prepared.graph.n, exclusion)


def resolve(
    graph: Any,
    data: Any,
    metric: Any,
    nan_policy: str,
    runtime: Runtime,
    seed: int,
    covariates: Any = None,
) -> tuple[Prepared, Builder | None]:
    """Prepare the data. The builder is None exactly when `Prepared.graph` is set."""
    if isinstance(data, Indexed) and isinstance(data.values, Graph):
        data = data.values

    def prepared(source: Any) -> Prepared:
        given = isinstance(source, Graph)
        if given and not (isinstance(metric, str) and metric == "auto"):
            raise ValueError("metric has no meaning for a ready-made graph; leave it out")
        return prepare(
            source,
            metric=metric,
            nan_policy=nan_policy,
            runtime=runtime,
            seed=seed,
            covariates=covariates,
        )

    if _is_ready_made(graph):
        graph = _convert(graph, _named("network"), seed)
        if data is None:
            return prepared(graph), None
        if _is_ready_made(data):
            raise ValueError("both data and graph= are graphs; pass only one")
        return _attach(graph, prepared(data)), None

    builder = None if isinstance(graph, str) and graph == "auto" else _named(graph)
    if builder is not None and getattr(builder.function, "takes_raw_data", False):
        return prepared(_convert(data, builder, seed)), None
    if _is_ready_made(data):
        if builder is not None:
            raise ValueError(
                f"data is already a graph, so graph={builder.name!r} has nothing to build; "
                "leave graph= out, or pass the observations as data"
            )
        return prepared(_convert(data, _named("network"), seed)), None

    result = prepared(data)
    assert result.observations is not None
    return result, builder or replace(_named(auto.choose(result.observations)), automatic=True)


def _named(graph: str | Callable[..., Any]) -> Builder:
    if isinstance(graph, str):
        return Builder(graph, registry.load(graph))
    if callable(graph):
        return Builder(getattr(graph, "__name__", type(graph).__name__), graph)
    raise TypeError(
        f"graph must be a plugin's name, a builder or a Graph, got {type(graph).__name__}; "
        'pass an edge list or adjacency matrix as data, with graph="network"'
    )


def _is_ready_made(value: Any) -> bool:
    """Whether `value` is a graph object: ours, igraph's or networkx's."""
    foreign = (getattr(sys.modules.get(name), "Graph", Graph) for name in ("igraph", "networkx"))
    return isinstance(value, (Graph, *foreign))


def _convert(data: Any, builder: Builder, seed: int) -> Graph:
    """Hand the user's own object to a builder that takes raw data."""
    if isinstance(data, Graph):
        return data
    graph = builder.function(data, k=None, exclusion=0, rng=np.random.default_rng(seed))
    return checked_type(builder.name, graph)


def _attach(graph: Graph, prepared: Prepared) -> Prepared:
    """Pair a ready-made graph with the observations that it describes."""
    if prepared.positions is not None:
        raise ValueError(
            "observations cannot be omitted from a ready-made graph; "
            "drop the rows with missing values before building it"
        )
    if graph.n != prepared.n:
        raise ValueError(f"the graph has {graph.n} nodes but data has {prepared.n} observations")
    return replace(prepared, graph=graph)
