"""A weighted graph on all the observations, from their distances to a few of them."""

from __future__ import annotations

import numpy as np

from cbpgraph._ext import rows
from cbpgraph._input import Observations
from cbpgraph._similarity.embedding import Embedding, most_coordinates
from cbpgraph._types import Floats, Ints

# Landmarks see only the directions that they span, so there are two for each column. Fewer than
# the first number would miss short regimes, and more than the second would set the pace.
_LANDMARKS = 64, 256
_OBJECT_LANDMARKS = 128
_FAINTEST = 1e-3  # of the leading variance: fainter directions would move no cut
_TILE = 1 << 17  # distances that stay in the processor's cache


def from_distances(observations: Observations, seed: int, reach: float = 0.5, count=None) -> Embedding:
    """Nystrom's approximation of the weights 1 / (1 + (d / unit)^2).

    The unit is the `reach` quantile of the distances, and the weights are bounded, so neither
    heeds a wild value.
    """
    n = len(observations)
    marks = _choose(observations, seed, count)
    among = observations.distances(marks, marks)
    unit = _unit(observations, among, reach)
    rows.soften(among, unit)
    strengths, axes = np.linalg.eigh(among)
    # The first axis is mostly the mean weight, and the second is the first that varies.
    kept = np.flatnonzero(strengths > max(_FAINTEST * strengths[-2], 1e-9))[::-1]
    kept = kept[: most_coordinates(n)]
    basis = axes[:, kept] / np.sqrt(strengths[kept])

    table, degrees = np.empty((n + 1, len(kept) + 1)), np.empty(n)
    height = _TILE // len(marks)
    tops = range(0, n, height)
    pairs = [(np.arange(top, min(top + height, n)), marks) for top in tops]
    shift = among.mean(axis=0) @ basis
    for top, tile in zip(tops, observations.tiles(pairs), strict=True):
        tile = np.ascontiguousarray(tile)
        degrees[top : top + height] = rows.soften(tile, unit)
        np.subtract(tile @ basis, shift, out=table[top + 1 : top + 1 + height, :-1])
    # A landmark is not its own neighbour.
    degrees[marks] = (degrees[marks] - 1) * len(marks) / (len(marks) - 1)
    return Embedding.complete(table, degrees)


def _choose(observations: Observations, seed: int, count) -> Ints:
    """One observation at random from each of several equal stretches."""
    n, vectors = len(observations), observations.vectors
    wanted = count or (_OBJECT_LANDMARKS if vectors is None else np.clip(2 * vectors.shape[1], *_LANDMARKS))
    count = min(n, int(wanted))
    edges = np.arange(count + 1, dtype=np.int64) * n // count
    return np.random.default_rng(seed).integers(edges[:-1], edges[1:])


def _unit(observations: Observations, among: Floats, reach: float) -> float:
    """A quantile of the distances between observations that differ."""
    if not among.any():
        among = observations.distances([0], np.arange(len(observations)))
    positive = among[among > 0]
    if not len(positive):
        return 1.0
    rank = int(reach * len(positive))
    return max(float(np.partition(positive, rank)[rank]), np.finfo(float).tiny)
