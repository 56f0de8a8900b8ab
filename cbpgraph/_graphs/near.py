"""The views that are a plugin's graph: on observations, or on runs of them."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from cbpgraph._graphs.builder import Builder
from cbpgraph._graphs.embedding import Embedding, most_coordinates
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.spectral import neighbour_sums
from cbpgraph._graphs.view import Feature, View
from cbpgraph._input import Observations
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Singles

_WAVES = 32  # cosines that describe a time


def built(builder: Builder, nodes: Observations, k: int | None, exclusion: int, seed: int) -> Graph:
    """The builder's graph, or an empty one if all observations but one at most are the same.

    Their graph would hold nothing but broken ties, in which a test can still find chance patterns.
    """
    n = len(nodes)
    for stop in (min(n, 8), n):
        if np.count_nonzero(nodes.distances([0, 1], np.arange(stop)), axis=1).min() > 1:
            return builder.build(nodes, k=k, exclusion=exclusion, seed=seed)
    return Graph(n, [])


def view(
    name: str,
    kind: str,
    graph: Graph,
    k: int | None,
    exclusion: int,
    stride: int = 1,
    offset: int = 0,
    window: int = 1,
) -> View:
    """The view of a graph whose nodes are `stride` rows apart. `exclusion` counts nodes."""
    embedding = _by_times(graph, max(1, window // stride))
    features = (Feature(kind),)
    return View(
        name, features, embedding, False, graph, k, exclusion * stride, window, stride, offset
    )


def _by_times(graph: Graph, window: int) -> Embedding:
    """Describe each node by when its neighbours occur.

    They are in its own regime if there are regimes, and anywhere in time if there are none. That
    holds however the regimes differ, even where no few coordinates of the observations show it.
    """
    n, degrees = graph.n, graph._degrees.astype(float)
    sums = neighbour_sums(graph, _cosines(n, window), Runtime())
    table = np.empty((n + 1, sums.shape[1] + 1))
    np.divide(sums, np.maximum(degrees, 1)[:, None], out=table[1:, :-1])
    return Embedding.complete(table, degrees)


@lru_cache(maxsize=4)  # The series of a batch tend to have one length.
def _cosines(n: int, window: int) -> Singles:
    """Waves from the length of the series down to a few windows, with equal weight an octave."""
    count = max(2, min(_WAVES, most_coordinates(n), n // 2))
    orders = np.unique(np.geomspace(1, max(count, n // (4 * max(window, 2))), count).round())
    weights = np.sqrt(np.gradient(orders) / orders)
    # Every angle is a multiple of pi / 2n, which a table holds.
    table = np.cos(np.pi / (2 * n) * np.arange(4 * n)).astype(np.float32)
    angles = np.outer(np.arange(1, 2 * n, 2), orders.astype(np.int64)) % (4 * n)
    return weights.astype(np.float32) * table[angles]
