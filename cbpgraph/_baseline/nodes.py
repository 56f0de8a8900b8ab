"""Fewer rows that stand for all: means over runs, or a sample."""

from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._util.types import Floats, Ints

NODES = 256  # Models are compared on this many means, which show all that is slow.
_GOLDEN = np.arange(8 * NODES) * (5**0.5 - 1) / 2 % 1


def pool(values: Floats, size: int) -> Floats:
    """The mean of each `size` rows. Rows that do not fill a run at the end are left out."""
    count = len(values) // size
    if size == 1:
        return values
    return values[: count * size].reshape(count, size, *values.shape[1:]).mean(axis=1)


def sample(values: Any, count: int) -> Any:
    """Up to `count` rows, by the golden ratio, so that no period is seen at only some phases."""
    if len(values) <= count:
        return values
    return values[(_GOLDEN[:count] * len(values)).astype(np.int64)]


def quantile(values: Floats, share: float = 0.5) -> Floats:
    """A data value near that quantile of each column, from a sample of the rows."""
    some = np.sort(sample(values, 8 * NODES), axis=0)
    return some[int(share * (len(some) - 1))]


def running(values: Floats) -> Floats:
    """The sums of the first 0, 1, ... rows."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def means(values: Floats, bounds: Ints) -> Floats:
    """The mean of the rows between each two bounds."""
    return (np.add.reduceat(values, bounds[:-1]).T / (bounds[1:] - bounds[:-1])).T


def levels(values: Floats, cuts: Any, used: Any = True) -> Floats:
    """Along the last axis, the mean between each two cuts: of the `used` values, if it has any."""
    ends = np.array([0, *cuts, values.shape[-1]])
    starts, sizes = ends[:-1], ends[1:] - ends[:-1]
    if used is True or used.all():
        return np.repeat(np.add.reduceat(values, starts, axis=-1) / sizes, sizes, axis=-1)
    used = used | np.repeat(~np.logical_or.reduceat(used, starts), sizes)
    return levels(values * used, cuts) / levels(used * 1.0, cuts)


def moves(sums: Floats, width: int) -> Floats:
    """At each place from `width` on, the sum of the next `width` rows less that of the last."""
    return sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]


def standard(rows: Floats) -> Floats:
    """Along the last axis, mean 0 and variance 1, or all 0."""
    n = rows.shape[-1]
    rows = np.subtract(rows, rows.sum(axis=-1, keepdims=True) / n, order="C")
    return rows / (np.sqrt((rows * rows).sum(axis=-1, keepdims=True) / n) + 1e-300)


def unit(times: Floats) -> Floats:
    """The times on a scale from -1 to 1."""
    return (times - times[0]) * (2 / (times[-1] - times[0])) - 1


def edges(column: Floats) -> Ints:
    """The bounds of nearly equal runs, each moved to any tall step near it.

    A step within a run would be two smaller ones in the means, as if the level wandered.
    """
    n = len(column)
    size = 1 + (n - 1) // NODES
    bounds = np.append(np.arange(n // size) * size, n)
    if size > 1:
        heights = np.zeros(n + size)
        bends = heights[2 * size : n + 1 - 2 * size]
        np.abs(moves(moves(running(column - column[0]), size), size), out=bends)
        near = heights[size - size // 2 :][: size * (len(bounds) - 2)].reshape(-1, size)
        top = np.pad(near.max(axis=1), 1)
        least = np.maximum(np.maximum(top[:-2], top[2:]), _tuning.TALL * quantile(bends))
        bounds[1:-1] += (top[1:-1] > least) * (near.argmax(axis=1) - size // 2)
    return bounds
