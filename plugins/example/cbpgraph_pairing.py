"""Minimum-distance pairing: a graph plugin for cbpgraph, and a template for others."""

from typing import Any

import networkx
import numpy as np

from cbpgraph import Graph

MAX_OBSERVATIONS = 500


def build(observations: Any, *, k: int, exclusion: int, rng: np.random.Generator) -> Graph:
    """The union of k successive pairings of least total distance that share no edge."""
    n = len(observations)
    if n > MAX_OBSERVATIONS:
        raise ValueError(
            f"pairing takes at most {MAX_OBSERVATIONS} observations, got {n:,}; "
            'use graph="knn" or graph="mst"'
        )
    # networkx breaks ties by the order of its nodes, so it must never see the order of time.
    time = rng.permutation(n)
    distances = observations.distances(time, time)
    # Its matching is exact only for integer weights.
    weights = np.rint(distances / (distances.max() or 1) * 2**52).astype(np.int64)
    lag = np.abs(time[:, None] - time)
    allowed = np.triu(np.minimum(lag, n - lag) > exclusion)

    candidates = networkx.Graph()
    candidates.add_weighted_edges_from(
        (i, j, int(weights[i, j])) for i, j in np.argwhere(allowed).tolist()
    )
    edges = []
    for _ in range(min(k, n)):
        pairs = networkx.min_weight_matching(candidates)
        candidates.remove_edges_from(pairs)
        edges += [(time[i], time[j]) for i, j in pairs]
    return Graph(n, edges)


build.default_k = 1  # type: ignore[attr-defined]
