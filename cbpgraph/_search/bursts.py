"""Bursts that recur are what a regime looks like, and no part of a description."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cbpgraph import _tuning
from cbpgraph._graphs.embedding import Embedding


def without_bursts(cuts: list[int], embedding: Embedding) -> list[int]:
    """The cuts, less those of the bursts if these are many, and hold most of the cuts."""
    sizes = np.diff([0, *cuts, embedding.n])
    bursts = _bursts(cuts, embedding, sizes @ sizes / embedding.n / _tuning.PEERS)
    if len(bursts) < _tuning.BURSTS or 2 * sum(map(len, bursts)) < len(cuts):
        return cuts
    # Those that are somewhat longer show once the first are gone.
    longest = _tuning.PEERS * float(np.median([burst[-1] - burst[0] for burst in bursts]))
    while bursts:
        cuts = sorted(set(cuts).difference(*bursts))
        bursts = _bursts(cuts, embedding, longest)
    return cuts


def _bursts(cuts: list[int], embedding: Embedding, short: float) -> list[list[int]]:
    """The cuts of each run of `short` segments after which the series returns to where it was."""
    bounds = np.array([0, *cuts, embedding.n], np.int64)
    means, found = embedding.means(bounds), []
    for before, after in pairwise(np.flatnonzero(np.diff(bounds) >= short)):
        if after > before + 1:
            height = embedding.means(bounds[[before + 1, after]]) - means[[before, after]].mean(0)
            if _tuning.PEERS * np.sum((means[after] - means[before]) ** 2) < np.sum(height**2):
                found.append(cuts[before:after])
    return found
