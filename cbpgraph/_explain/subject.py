"""The stretches that explanations and plots compare, whichever the class of the result."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._util.types import Ints

Span = tuple[int, int]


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


def comparisons(result: Any) -> list[Comparison]:
    """Each reported change with the segments next to it, or an interval with all outside it."""
    if hasattr(result, "start"):
        start, stop = int(result.start), int(result.stop)
        return [Comparison(start, ((0, start), (stop, result.n)), (start, stop), stop)]
    return [c for c in between(bounds(result)) if c.location not in getattr(result, "filtered", ())]


def between(bounds: Ints) -> list[Comparison]:
    """Each of the segments within `bounds` against the next."""
    spans = pairwise(bounds.tolist())
    return [Comparison(after[0], (before,), after) for before, after in pairwise(spans)]


def bounds(result: Any) -> Ints:
    """0, the first row of each later segment, and n. Changes that were filtered out count too."""
    names = "start", "stop", "location", "change_points", "filtered"
    rows = np.hstack([0, result.n, *(getattr(result, name, ()) for name in names)])
    return np.unique(rows).astype(np.int64)
