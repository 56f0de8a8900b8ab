"""The k-nearest-neighbour graph by faiss, for Euclidean and cosine distances."""

from typing import Any

import numpy as np

from cbpgraph import Graph

from .._shared.links import NO_LINK, Floats, Ints, Links, Rules
from .._shared.search import EUCLIDEAN, by_products, in_range
from .shard import Shard

_EXACT_UP_TO = 6_000
_SHARD_SIZE = 100_000
_FALLBACK_SIZE = 4_096


def build(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """Exact neighbours for a short series, and near ones for a long series."""
    chosen = build_exact if len(observations) <= _EXACT_UP_TO else build_approximate
    return chosen(observations, k=k, exclusion=exclusion, rng=rng)


def build_exact(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """Join every observation to its k nearest outside the exclusion window."""
    vectors = _vectors(observations)
    observations.require_all_pairs()
    rules = Rules.draw(len(vectors), exclusion, rng)
    shard = Shard(vectors, rules, rules.order, exact=True)
    return rules.graph(_search(observations, shard, rules.clip(k), len(vectors)))


def build_approximate(
    observations: Any, *, k: int, exclusion: int, rng: np.random.Generator
) -> Graph:
    """Join every observation to k near ones outside the exclusion window, in linear time.

    The series is dealt at random into shards of bounded size, and each is searched on its own.
    """
    vectors = _vectors(observations)
    n = len(vectors)
    rules = Rules.draw(n, exclusion, rng)
    k = rules.clip(k)

    def edges(points: Ints) -> Ints:
        shard = Shard(vectors, rules, points, exact=False)
        return rules.endpoints(_search(observations, shard, k, max(_FALLBACK_SIZE, 16 * k)))

    shards = np.array_split(rules.order, -(-n // max(_SHARD_SIZE, 64 * k)))
    return Graph(n, np.concatenate([edges(points) for points in shards]))


def _search(observations: Any, shard: Shard, k: int, part_size: int) -> Links:
    """The links of a shard's points, in any order.

    faiss cannot apply the exclusion window or the tie order, and computes in float32. So it only
    proposes candidates, and a point whose candidates do not settle its k nearest is asked about
    again: with more candidates, then by a direct search of its own random part of the shard, and
    only if that holds too few allowed points, of the whole series.
    """
    rules, found = shard.rules, []
    n = len(rules.order)
    excluded = -(-2 * rules.exclusion * len(shard.points) // n)
    count = k + 3 + min(excluded, 4 + k // 4)
    pending = shard.points
    for candidates in (count, 4 * count + min(excluded, 64)):
        links, pending = shard.search(observations, pending, k, candidates)
        found.append(links)
    unsettled = np.zeros(n, bool)
    unsettled[pending] = True
    for cols in (*np.array_split(shard.points, -(-len(shard.points) // part_size)), rules.order):
        rows = cols[unsettled[cols]]
        if len(rows):
            links = by_products(observations, shard.vectors, rules, k, rows, cols)
            unsettled[rows] = short = (links[:, -1] == NO_LINK) & (len(cols) < n)
            found.append(links[~short])
    return np.concatenate(found)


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
