"""Tests for one change: a change point, or a changed interval."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np

from cbpgraph._analysis import Analysis
from cbpgraph._blas import single_threaded
from cbpgraph._locate import locate
from cbpgraph._null.design import scan_limits
from cbpgraph._null.summary import summarise
from cbpgraph._null.test import Test
from cbpgraph._options import Options
from cbpgraph._results import ChangedInterval, ChangePoint
from cbpgraph._warn import warn


@single_threaded()
def change_point(data: Any, options: Options) -> ChangePoint:
    """The best single split of the series, and its p-value."""
    analysis = Analysis(data, options)
    test = _whole_test(analysis, intervals=False)
    split, (low, high) = test.peak.stop, test.design.scan_range
    scan = np.full(analysis.prepared.n + 1, np.nan)
    scan[analysis.original(np.arange(low, high + 1))] = test.scores()
    scan.flags.writeable = False
    where = locate(test, split, 1, test.design.block_size)
    first, last = analysis.original_range(min(where.low, split), max(where.high, split))
    return ChangePoint(
        location=int(analysis.original(split)),
        confidence_interval=(int(first), int(last)),
        scan=scan,
        **_record(analysis, test),
    )


@single_threaded()
def changed_interval(data: Any, options: Options) -> ChangedInterval:
    """The stretch that differs most from the rest, and its p-value."""
    analysis = Analysis(data, options)
    test = _whole_test(analysis, intervals=True)
    return ChangedInterval(
        start=int(analysis.original(test.peak.start)),
        stop=int(analysis.original(test.peak.stop - 1)) + 1,
        **_record(analysis, test),
    )


def _whole_test(analysis: Analysis, intervals: bool) -> Test:
    wanted, kept = analysis.options.scan_range, analysis.prepared.positions
    limits = scan_limits(analysis.n if wanted is None else analysis.prepared.n, wanted)
    if wanted is not None and kept is not None:
        if not intervals:
            limits = int(np.sum(kept < wanted[0])), int(np.sum(kept <= wanted[1])) - 1
        limits = max(1, limits[0]), min(analysis.n - 1, limits[1])
        if limits[0] > limits[1]:
            raise ValueError(f"scan_range={wanted} is empty once missing rows are omitted")
    test = analysis.test(0, analysis.n, analysis.runtime, scan_range=limits, intervals=intervals)
    if analysis.paper and analysis.n % analysis.block_size:
        _check_padding(test)
    return test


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


def _record(analysis: Analysis, test: Test) -> dict[str, Any]:
    log_pvalue, limits = test.log_pvalue(), test.design.scan_range
    if not test.design.intervals:
        limits = int(analysis.original(limits[0])), int(analysis.original(limits[1]))
    return analysis.record() | {
        "block_size": test.design.block_size,
        "exclusion": test.design.exclusion,
        "statistic": test.peak.statistic,
        "pvalue": max(math.exp(log_pvalue), sys.float_info.min),
        "log_pvalue": log_pvalue,
        "pvalue_method": test.method,
        "scan_range": limits,
        "pvalue_floor": 1 / (test.design.n_resamples + 1) if test.method == "permutation" else 0.0,
        "_evidence": summarise(test, analysis.original(np.arange(analysis.n + 1))),
    }
