"""Tests for one change: a change point, or a changed interval."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from cbpgraph._cbp.design import scan_limits
from cbpgraph._cbp.summary import summarise
from cbpgraph._cbp.test import Test
from cbpgraph._ext.cuts import Cuts
from cbpgraph._results.records import ChangedInterval, ChangePoint
from cbpgraph._segment import locate
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.types import Ints
from cbpgraph._util.warn import warn

# Past twice this many rows, a graph on the rows themselves would have too few neighbours to see a
# faint change. Its nodes are then runs of rows.
_NODES = 1000


@single_threaded()
def change_point(data: Any, options: Options) -> ChangePoint:
    """The best single split of the series, and its p-value."""
    analysis = Analysis(Series(data, options))
    series = analysis.series
    test, edges = _whole_test(analysis, intervals=False)
    node, (low, high) = test.peak.stop, test.design.scan_range
    split = edges[node] = _to_the_row(series, edges, 0, node, series.n)
    places = np.arange(edges[low], edges[high] + 1)
    scan = np.full(series.prepared.n + 1, np.nan)
    scan[series.original(places)] = np.interp(places, edges[low : high + 1], test.scores())
    scan.flags.writeable = False
    # Other changes are no part of the noise around this one.
    others = analysis.estimate.sure[np.abs(analysis.estimate.sure - split) > series.n // 20]
    start = others[others < split].max(initial=0)
    stop = others[others > split].min(initial=series.n)
    bounds = locate.interval(series, start, split, stop, analysis.blocks.size)
    first, last = series.original_range(*bounds)
    return ChangePoint(
        location=int(series.original(split)),
        confidence_interval=(int(first), int(last)),
        scan=scan,
        **_record(analysis, test, edges, split),
    )


@single_threaded()
def changed_interval(data: Any, options: Options) -> ChangedInterval:
    """The stretch that differs most from the rest, and its p-value."""
    analysis = Analysis(Series(data, options))
    series = analysis.series
    test, edges = _whole_test(analysis, intervals=True)
    start = _to_the_row(series, edges, 0, test.peak.start, edges[test.peak.stop])
    stop = _to_the_row(series, edges, start, test.peak.stop, series.n)
    return ChangedInterval(
        start=int(series.original(start)),
        stop=int(series.original(stop - 1)) + 1,
        **_record(analysis, test, edges, start, stop),
    )


def _whole_test(analysis: Analysis, intervals: bool) -> tuple[Test, Ints]:
    """The test of the whole series, and the edges of its nodes."""
    series, wanted = analysis.series, analysis.options.scan_range
    size = max(1, series.n // _NODES) if analysis.may_pool and wanted is None else 1
    edges = np.arange(0, series.n + 1, size, dtype=np.int64)
    limits = scan_limits(len(edges) - 1 if wanted is None else series.prepared.n, wanted)
    if wanted is not None and series.n < series.prepared.n:
        if not intervals:
            rows = series.original(edges[:-1])
            limits = int(np.sum(rows < wanted[0])), int(np.sum(rows <= wanted[1])) - 1
        limits = max(1, limits[0]), min(series.n - 1, limits[1])
        if limits[0] > limits[1]:
            raise ValueError(f"scan_range={wanted} is empty once missing rows are omitted")
    test = analysis.test(edges, analysis.blocks, limits, intervals)
    if analysis.paper and series.n % analysis.blocks.size:
        _check_padding(test)
    edges[-1] = series.n
    return test, edges


def _to_the_row(series: Series, edges: Ints, start: int, node: int, stop: int) -> int:
    """The best row for a cut of start:stop, within a node of the edge that the scan chose."""
    if len(edges) > series.n or not start < edges[node] < stop:
        return int(edges[node])
    low, high = max(start, edges[node - 1]), min(stop, edges[node + 1])
    gains = Cuts(series.embedding.sums, [], 1).gains(start, stop)
    return int(low + 1 + np.argmax(gains[low - start : high - start - 1]))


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


def _record(analysis: Analysis, test: Test, edges: Ints, *cuts: int) -> dict[str, Any]:
    series, design = analysis.series, test.design
    log_pvalue, size = test.log_pvalue(), int(edges[1])
    if fitted := max(series.fitted(cut).pvalue for cut in cuts):
        log_pvalue = max(log_pvalue, math.log(fitted))
    low, high = design.scan_range
    limits = (size * low, size * high) if design.intervals else series.original(edges[[low, high]])
    return analysis.record() | {
        "k": series.k(test.graph.n),
        "block_size": size * design.block_size,
        "exclusion": size * design.exclusion,
        "statistic": test.peak.statistic,
        "pvalue": max(math.exp(log_pvalue), sys.float_info.min),
        "log_pvalue": log_pvalue,
        "pvalue_method": test.method,
        "scan_range": (int(limits[0]), int(limits[1])),
        "pvalue_floor": 1 / (design.n_resamples + 1) if test.method == "permutation" else 0.0,
        "_evidence": summarise(test, series.original(edges)),
    }
