"""Tests for one change: a change point, or a changed interval."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._cbp.design import scan_limits
from cbpgraph._cbp.evidence import Evidence
from cbpgraph._cbp.summary import summarise
from cbpgraph._cbp.test import Test
from cbpgraph._results.records import ChangedInterval, ChangePoint
from cbpgraph._segment import locate
from cbpgraph._segment.analysis import LOG_PAID, Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.options import Options
from cbpgraph._segment.pooled import Pooled
from cbpgraph._segment.rows import Rows
from cbpgraph._segment.series import Series
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.types import Floats, Ints
from cbpgraph._util.warn import warn


class _Whole(NamedTuple):
    """The test of the whole series. `scores` are at the `edges` of its nodes, within `limits`."""

    finding: Finding
    edges: Ints
    limits: tuple[int, int]
    scores: Floats
    evidence: Evidence


@single_threaded()
def change_point(data: Any, options: Options) -> ChangePoint:
    """The best single split of the series, and its p-value."""
    analysis = Analysis(Series(data, options))
    series, whole = analysis.series, _test(analysis, intervals=False)
    (split,), (low, high) = whole.finding.locations, whole.limits
    edges = whole.edges[low : high + 1].copy()
    edges[np.argmax(whole.scores)] = split
    places = np.arange(edges[0], edges[-1] + 1)
    scan = np.full(series.prepared.n + 1, np.nan)
    scan[series.original(places)] = np.interp(places, edges, whole.scores)
    scan.flags.writeable = False
    # Other changes are no part of the noise around this one.
    search = whole.finding.search or analysis.searches[0]
    others = [one.cut for one in search.proposals if one.log_price <= LOG_PAID]
    start = max((t for t in others if t < split - series.n // 20), default=0)
    stop = min((t for t in others if t > split + series.n // 20), default=series.n)
    first, last = series.original_range(*locate.interval(analysis, search, [start, split, stop]))
    return ChangePoint(
        location=int(series.original(split)),
        confidence_interval=(int(first), int(last)),
        scan=scan,
        scan_range=tuple(series.original(places[[0, -1]]).tolist()),
        **_record(analysis, whole),
    )


@single_threaded()
def changed_interval(data: Any, options: Options) -> ChangedInterval:
    """The stretch that differs most from the rest, and its p-value."""
    analysis = Analysis(Series(data, options))
    series, whole = analysis.series, _test(analysis, intervals=True)
    (start, stop), size = whole.finding.locations, int(whole.edges[1] - whole.edges[0])
    return ChangedInterval(
        start=int(series.original(start)),
        stop=int(series.original(stop - 1)) + 1,
        scan_range=(size * whole.limits[0], size * whole.limits[1]),
        **_record(analysis, whole),
    )


def _test(analysis: Analysis, intervals: bool) -> _Whole:
    series, n = analysis.series, analysis.n
    if analysis.on_rows:
        limits = _limits(series, intervals)
        rows, edges = Rows(analysis), np.arange(n + 1, dtype=np.int64)
        plan = rows.plan(0, n, rows.estimate(0, n), limits, intervals)
        assert plan is not None
        test = Test(*plan[:2], series.runtime)
        if test.design.paper and n % test.design.block_size:
            _check_padding(test)
        ends = test.peak.ends(intervals)
        found = rows.finding((0, n), ends, test.peak.statistic, test.outcome, plan[2], 1)
        return _Whole(found, edges, limits, test.scores(), summarise(test, series.original(edges)))
    pooled = Pooled.even(analysis, 0, n, intervals)
    limits = scan_limits(pooled.nodes, None)
    paid = [one for one in analysis.proposals if one.log_price <= LOG_PAID]
    found, null, view, column = pooled.best(limits, intervals, 1, paid)
    joint = pooled.joint(null, limits, intervals)
    ends = locate.refined(analysis, found, pooled.size)
    evidence = summarise(joint, series.original(pooled.edges), view, column)
    scores = joint.scores(view, 0, column)
    return _Whole(replace(found, locations=ends), pooled.edges, limits, scores, evidence)


def _limits(series: Series, intervals: bool) -> tuple[int, int]:
    """The scan range, in the series' own nodes."""
    wanted = series.options.scan_range
    limits = scan_limits(series.n if wanted is None else series.prepared.n, wanted)
    if wanted is not None and series.n < series.prepared.n:
        if not intervals:
            rows = series.original(np.arange(series.n))
            limits = int(np.sum(rows < wanted[0])), int(np.sum(rows <= wanted[1])) - 1
        limits = max(1, limits[0]), min(series.n - 1, limits[1])
        if limits[0] > limits[1]:
            raise ValueError(f"scan_range={wanted} is empty once missing rows are omitted")
    return limits


def _check_padding(test: Test) -> None:
    """The paper's padding sits at the end of the real order, and lowers R(t) just before it."""
    n, length, t = test.graph.n, test.circle.length, test.design.scan_range[1]
    unpadded = t * (n - t) / (n * (n - 1)) / (t * (length - t) / (length * (length - 1)))
    shift = test.moments.cut_mean[t] * (1 - unpadded)
    if shift > math.sqrt(test.moments.cut_variance[t]) > 0:
        warn(
            f"block_size={test.design.block_size} does not divide n={n}, and the paper's padding "
            "raises its statistic near the end of the series. Use a block size that divides n, "
            "or leave exclusion or block_size at 'auto', which centres the counts."
        )


def _record(analysis: Analysis, whole: _Whole) -> dict[str, Any]:
    found = whole.finding
    return analysis.record(found.null) | {
        "view": found.view,
        "graph": str(found.feature),
        "_columns": found.feature.columns,
        "k": found.k,
        "statistic": found.statistic,
        "pvalue": found.pvalue,
        "log_pvalue": found.outcome.log_pvalue,
        "pvalue_method": found.outcome.method,
        "pvalue_floor": found.outcome.floor,
        "_evidence": whole.evidence,
    }
