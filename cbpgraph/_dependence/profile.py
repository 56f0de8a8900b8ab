"""Lag profiles: how much more alike observations are when they are close in time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._ext import panel as kernel
from cbpgraph._graph import Graph
from cbpgraph._types import Floats


@dataclass(frozen=True)
class Profile:
    """A mean over pairs at each lag from 1 on, within the pieces of a partition."""

    value: Floats
    pairs: Floats
    noise: float  # the standard deviation of one pair's value
    at_zero: float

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
        remoteness = np.diff(self.table[:, -1]) if self.degrees is None else self.degrees
        self.remoteness = _standardised_ranks(remoteness)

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
    longest = max(int(np.diff(bounds).max()) for bounds in partitions)
    similar, remote, pairs = np.zeros((3, longest))
    square = spread = 0.0
    for panel, bounds in zip(panels, partitions, strict=True):
        for a, b in zip(bounds, bounds[1:], strict=False):
            size = b - a
            sums, mean_square, rows = kernel.lag_sums(panel.values, panel.table, a, b)
            similar[:size] += sums
            pairs[:size] += np.arange(size, 0, -1)
            square += size * mean_square
            spread += rows.sum()
            x = _standardised_ranks(rows if panel.degrees is None else panel.degrees[a:b])
            # Centring alone gives every lag a correlation of -1 / (size - 1).
            centring = np.arange(size, 0, -1) * (x @ x) / (size * (size - 1))
            remote[:size] += np.correlate(x, x, "full")[size - 1 :] + centring
    n = pairs[0]
    noise = max(float(np.sqrt(square / n)), 1e-9)
    return (
        Profile(similar[1:] / pairs[1:], pairs[1:], noise, max(spread / n, noise)),
        Profile(remote[1:] / pairs[1:], pairs[1:], 1.0, 1.0),
    )


def _standardised_ranks(values: Floats) -> Floats:
    """Mid-ranks with mean 0 and variance 1. Values that differ only by rounding are tied."""
    order = np.argsort(values)
    ordered = values[order]
    fresh = np.diff(ordered, prepend=-np.inf) > 1e-9 * max(abs(ordered[-1]), 1)
    first = np.flatnonzero(fresh)
    counts = np.diff(first, append=len(values))
    ranks = np.empty(len(values))
    ranks[order] = np.repeat(first + (counts - len(values)) / 2, counts)
    return ranks / max(np.sqrt(ranks @ ranks / len(ranks)), 1e-300)
