"""The k-nearest-neighbour graph by faiss, for Euclidean and cosine distances."""

from typing import Any

import numpy as np

from cbpgraph import Graph

from .._shared.links import Floats, Ints, Rules
from .._shared.search import EUCLIDEAN, in_range
from .search import Search

EXACT_UP_TO = 4_000
_SHARD_SIZE = 100_000
_FALLBACK_SIZE = 4_096


def build(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """Exact neighbours for a short series, and near ones for a long series."""
    chosen = build_exact if len(observations) <= EXACT_UP_TO else build_approximate
    return chosen(observations, k=k, exclusion=exclusion, rng=rng)


def build_exact(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """Join every observation to its k nearest outside the exclusion window."""
    vectors = _vectors(observations)
    observations.require_all_pairs()
    rules = Rules.draw(len(vectors), exclusion, rng)
    search = Search(observations, vectors, rules, rules.clip(k))
    search.by_faiss([rules.order], exact=True)
    return search.graph()


def build_approximate(
    observations: Any, *, k: int, exclusion: int, rng: np.random.Generator
) -> Graph:
    """Join every observation to k near ones outside the exclusion window, in linear time.

    The series is dealt at random into shards of bounded size, and each is searched on its own.
    """
    vectors = _vectors(observations)
    rules = Rules.draw(len(vectors), exclusion, rng)
    k = rules.clip(k)
    search = Search(observations, vectors, rules, k)
    search.by_faiss(_deal(rules, max(_SHARD_SIZE, 64 * k)), exact=False)
    search.directly(_deal(rules, max(_FALLBACK_SIZE, 16 * k)))
    return search.graph()


def _deal(rules: Rules, size: int) -> list[Ints]:
    """Random parts of near-equal size, at most `size`."""
    return np.array_split(rules.order, -(-len(rules.order) // size))


def _vectors(observations: Any) -> Floats:
    """Vectors whose Euclidean distances are in the order of the metric's."""
    vectors, metric = observations.vectors, observations.metric
    if vectors is None or metric not in (*EUCLIDEAN, "cosine"):
        got = "data that is not a dense table" if vectors is None else f"metric={metric!r}"
        raise ValueError(
            "the faiss graphs need a dense table and the 'auto', 'euclidean', 'sqeuclidean' or "
            f"'cosine' metric, got {got}; use graph=\"knn\", which takes any data and metric"
        )
    if metric != "cosine":
        return in_range(vectors)
    unit = vectors / np.abs(vectors).max(axis=1, keepdims=True)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    return unit
