"""Evenly spaced values, for the methods that need them, from rows with some left out."""

import numpy as np

from cbpgraph._util.types import Floats, Ints

_LONG = 50  # A gap over this share of the series would flatten too much of a spectrum.


def filled(values: Floats, times: Ints) -> Floats:
    """A row for each time from the first to the last, by straight lines across the gaps."""
    if times[-1] - times[0] < len(times):
        return values
    rows = np.arange(times[0], times[-1] + 1)
    return np.apply_along_axis(lambda column: np.interp(rows, times, column), 0, values)


def longest_stretch(values: Floats, times: Ints) -> Floats:
    """The longest part without a long gap, with its short ones filled."""
    if times[-1] - times[0] < len(times):
        return values
    long = np.flatnonzero(np.diff(times) > 2 + len(times) // _LONG) + 1
    bounds = np.concatenate([[0], long, [len(times)]])
    best = int(np.argmax(np.diff(bounds)))
    part = slice(bounds[best], bounds[best + 1])
    return filled(values[part], times[part])
