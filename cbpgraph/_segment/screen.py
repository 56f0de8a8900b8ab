"""Seeded intervals at every scale, ranked by a cheap version of the test."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cbpgraph import _panels
from cbpgraph._ext import panel as kernel
from cbpgraph._ext import seeded
from cbpgraph._segment.tester import Tester
from cbpgraph._types import Floats, Ints

_PANEL_SIZE = 512
_SINGLE_PANEL_SIZE = 1100
_FEWEST_ROWS = 14


class Tile(NamedTuple):
    """`rows` groups of `group` observations, `stride` apart, and the intervals to score there."""

    start: int
    rows: int
    group: int
    stride: int
    intervals: Ints


def screen(tester: Tester) -> tuple[Ints, Floats]:
    """All seeded intervals short of the whole series, and the evidence of a change in each.

    The intervals depend on the data only through the block size.
    """
    tiles = _tiles(tester.n, tester.least_block, max(tester.shortest, 2 * tester.min_size))
    if not tiles:
        return np.empty((0, 2), np.int64), np.empty(0)
    scores = tester.analysis.runtime.map(lambda tile: _evidence(tester, tile), tiles, "screening")
    evidence = np.concatenate(list(scores))
    spans = np.concatenate([t.start + t.intervals * t.group * t.stride for t in tiles])
    # Panels leave out a remainder shorter than one row; the last intervals take it in.
    steps = np.repeat([t.group * t.stride for t in tiles], [len(t.intervals) for t in tiles])
    spans[spans[:, 1] + steps > tester.n, 1] = tester.n
    partial = spans[:, 1] - spans[:, 0] < tester.n
    return spans[partial], evidence[partial]


def _tiles(n: int, block: int, shortest: int) -> list[Tile]:
    """Half-overlapping panels, then the same on every second observation, and so on."""
    tiles: list[Tile] = []
    stride, covered = max(1, block // 4), max(shortest, _FEWEST_ROWS * block) - 1
    while covered < n:
        group = math.ceil(block / stride)
        step = group * stride
        total = n // step
        rows = total if n // stride <= _SINGLE_PANEL_SIZE else _PANEL_SIZE // group // 2 * 2
        starts = [*range(0, total - rows, max(1, rows // 2)), total - rows]
        for start, following in zip(starts, [*starts[1:], total], strict=True):
            intervals = _intervals(rows, covered // step + 1, following - start)
            if len(intervals):
                tiles.append(Tile(start * step, rows, group, stride, intervals))
        stride, covered = 2 * stride, n if rows == total else rows * step
    return tiles


@lru_cache(maxsize=64)
def _intervals(rows: int, shortest: int, before: int) -> Ints:
    """Lengths fall from `rows` by steps of root 2; neighbours overlap by at least half."""
    layers, length = [np.empty((0, 2), np.int64)], float(rows)
    while (size := round(length)) >= shortest:
        starts = np.linspace(0, rows - size, math.ceil(2 * rows / size) - 1).astype(np.int64)
        starts = starts[starts < before]
        layers.append(np.column_stack([starts, starts + size]))
        length /= math.sqrt(2)
    return np.concatenate(layers)


def _evidence(tester: Tester, tile: Tile) -> Floats:
    size = tile.rows * tile.group
    values = _panels.panel(tester.analysis.source, tile.start, size, tile.stride)
    window = tester.analysis.exclusion // tile.stride
    for lag in range(1, window + 1):
        # Lift the excluded lags to the level just beyond them, or they would pass for changes.
        lift = np.diagonal(values, window + 1).mean() - np.diagonal(values, lag).mean()
        rows = np.arange(size - lag)
        values[rows, rows + lag] += lift
        values[rows + lag, rows] += lift
    if tile.group > 1:
        values = values.reshape(tile.rows, tile.group, size).sum(axis=1)
        values = np.add.reduceat(values, np.arange(0, size, tile.group), axis=1)
        np.fill_diagonal(values, 0)
    table = kernel.running_sums(values)
    margin = max(2, tester.min_size // (tile.group * tile.stride))
    return seeded.evidence(values, table, kernel.running_sums(values**2), tile.intervals, margin)
