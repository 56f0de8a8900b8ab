"""Lag profiles: how much more alike observations are when they are close in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._dependence.jumps import jumps
from cbpgraph._ext import panel as kernel
from cbpgraph._graph import Graph
from cbpgraph._types import Floats, Ints

PANEL_SIZE = 1024


@dataclass(frozen=True)
class Profile:
    """A mean over pairs at each lag from 1 on, within the pieces of a partition."""

    value: Floats
    pairs: Floats
    noise: float  # the standard deviation of one pair's value
    at_zero: float
    softened: bool

    @property
    def scores(self) -> Floats:
        """Each lag's value in standard errors, were the observations independent."""
        return self.value * np.sqrt(self.pairs) / self.noise


class Panel:
    """Evenly spaced observations, ready to be partitioned and profiled many times."""

    def __init__(self, source: _panels.Source, start: int, size: int, stride: int) -> None:
        self.size = size
        self.values = _panels.panel(source, start, size, stride)
        self.table = kernel.running_sums(self.values)
        self.degrees: Floats | None = None
        if isinstance(source, Graph):
            bounds = source._indptr[start : start + size * stride + 1 : stride]
            self.degrees = np.diff(bounds).astype(float)
        self.jumps = jumps(self.values) if self.degrees is None else []
        remoteness = np.diff(self.table[:, -1]) if self.degrees is None else self.degrees
        self.remoteness = _scores(remoteness, np.array([0, size]))

    def roughness(self) -> float:
        """The noise of one pair, from second differences, which steps in the mean hardly touch."""
        lags = range(2, min(7, self.size - 2))
        squares = []
        for lag in lags:
            below, level, above = (np.diagonal(self.values, lag + d) for d in (-1, 0, 1))
            squares.append((level[1:] + level[:-1] - above - below[1:-1]) ** 2)
        return float(np.sqrt(np.mean(np.concatenate(squares)) / 4))


def profiles(panels: list[Panel], partitions: list[list[int]]) -> tuple[Profile, Profile]:
    """The profile of centred similarity, and the autocorrelation of remoteness.

    The first follows location and shape. The second follows spread, which centring removes.
    """
    sums, spread, longest = np.zeros((4, panels[0].size)), 0.0, 0
    for panel, cuts in zip(panels, partitions, strict=True):
        bounds = np.array(cuts, np.int64)
        rows = kernel.row_means(panel.table, bounds)
        x = _scores(rows if panel.degrees is None else panel.degrees, bounds)
        sums += kernel.lag_sums(panel.values, bounds, rows, x)
        spread += rows.mean() / len(panels)
        longest = max(longest, (bounds[1:] - bounds[:-1]).max())
    similar, squares, remote, pairs = sums[:, 1:longest]
    noise = max(float(np.sqrt(squares.sum() / pairs.sum())), 1e-9)
    return (
        Profile(similar / pairs, pairs, noise, max(spread, noise), softened=True),
        Profile(remote / pairs, pairs, 1.0, 1.0, softened=False),
    )


def _scores(values: Floats, bounds: Ints) -> Floats:
    """Rank scores with mean 0 and variance 1 in each piece. Rounding errors break no ties.

    The scores stretch the upper ranks, as squaring would, for that is where spread shows.
    """
    starts, sizes = bounds[:-1], bounds[1:] - bounds[:-1]
    piece = np.repeat(np.arange(len(sizes)), sizes)
    order = np.lexsort((values, piece))
    ordered = values[order]
    fresh = np.ones(len(values), bool)
    fresh[1:] = ordered[1:] - ordered[:-1] > 1e-9
    fresh[starts] = True
    tie = np.cumsum(fresh) - 1
    quantiles = (np.arange(len(values)) - starts[piece] + 0.5) / sizes[piece]
    scores = (np.bincount(tie, (-np.log1p(-quantiles)) ** 0.75) / np.bincount(tie))[tie]
    scores -= (np.add.reduceat(scores, starts) / sizes)[piece]
    scores /= np.sqrt(np.add.reduceat(scores**2, starts) / sizes + 1e-12)[piece]
    result = np.empty(len(values))
    result[order] = scores
    return result
