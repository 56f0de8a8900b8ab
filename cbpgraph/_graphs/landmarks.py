"""A weighted graph on all the observations, from their distances to a few of them."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext import rows
from cbpgraph._graphs.embedding import Embedding, most_coordinates
from cbpgraph._input import Observations
from cbpgraph._util.types import Floats, Ints

# Landmarks see only the directions that they span, so there are two for each column. Fewer than
# the first number would miss short regimes, and more than the second would set the pace.
_LANDMARKS = 64, 256
_OBJECT_LANDMARKS = 128
_SAMPLED_RUN = 4  # With a landmark in every run this long, no segment goes without one.
_OUTLYING = 4  # Without these, a short tall segment would look like any other row in the tails.
_FAINTEST = 1e-3  # of the leading variance: fainter directions would move no cut
_TILE = 1 << 17  # distances that stay in the processor's cache


def from_distances(observations: Observations) -> Embedding:
    """Nystrom's approximation of the weights 1 / (1 + (d / unit)^2).

    The unit goes by the median distance, and the weights are bounded: neither heeds a wild value.
    """
    n = len(observations)
    marks = _choose(observations)
    among = observations.distances(marks, marks)
    unit = _tuning.KERNEL_WIDTH * _median(observations, among)
    rows.soften(among, unit, np.zeros(len(marks)))
    strengths, axes = np.linalg.eigh(among)
    # The first axis is mostly the mean weight, and the second is the first that varies.
    kept = np.flatnonzero(strengths > max(_FAINTEST * strengths[-2], 1e-9))[::-1]
    kept = kept[: most_coordinates(n)]
    basis = axes[:, kept] / np.sqrt(strengths[kept])

    table, degrees = np.empty((n + 1, len(kept) + 1)), np.empty(n)
    height = _TILE // len(marks)
    tops = range(0, n, height)
    pairs = [(np.arange(top, min(top + height, n)), marks) for top in tops]
    shift, closest = among.mean(axis=0) @ basis, np.zeros(len(marks))
    for top, tile in zip(tops, observations.tiles(pairs), strict=True):
        tile = np.ascontiguousarray(tile)
        own = np.flatnonzero((top <= marks) & (marks < top + height))
        tile[marks[own] - top, own] = np.inf  # A landmark is not its own neighbour.
        degrees[top : top + height] = rows.soften(tile, unit, closest)
        np.subtract(tile @ basis, shift, out=table[top + 1 : top + 1 + height, :-1])
    degrees[marks] *= len(marks) / (len(marks) - 1)
    # In many columns, its likeness to itself would set a landmark apart from all the other rows.
    # So it gets the likeness that the other landmarks predict, or that of the closest row.
    unpredicted = 1 / (axes**2 @ (1 / (np.abs(strengths) + 1e-12)))
    np.fill_diagonal(among, np.maximum(closest, 1 - unpredicted))
    table[marks + 1, :-1] = among @ basis - shift
    return Embedding.complete(table, degrees)


def stratified(n: int, most: int, rng: np.random.Generator) -> Ints:
    """One of n positions at random from each of up to `most` equal stretches."""
    edges = np.arange(min(n, most) + 1, dtype=np.int64) * n // min(n, most)
    return rng.integers(edges[:-1], edges[1:])


@lru_cache(maxsize=8)
def _spread(n: int, most: int) -> Ints:
    """The same positions whatever the seed or the direction of time, and in step with no season."""
    if n <= most:
        return np.arange(n, dtype=np.int64)
    first = stratified(n // 2, most // 2, np.random.default_rng(0))
    return np.concatenate([first, n - 1 - first[::-1]])


def _choose(observations: Observations) -> Ints:
    """A sample of the observations, and a few outlying ones that it would have missed."""
    n, vectors, (least, most) = len(observations), observations.vectors, _LANDMARKS
    count = _OBJECT_LANDMARKS if vectors is None else min(max(2 * vectors.shape[1], least), most)
    if vectors is not None and vectors.shape[1] == 1:
        count //= 2  # A line is soon covered.
    marks = _spread(n, max(count, n * (n <= _OBJECT_LANDMARKS)))
    if n <= _SAMPLED_RUN * len(marks):
        return marks
    # Each is the farthest from those before it.
    everyone = np.arange(n)
    nearest = observations.distances(marks[[0, -1]], everyone).min(axis=0)
    outlying = [nearest.argmax()]
    for _ in range(1, _OUTLYING):
        np.minimum(nearest, observations.distances(outlying[-1:], everyone)[0], out=nearest)
        outlying.append(nearest.argmax())
    return np.union1d(marks, outlying)


def _median(observations: Observations, among: Floats) -> float:
    """The median distance between observations that differ."""
    if not among.any():
        among = observations.distances([0], np.arange(len(observations)))
    positive = among[among > 0]
    if not len(positive):
        return 1.0
    rank = len(positive) // 2
    return max(float(np.partition(positive, rank)[rank]), np.finfo(float).tiny)
