"""Binary and circular segmentation: test a stretch, split it at the scan's peak, and go on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from cbpgraph._cbp.design import MIN_BLOCKS, Design, scan_limits
from cbpgraph._cbp.recursion import recurse
from cbpgraph._dependence.blocks import Null
from cbpgraph._graphs.graph import Graph
from cbpgraph._search.proposals import Proposal
from cbpgraph._segment import locate
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.pooled import Pooled
from cbpgraph._segment.rows import Rows
from cbpgraph._util.runtime import checkpoint


def descend(
    analysis: Analysis,
    stretch: tuple[int, int],
    alpha: float,
    intervals: bool,
    paid: list[Proposal],
    charge: float | None,
) -> list[Finding]:
    """Each test within a stretch.

    That of the whole series is multiplied by `charge`. That of a part is charged for as many as
    fit, and again for the cuts that made it. With no `charge`, each has the full level.
    """

    def tries(length: int) -> float:
        return 1 if not charge else charge if length == analysis.n else 2 * analysis.n / length

    if analysis.on_rows:
        return _on_rows(analysis, stretch, alpha, intervals, tries, exact=not charge)
    stack, findings, least = [stretch], [], analysis.min_size
    while stack:
        checkpoint()
        start, stop = stack.pop()
        pooled = Pooled.even(analysis, start, stop, intervals)
        limits = _limits(pooled.nodes, math.ceil(least / pooled.size))
        if limits is None:
            findings.append(Finding(start, stop))
            continue
        # The series' own p-value is wanted whatever its size.
        level = alpha if stop - start < analysis.n else 1
        found = pooled.best(limits, intervals, tries(stop - start), paid, level).finding
        ends = locate.refined(analysis, found, pooled.size)
        ends = tuple(t for t in ends if start + least <= t <= stop - least)
        findings.append(replace(found, locations=ends))
        if found.pvalue <= alpha and ends:
            stack += pairwise([start, *ends, stop])
    return findings


def _on_rows(
    analysis: Analysis,
    stretch: tuple[int, int],
    alpha: float,
    intervals: bool,
    tries: Callable[[int], float],
    exact: bool,
) -> list[Finding]:
    """The paper's recursion, which calls back only for each stretch's graph and null."""
    rows, (first, last), least = Rows(analysis, exact), stretch, analysis.min_size
    nulls: dict[tuple[int, int], Null] = {}

    def plan(low: int, high: int) -> tuple[Graph, Design, float, float] | None:
        start, stop, limits = first + low, first + high, _limits(high - low, least)
        planned = limits and rows.plan(start, stop, rows.estimate(start, stop), limits, intervals)
        if not planned:
            return None
        graph, design, nulls[start, stop] = planned
        log_tries = math.log(tries(high - low))
        return graph, design, log_tries, planned[2].log_price

    findings = []
    runtime = analysis.series.runtime
    for low, high, peak, outcome in recurse(plan, last - first, alpha, intervals, least, runtime):
        span = first + low, first + high
        if peak is None or outcome is None:
            findings.append(Finding(*span))
        else:
            ends = tuple(
                first + t for t in peak.ends(intervals) if low + least <= t <= high - least
            )
            findings.append(rows.finding(span, ends, peak.statistic, outcome, nulls[span], 1))
    return findings


def _limits(nodes: int, least: int) -> tuple[int, int] | None:
    margin = max(scan_limits(nodes, None)[0], least)
    return (margin, nodes - margin) if nodes >= max(2 * margin, MIN_BLOCKS) else None
