"""A conformance check for the authors of graph plugins."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from typing import Any

import numpy as np

from cbpgraph._graphs import build_graph, load
from cbpgraph._graphs.graph import Graph

__all__ = ["check_builder"]

_N = 48
_K = 2
_SEEDS = 10


def check_builder(builder: str | Callable[..., Graph], *, example: Any = None) -> None:
    """Raise AssertionError, naming the rule, if a builder or installed plugin breaks the contract.

    The builder runs on short series made here. One that sets `takes_raw_data` runs on `example`,
    an input that it accepts.
    """
    function = load(builder) if isinstance(builder, str) else builder
    if getattr(function, "takes_raw_data", False):
        if example is None:
            raise ValueError("this builder takes raw data, so pass an input it accepts as example=")
        before = pickle.dumps(example)
        _check_reproducible(function, example)
        _require(pickle.dumps(example) == before, "it must not modify the caller's data")
        return
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(_N, 3))
    _check_reproducible(function, noise.round(), k=_K)
    _check_similarity(function, noise, rng.permutation(_N) % 2)
    _check_exclusion(function, np.arange(_N)[:, None] + 0.1 * noise)
    _check_ties(function, np.ones(_N), "a constant series")
    _check_ties(function, np.array([rng.permutation(_N) % 2 for _ in range(_SEEDS)]), "0/1 data")
    _require(len(_build(function, noise[:6], k=50).edges) > 0, "it must accept a k above n")
    _check_objects(function, noise)


def _require(holds: Any, rule: str) -> None:
    if not holds:
        raise AssertionError(f"the builder breaks the plugin contract: {rule}")


def _build(function: Callable[..., Graph], data: Any, **options: Any) -> Graph:
    try:
        return build_graph(data, function, progress=False, **options)
    except Exception as error:
        raise AssertionError(f"the builder failed on valid input: {error!r}") from error


def _check_reproducible(function: Callable[..., Graph], data: Any, **options: Any) -> None:
    first, *others = (_build(function, data, n_jobs=n_jobs, **options) for n_jobs in (1, 1, 3))
    _require(first == others[0], "the same rng must give the same graph")
    _require(first == others[1], "the graph must not depend on n_jobs")


def _check_similarity(function: Callable[..., Graph], noise: Any, cluster: Any) -> None:
    edges = _build(function, noise + 20 * cluster[:, None], k=_K).edges
    within = np.count_nonzero(cluster[edges[:, 0]] == cluster[edges[:, 1]])
    _require(within > 0.75 * len(edges), "most edges must join similar observations")


def _check_exclusion(function: Callable[..., Graph], trend: Any) -> None:
    """On a trend the nearest points are the excluded ones, so dropping edges leaves few."""
    free, kept = (len(_build(function, trend, k=_K, exclusion=w).edges) for w in (0, _N // 4))
    _require(kept >= free / 2, "it must apply the exclusion while building, not drop edges after")


def _check_ties(function: Callable[..., Graph], series: Any, name: str) -> None:
    """The ends of an edge must be like two times drawn at random. Limits are 5 standard errors."""
    samples = np.broadcast_to(series, (_SEEDS, _N))
    graphs = [_build(function, data, k=_K, rng=seed).edges for seed, data in enumerate(samples)]
    _require(all(map(len, graphs)), f"zero distances are edges too, but {name} got none")
    for edges in graphs:
        degrees = np.bincount(edges.ravel(), minlength=_N)
        _require(degrees.max() <= 4 * degrees.mean() + 4, f"ties must not create hubs in {name}")
    times = (np.concatenate(graphs) + 0.5) / _N
    lag, middle = np.mean(times[:, 1] - times[:, 0]), times.mean()
    limit = 1.25 / min(len(times), _N * _SEEDS) ** 0.5
    _require(
        abs(lag - (_N + 1) / (3 * _N)) < limit and abs(middle - 0.5) < limit,
        f"ties must be broken at random with rng, but the graph of {name} carries time order",
    )


def _check_objects(function: Callable[..., Graph], noise: Any) -> None:
    """A builder may need vectors, but must then say so."""
    distances = np.abs(noise[:, :1] - noise[:, 0])
    try:
        _build(function, distances, k=_K, metric="precomputed")
    except AssertionError as error:
        _require(
            isinstance(error.__cause__, ValueError),
            f"without vectors it must work or raise ValueError, but raised {error.__cause__!r}",
        )
