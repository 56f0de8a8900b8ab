"""Say what changed: which columns moved at each change, in what way and by how much."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cbpgraph._explain import examples, matching, reading, subject, tables
from cbpgraph._explain.record import EXAMPLE, Change, Explanation, Finding
from cbpgraph._explain.subject import Comparison
from cbpgraph._graphs.graph import Graph
from cbpgraph._results.analysed import Result
from cbpgraph._util.blas import single_threaded

__all__ = ["Change", "Explanation", "Finding", "explain"]


@single_threaded()
def explain(
    result: Result,
    data: Any,
    *,
    metric: Callable[[Any, Any], float] | None = None,
) -> Explanation:
    """Compare the segments on each side of every change, or an interval with the rest.

    `metric` is the function that objects were compared by.
    """
    if metric is not None and not callable(metric):
        raise TypeError(f"metric must be a function f(a, b) -> float or None, got {metric!r:.60}")
    read, index = reading.read(result, data)
    matching.require_match(result, read, index)
    changes, bounds = subject.comparisons(result), subject.bounds(result)
    conclusive = getattr(result, "conclusive", True)
    if not changes:
        return Explanation((), conclusive)
    found: tables.Found = [[] for _ in changes]
    pairs: list[examples.Pair | None] = [None] * len(changes)
    if isinstance(read, reading.Columns):
        found = tables.of_table(read, changes, bounds)
    elif isinstance(read, reading.Networks):
        found = tables.of_networks(read, changes, bounds)
    elif isinstance(read, reading.Objects):
        rows = np.flatnonzero(read.complete)
        pairs = [examples.of_objects(read.items, rows, change, metric) for change in changes]
        if (categories := read.categories()) is not None:
            found = tables.of_table(categories, changes, bounds)
    elif isinstance(read, Graph):
        pairs = examples.of_graph(read, changes)
    else:
        rows = np.arange(read.n) if read.kept is None else read.kept
        pairs = [examples.of_distances(read, rows, change) for change in changes]
    each = zip(changes, found, pairs, strict=True)
    return Explanation(tuple(_change(result, read, *parts) for parts in each), conclusive)


def _change(
    result: Result,
    data: reading.Data,
    change: Comparison,
    found: list[tuple[Finding, tables.Candidate]],
    pair: examples.Pair | None,
) -> Change:
    findings, note = [finding for finding, _ in found], None
    noun = "node or edge" if isinstance(data, reading.Networks) else "column"
    if pair is not None:
        findings = [finding for finding, candidate in found if candidate.clear]
        first, second = (data.items[i] for i in pair) if isinstance(data, reading.Objects) else pair
        measure = EXAMPLE if isinstance(data, reading.Objects) else "typical row"
        findings.append(
            Finding(change.location, measure, "shape", first, second, math.nan, EXAMPLE)
        )
    elif not found:
        note = f"No {noun} differs between the two sides."
    elif change.feature == "correlation" and not (change.columns or found[0][1].clear):
        note = "The correlation of many columns changed together. Alone, these differ most."
    elif not found[0][1].clear:
        note = f"No single {noun} stands out from its noise; these differ most."
    elif all(len(candidate.columns) > 1 for _, candidate in found):
        note = "Only the relation between columns changed."
    time = None if result.index is None else result.index[change.location]
    return Change(change.location, time, tuple(findings), note, pair, change.stop)
