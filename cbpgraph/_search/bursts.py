"""Bursts that recur are what a regime looks like, and no part of a description."""

from __future__ import annotations

import numpy as np

from cbpgraph import _tuning
from cbpgraph._search.proposals import Search
from cbpgraph._search.pruning import LOG_PAID


def least_regime(search: Search) -> int:
    """If a view's bursts recur, the rows that hold two of them, and otherwise 0.

    A burst is a segment that is short beside its neighbours, and differs far more from them than
    they do from each other. Those that were taken for noise count too. They recur if they are
    several, go one way, and own a quarter of the cuts.
    """
    view = search.view
    paid = [one.cut for one in search.proposals if one.log_price <= LOG_PAID]
    bounds = np.unique(view.nodes(np.array([0, *paid, *search.bursts, search.n])))
    sizes, means = np.diff(bounds), view.embedding.means(bounds)
    gaps = np.linalg.norm(means[2:] - means[:-2], axis=1)
    away = means[1:-1] - (means[2:] + means[:-2]) / 2
    heights = np.linalg.norm(away, axis=1)
    short = _tuning.PEERS * sizes[1:-1] < sizes[2:] + sizes[:-2]
    bursts = short & (2 * gaps < heights)
    count = int(bursts.sum())
    # Where two states take turns, each has some short stays, and those cancel.
    net = np.linalg.norm(np.sum(away[bursts] / heights[bursts, None], axis=0))
    if count < max(_tuning.BURSTS, len(sizes) / (2 * _tuning.PEERS)) or 2 * net < count:
        return 0
    return min(2 * search.n // count, search.n // (2 * _tuning.BURSTS))
