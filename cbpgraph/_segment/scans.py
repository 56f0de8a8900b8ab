"""Scan a stretch for its best split or interval, at the level that its length earns."""

from __future__ import annotations

import numpy as np

from cbpgraph._analysis import Analysis
from cbpgraph._dependence import LEAST_BLOCKS
from cbpgraph._null.decision import judge
from cbpgraph._null.design import MIN_BLOCKS, scan_limits
from cbpgraph._segment.finding import Finding

_NODES = 160  # A longer stretch is pooled into runs. More would cost time and add little power.


def scan(
    analysis: Analysis, start: int, stop: int, intervals: bool, alpha: float, share: float
) -> Finding:
    """Test start:stop on this share of `alpha`, times its share of the series."""
    series, least, length = analysis.series, analysis.min_size, stop - start
    if length < max(2 * least, MIN_BLOCKS):
        return Finding(start, stop)
    cut = series.embedding.best_split(start, stop, max(least, scan_limits(length, None)[0]))
    blocks = analysis.blocks
    if length < analysis.n and analysis.estimated:
        estimate = analysis.estimate
        memory = estimate.around(start, cut, stop, length // MIN_BLOCKS, estimate.sure)
        if 2 * memory.lost * LEAST_BLOCKS > length:
            return Finding(start, stop)
        inside = (start + least < estimate.sure) & (estimate.sure < stop - least)
        blocks = analysis.choose(memory, length, int(inside.sum()))
    if length <= max((MIN_BLOCKS - 1) * blocks.size, 4 * blocks.exclusion):
        return Finding(start, stop)

    size = 1 + (length - 1) // _NODES if analysis.may_pool else 1
    edges = np.arange(start + length % size // 2, stop + 1, size, dtype=np.int64)
    nodes = len(edges) - 1
    margin = min(
        max(-(-least // size), 0 if intervals else scan_limits(nodes, None)[0]), nodes // 2
    )
    test = analysis.test(edges, blocks, (margin, nodes - margin), intervals)
    weight = share * length / analysis.n
    pvalue, floor, peak = judge(test, alpha * weight)
    ends = [int(edges[t]) for t in (peak.start, peak.stop)]
    ends = [t for t in ends if start + least <= t <= stop - least]
    if len(ends) == 2 and ends[1] - ends[0] < least:
        ends.pop()
    if not intervals:
        ends = [series.embedding.best_split(start, stop, least, near=ends[0] if ends else cut)]
    pvalue = max(min(1.0, pvalue / weight), *(series.fitted(t).pvalue for t in ends), 0.0)
    return Finding(start, stop, tuple(ends), peak.statistic, pvalue, floor / weight, blocks.size)
