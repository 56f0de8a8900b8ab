"""What explanations and plots need to know of a result, whichever its class."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from cbpgraph._results.analysed import Result
from cbpgraph._util.types import Ints

Span = tuple[int, int]


@runtime_checkable
class _Point(Protocol):
    location: int


@runtime_checkable
class _Interval(Protocol):
    start: int
    stop: int


@runtime_checkable
class _Changes(Protocol):
    change_points: Ints


class Comparison(NamedTuple):
    """The rows on each side of a change. An interval has a `stop`, and the rest is `before`."""

    location: int
    before: tuple[Span, ...]
    after: Span
    stop: int | None = None

    def sides(self, rows: Ints) -> tuple[Ints, Ints]:
        """The places in the sorted array `rows` that lie before, and those that lie after."""
        *before, after = (np.arange(*rows.searchsorted(s)) for s in (*self.before, self.after))
        return np.concatenate(before), after

    def bounds(self) -> Ints:
        """The ends of the stretches that are compared, in order."""
        return np.unique([*self.before, self.after])


def comparisons(result: Result) -> list[Comparison]:
    """Each change with the segments next to it, or an interval with all that is outside it."""
    if isinstance(result, _Interval):
        start, stop = int(result.start), int(result.stop)
        return [Comparison(start, ((0, start), (stop, result.n)), (start, stop), stop)]
    return between(bounds(result))


def between(bounds: Ints) -> list[Comparison]:
    """Each of the segments within `bounds` against the next."""
    spans = pairwise(bounds.tolist())
    return [Comparison(after[0], (before,), after) for before, after in pairwise(spans)]


def bounds(result: Result) -> Ints:
    """0, the first row of each later segment, and n."""
    if isinstance(result, _Interval):
        return np.unique([0, result.start, result.stop, result.n])
    if isinstance(result, _Point):
        return np.array([0, result.location, result.n])
    assert isinstance(result, _Changes)
    return np.array([0, *result.change_points, result.n], np.int64)
