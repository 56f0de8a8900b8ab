"""The stretches that explanations and plots compare, whichever the class of the result."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._util.types import Ints

Span = tuple[int, int]


class Comparison(NamedTuple):
    """The rows on each side of a change. An interval has a `stop`, and the rest is `before`.

    `feature` and `columns` are those of the graph that confirmed it, if that was of some columns.
    """

    location: int
    before: tuple[Span, ...]
    after: Span
    stop: int | None = None
    feature: str = ""
    columns: tuple[Any, ...] = ()

    def sides(self, rows: Ints) -> tuple[Ints, Ints]:
        """The places in the sorted array `rows` that lie before, and those that lie after."""
        *before, after = (np.arange(*rows.searchsorted(s)) for s in (*self.before, self.after))
        return np.concatenate(before), after


def comparisons(result: Any, edges: Ints | None = None) -> list[Comparison]:
    """Each reported change with the segments next to it, or an interval with all outside it.

    With `edges`, each of the segments within those is compared with the next.
    """
    if hasattr(result, "start"):
        start, stop = int(result.start), int(result.stop)
        found = [Comparison(start, ((0, start), (stop, result.n)), (start, stop), stop)]
    else:
        spans = pairwise((bounds(result) if edges is None else edges).tolist())
        found = [Comparison(after[0], (before,), after) for before, after in pairwise(spans)]
    labels = getattr(result, "_columns", ())
    if hasattr(result, "graphs"):
        tests = dict(
            zip(result.change_points, zip(result.graphs, labels, strict=False), strict=False)
        )
    else:  # The best of many graphs means nothing unless it is significant.
        significant = getattr(result, "pvalue", 1) <= 0.05
        tests = {c.location: (result.graph, labels) for c in found if significant}
    each = ((c, tests.get(c.location, ("", ()))) for c in found)
    found = [c._replace(feature=name.partition("(")[0], columns=own) for c, (name, own) in each]
    return [c for c in found if c.location not in getattr(result, "filtered", ())]


def bounds(result: Any) -> Ints:
    """0, the first row of each later segment, and n. Changes that were filtered out count too."""
    names = "start", "stop", "location", "change_points", "filtered"
    rows = np.hstack([0, result.n, *(getattr(result, name, ()) for name in names)])
    return np.unique(rows).astype(np.int64)
