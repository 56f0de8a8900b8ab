"""Spikes and short pulses, which a fit by least squares must not see."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cbpgraph._util.types import Floats

_NODES = 128
_REACH = 8  # nodes to either side of a running median, which thus ignores pulses of up to n / 16
_WILD = 4.0  # times the deviation that nine in ten stay within: 6.6 deviations of normal noise


def spikes(column: Floats) -> Floats:
    """How far each row stands from the running median, if that is far, and otherwise 0.

    A running median keeps steps and slopes. Rows may also stray by as much as it moves near them.
    """
    n = len(column)
    size = 1 + (n - 1) // _NODES
    nodes = column[np.minimum(np.arange(0, n, size) + size // 2, n - 1)]
    reach = max(1, _REACH * len(nodes) // _NODES)
    medians = _windows(nodes, reach)[:, reach]
    near = _windows(medians, reach)
    usual = np.abs(nodes - medians)
    usual = np.sort(usual[usual > 0])
    if not len(usual):
        return np.zeros(n)
    slack = _WILD * usual[9 * (len(usual) - 1) // 10] + near[:, -1] - near[:, 0]
    rest = column - np.repeat(medians, size)[:n]
    heights = np.abs(rest) / np.repeat(slack, size)[:n]
    # A pulse goes whole: with each wild row go the rows next to it that are half as far out.
    runs = np.cumsum(heights <= 0.5)
    return np.where((heights > 0.5) & (np.bincount(runs, heights > 1) > 0)[runs], rest, 0)


def _windows(values: Floats, reach: int) -> Floats:
    """The sorted values within reach of each. The ends repeat, so that they keep a late step."""
    padded = values[np.arange(-reach, len(values) + reach).clip(0, len(values) - 1)]
    return np.sort(sliding_window_view(padded, 2 * reach + 1), axis=1)
