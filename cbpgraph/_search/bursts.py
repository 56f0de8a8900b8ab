"""Bursts that recur are what a regime looks like, and no part of a description."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cbpgraph import _tuning
from cbpgraph._graphs.embedding import Embedding


def without_bursts(cuts: list[int], embedding: Embedding) -> list[int]:
    """The cuts, less those of the bursts if these are many, and hold most of the cuts.

    A burst is a run of short segments, after which the series returns to where it was.
    """
    bounds = np.array([0, *cuts, embedding.n], np.int64)
    sizes, means = np.diff(bounds), embedding.means(bounds)
    bursts = []
    for before, after in pairwise(
        np.flatnonzero(_tuning.PEERS * sizes * embedding.n >= sizes @ sizes)
    ):
        if after > before + 1:
            height = embedding.means(bounds[[before + 1, after]]) - means[[before, after]].mean(0)
            if _tuning.PEERS * np.sum((means[after] - means[before]) ** 2) < np.sum(height**2):
                bursts.append(range(before, after))
    inside = {i for burst in bursts for i in burst}
    if len(bursts) < _tuning.BURSTS or 2 * len(inside) < len(cuts):
        return cuts
    return [cut for i, cut in enumerate(cuts) if i not in inside]
