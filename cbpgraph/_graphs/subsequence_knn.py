"""The nearest-neighbour graph of runs, with each run described by when its neighbours occur.

Runs of one shape differ by their phase far more than two shapes do, so no few coordinates of the
runs themselves tell shapes apart. But a run's nearest neighbours are in its own regime, whatever
its phase, and anywhere in time if there is no change.
"""

from __future__ import annotations

import numpy as np

from cbpgraph._ext import rows
from cbpgraph._graphs.embedding import Embedding, most_coordinates
from cbpgraph._graphs.landmarks import stratified
from cbpgraph._input import Observations
from cbpgraph._util.types import Floats, Ints

_CANDIDATES = 3000  # runs that may be neighbours: all of most series, at a bounded cost a row
_LEAST_NEIGHBOURS = 3  # as in ClaSP (Ermshaus, Schäfer and Leser 2023)
_WAVES = 32  # cosines that describe a time
_TILE = 1 << 19
_POWER = 0.65  # The best graphs on single rows have about n to this power of neighbours.


def from_runs(runs: Observations, length: int, seed: int) -> Embedding:
    """`runs` overlap within `length` of each other, and those are never neighbours."""
    n, rng = len(runs), np.random.default_rng(seed)
    # In a random order, so that ties are not broken by time.
    marks = rng.permutation(stratified(n, _CANDIDATES, rng))
    # Short runs repeat by chance, and it takes more of them to show a regime.
    k = max(_LEAST_NEIGHBOURS, round(len(marks) ** _POWER / length))
    waves = _cosines(marks, n, length)
    table, distances = np.empty((n + 1, waves.shape[1] + 1)), np.empty(n)
    if not runs.distances([0], marks).any() and not runs.distances([0], np.arange(n)).any():
        return Embedding(np.zeros((n + 1, 2)), 0.0)
    height = _TILE // len(marks)
    pairs = [(np.arange(top, min(top + height, n)), marks) for top in range(0, n, height)]
    for (own, _), tile in zip(pairs, runs.tiles(pairs), strict=True):
        starts = rng.integers(len(marks), size=len(own))
        nearest, distances[own] = rows.nearest(tile, own[0], marks, length, k, starts)
        table[own + 1, :-1] = waves[nearest].mean(axis=1)
    # The closer its neighbours, the more edges a run would have under a fixed radius.
    return Embedding.complete(table, 1 / (1 + distances / (np.median(distances) or 1)))


def _cosines(times: Ints, n: int, length: int) -> Floats:
    """Waves from the length of the series down to a few runs, with equal weight in each octave."""
    count = min(_WAVES, most_coordinates(n))
    orders = np.unique(np.geomspace(1, max(count, n // (4 * length)), count).round())
    weights = np.sqrt(np.gradient(orders) / orders)
    return weights * np.cos(np.pi / n * np.outer(times + 0.5, orders))
