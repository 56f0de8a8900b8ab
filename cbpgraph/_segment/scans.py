"""Scan stretches for their best split or interval, each at the level that its length earns."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cbpgraph._cbp.decision import judge
from cbpgraph._cbp.design import MIN_BLOCKS, scan_limits
from cbpgraph._ext.descent import Descent
from cbpgraph._ext.stretch import NODES
from cbpgraph._segment.analysis import Analysis, Blocks
from cbpgraph._segment.finding import Finding
from cbpgraph._util.runtime import checkpoint


def descend(
    analysis: Analysis,
    stretch: tuple[int, int],
    alpha: float,
    share: float = 1.0,
    intervals: bool = False,
    recurse: bool = True,
) -> Iterator[Finding]:
    """Test a stretch on this share of `alpha`, and then the parts of each one that passes."""
    series, options = analysis.series, analysis.options
    usual = analysis.may_pool and (options.statistic, options.pvalue) == ("max", "auto")
    # The coordinates of runs are made of times, and so cannot be tested against time.
    if usual and not intervals and series.window == 1:
        descent = Descent(analysis.planner, series.doubts, alpha, share, series.seed)
        for start, stop, size, outcome in descent.run(*stretch, recurse):
            checkpoint()
            result = outcome["statistic"], outcome["pvalue"], outcome["floor"], size
            yield (
                Finding(start, stop, (outcome["place"],), *result) if size else Finding(start, stop)
            )
        return
    stack = [stretch]
    while stack:
        checkpoint()
        yield (found := _on_own_graph(analysis, *stack.pop(), intervals, alpha, share))
        if recurse and found.pvalue <= alpha and found.locations:
            stack += pairwise([found.start, *found.locations, found.stop])


def _on_own_graph(
    analysis: Analysis, start: int, stop: int, intervals: bool, alpha: float, share: float
) -> Finding:
    """The test that any graph builder, statistic and null can take part in."""
    series, least, length = analysis.series, analysis.min_size, stop - start
    if length < max(2 * least, MIN_BLOCKS):
        return Finding(start, stop)
    blocks = analysis.blocks
    if length < analysis.n and analysis.estimated:
        auto = Blocks(**analysis.planner.stretch(start, stop))
        if not auto.size:
            return Finding(start, stop)
        blocks = analysis.choose(auto, length)
    if length <= max((MIN_BLOCKS - 1) * blocks.size, 4 * blocks.exclusion):
        return Finding(start, stop)

    size = 1 + (length - 1) // NODES if analysis.may_pool else 1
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
        ends = [series.embedding.best_split(start, stop, least, near=ends[0] if ends else None)]
    pvalue = max(min(1.0, pvalue / weight), *(series.fitted(t).pvalue for t in ends), 0.0)
    return Finding(start, stop, tuple(ends), peak.statistic, pvalue, floor / weight, blocks.size)
