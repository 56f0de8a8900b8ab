"""Spikes and short pulses, which have no say in a fit."""

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import sample
from cbpgraph._util.types import Floats

_ROWS = 1 << 16  # that are clipped between chances for Ctrl-C to land
_NODES = 128
_REACH = 8  # nodes to either side of a running median, which thus ignores pulses of up to n / 16


def spikes(column: Floats) -> Floats:
    """How far each row stands from the running median, if that is far, and otherwise 0.

    A running median keeps steps and slopes. Rows may also stray by as much as it moves near them.
    """
    n = len(column)
    size = 1 + (n - 1) // _NODES
    nodes = column[np.minimum(np.arange(0, n, size) + size // 2, n - 1)]
    reach = min(max(2, _REACH * len(nodes) // _NODES), len(nodes) // 2)
    # Mirrored, the first and last rows count for no more than any other.
    around = np.abs(np.arange(len(nodes))[:, None] + np.arange(-reach, reach + 1))
    around = np.minimum(around, 2 * (len(nodes) - 1) - around)
    medians = np.sort(nodes[around], axis=1)[:, reach]
    usual = np.abs(nodes - medians)
    usual = np.sort(usual[usual > 0])
    if not len(usual):
        return np.zeros(n)
    slack = _tuning.WILD * usual[9 * (len(usual) - 1) // 10] + np.ptp(medians[around], axis=1)
    rest = column - np.repeat(medians, size)[:n]
    heights = np.abs(rest) / np.repeat(slack, size)[:n]
    if heights.max() <= 1:
        return np.zeros(n)
    # A pulse goes whole: with each wild row go the rows next to it that are half as far out.
    runs = np.cumsum(heights <= 0.5)
    return np.where((heights > 0.5) & (np.bincount(runs, heights > 1) > 0)[runs], rest, 0)


def clipped(values: Floats) -> Floats:
    """Each column drawn in to within its usual range of that range, all columns at once."""
    some = np.sort(sample(values, 64), axis=0)
    low, high = some[len(some) // 24], some[-1 - len(some) // 24]
    width = np.where(high > low, high - low, np.inf)
    low, high = low - width, high + width
    if not ((values < low) | (values > high)).any():
        return values
    drawn = np.empty_like(values)
    for top in range(0, len(values), _ROWS):
        np.clip(values[top : top + _ROWS], low, high, out=drawn[top : top + _ROWS])
    return drawn
