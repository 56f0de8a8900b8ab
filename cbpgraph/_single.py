"""Tests for one change: a change point, or a changed interval."""

from __future__ import annotations

import math
import sys
import warnings
from typing import Any

import numpy as np

from cbpgraph._analysis import Analysis
from cbpgraph._blas import single_threaded
from cbpgraph._locate import locate
from cbpgraph._null.test import Test, scan_limits
from cbpgraph._options import Options
from cbpgraph._results import ChangedInterval, ChangePoint


@single_threaded()
def change_point(data: Any, **options: Any) -> ChangePoint:
    """Test for one change, and find the t that best splits data[:t] from data[t:].

    `data` is a table with a row for each observation, a sequence of networks or other objects, a
    distance matrix, or a `Graph`. The options, all keywords and with their defaults first:

    graph: "auto", a plugin's name ("knn", "faiss", "mst", "network"), a builder, or a Graph
    k: None, or the number of neighbours or of spanning trees
    metric: "auto", a SciPy metric's name, "precomputed", or f(a, b) -> float
    statistic: "max", "original", "weighted" or "generalized"
    block_size: "auto", "ratio" (the paper's rule), or an integer (1 is plain permutation)
    exclusion: "auto", or w, so that no edge joins observations w or fewer steps apart
    pvalue: "auto", "skew", "asymptotic", or "permutation" with n_resamples (1999)
    variance: "exact", or the paper's "interpolated"
    scan_range: None (5% to 95%), or (n0, n1) with both included
    nan_policy: "raise", or "omit" to skip rows with missing values
    rng: 0; the same seed gives the same answer whatever n_jobs is
    n_jobs, progress, executor: threads (all cores), a progress bar (on a terminal), and a
        concurrent.futures executor for costly distances
    """
    analysis = Analysis(data, Options.parse(options))
    test = _whole_test(analysis, intervals=False)
    split, (low, high) = test.peak.stop, test.design.scan_range
    scan = np.full(analysis.prepared.n + 1, np.nan)
    scan[analysis.original(np.arange(low, high + 1))] = test.scores()
    scan.flags.writeable = False
    where = locate(test, split, 1, test.design.block_size)
    first, last = analysis.original_range(min(where.low, split), max(where.high, split))
    analysis.warn()
    return ChangePoint(
        location=int(analysis.original(split)),
        confidence_interval=(int(first), int(last)),
        scan=scan,
        **_record(analysis, test),
    )


@single_threaded()
def changed_interval(data: Any, **options: Any) -> ChangedInterval:
    """Test whether one stretch, data[start:stop], differs from the rest.

    The options are those of `change_point`; `scan_range` bounds the length of the stretch.
    """
    analysis = Analysis(data, Options.parse(options))
    test = _whole_test(analysis, intervals=True)
    analysis.warn()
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
        warnings.warn(
            f"block_size={test.design.block_size} does not divide n={n}, and the paper's padding "
            "raises its statistic near the end of the series. Use a block size that divides n, "
            "or leave exclusion or block_size at 'auto', which centres the counts.",
            stacklevel=5,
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
        "_test": test,
        "_positions": analysis.prepared.positions,
    }
