"""Lag profiles, for people to look at: how much more alike rows are when close in time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cbpgraph._dependence.rhythm import autocorrelation
from cbpgraph._graphs import Embedding
from cbpgraph._tuning import LEAST_BLOCKS
from cbpgraph._util.types import Floats, Ints

_NODES = 512  # enough for a plot
_COORDINATES = 4  # the leading ones, which carry the most


class Profile(NamedTuple):
    lags: Ints
    similarity: Floats
    spread: Floats
    noise: float


def profile(embedding: Embedding, cuts: Ints, block_size: int) -> Profile:
    """Autocorrelations about the segments' means, out to a few blocks at least."""
    n, sums = embedding.n, embedding.sums
    stride = 1 + min(n, LEAST_BLOCKS * block_size) // _NODES
    rows = np.arange(0, min(n, _NODES * stride), stride)
    bounds = np.concatenate([[0], cuts, [n]])
    shown = np.array([*range(min(_COORDINATES, sums.shape[1])), -1])
    residuals = sums[np.ix_(rows + 1, shown)] - sums[np.ix_(rows, shown)]
    residuals -= embedding.means(bounds)[np.ix_(np.searchsorted(cuts, rows, "right"), shown)]
    similarity = autocorrelation(residuals[:, :-1])[1:]
    spread = autocorrelation(residuals[:, -1:])[1:]
    lags = stride * np.arange(1, len(spread) + 1, dtype=np.int64)
    return Profile(lags, similarity, spread, 1 / math.sqrt(len(rows)))
