"""Tests on stretches of a series, each at the level that its length earns."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from cbpgraph._analysis import Analysis
from cbpgraph._dependence import LEAST_BLOCKS
from cbpgraph._locate import locate
from cbpgraph._null.design import MIN_BLOCKS
from cbpgraph._null.test import Test
from cbpgraph._runtime import Runtime

T = TypeVar("T")

_MIN_SIZE = 5
_PREFERRED_BLOCKS = 24
_STEP_BLOCKS = 8
_RESAMPLING_STEPS = 200_000_000
_MOST_RESAMPLES = 1_000_000
_EXCEEDANCES = 10
_WEIGHTED_SHARE = 0.65
# Shorter tests mostly hold the GIL, and longer ones would keep Ctrl-C waiting.
_THREADED = 300, 25_000


@dataclass(frozen=True)
class Finding:
    """The test of start:stop. One that could not be made has no locations."""

    start: int
    stop: int
    locations: tuple[int, ...] = ()
    statistic: float | None = None
    pvalue: float = 1.0
    interval: tuple[int, int] | None = None


class Tester:
    """Tests stretches of one series, and keeps every finding."""

    __test__ = False

    def __init__(self, analysis: Analysis, alpha: float, min_size: int | None) -> None:
        self.analysis, self.alpha, self.n = analysis, alpha, analysis.n
        self.findings: list[Finding] = []
        # A short stretch may take smaller blocks than the series, or it could never be significant.
        self.least_block = analysis.block_size
        blocks = MIN_BLOCKS
        found = analysis.dependence
        if found is not None and analysis.options.block_size == "auto":
            blocks = min(LEAST_BLOCKS, self.n // analysis.block_size)
            if found.is_local and found.period is None:
                self.least_block = max(1, analysis.exclusion, 2 * analysis.block_size // 3)
        self.min_size = min_size or max(2, min(_MIN_SIZE, self.n // 4))
        self.shortest = max((blocks - 1) * self.least_block, 4 * analysis.exclusion) + 1

    def adjusted(self, finding: Finding) -> float:
        """The p-value times the number of such stretches that fit in the series."""
        return min(1.0, finding.pvalue * self.n / (finding.stop - finding.start))

    def passes(self, finding: Finding) -> bool:
        return self.adjusted(finding) <= self.alpha

    def run(
        self, task: Callable[[T, Runtime], Finding], items: Sequence[T], longest: int
    ) -> list[Finding]:
        """Run a test for each item: side by side if the stretches are short, else in turn."""
        runtime = self.analysis.runtime
        if len(items) > 1 and runtime.executor is None and _THREADED[0] < longest < _THREADED[1]:
            alone = Runtime()
            findings = list(runtime.map(lambda item: task(item, alone), items, "testing"))
        else:
            findings = [task(item, runtime) for item in runtime.track(items, len(items), "testing")]
        self.findings += findings
        return findings

    def scan(
        self,
        start: int,
        stop: int,
        runtime: Runtime,
        *,
        share: float | None = None,
        intervals: bool = False,
        around: int | None = None,
        step: bool = False,
    ) -> Finding:
        """Test start:stop, resolving its p-value down to alpha times `share`.

        The share is by default the stretch's part of the series. With `around`, the scan covers
        that location, and the result is refined and given a confidence interval. A `step` has been
        weighed against the dependence already, and may be tested with smaller blocks.
        """
        size, least = stop - start, self.min_size
        if size < max(0 if step else self.shortest, 2 * least):
            return Finding(start, stop)
        block = size if size == self.n else max(1, size // _PREFERRED_BLOCKS)
        window = self.analysis.exclusion
        if step and around is not None:
            block = max(1, min(block, min(around - start, stop - around) // _STEP_BLOCKS))
        block = min(self.analysis.block_size, block if step else max(block, self.least_block))
        margin = max(least, size // (100 if intervals else 20))
        low, high = margin, size - margin
        if around is not None:
            low, high = min(low, around - start), max(high, around - start)
        test = self.analysis.test(
            start,
            stop,
            runtime,
            scan_range=(low, high),
            intervals=intervals,
            block_size=block,
            exclusion=window if block >= self.least_block else min(window, block - 1),
            paper=self.analysis.paper and size % block == 0,
        )
        level = self.alpha * (size / self.n if share is None else share)
        pvalue, test = _judge(test, level)
        peak = test.peak
        ends = (t for t in (peak.start, peak.stop) if least <= t <= size - least)
        finding = Finding(start, stop, tuple(start + t for t in ends), peak.statistic, pvalue)
        if around is None:
            return finding
        split = around - start if step else peak.stop
        best, first, last = (
            start + t for t in locate(test, split, least, self.analysis.block_size)
        )
        return replace(finding, locations=(best,), interval=(first, last))


def _judge(test: Test, level: float) -> tuple[float, Test]:
    """The p-value, and the test that gave it.

    This far out, the weighted count has a much longer tail than the difference, and would set a
    threshold for their maximum that hides changes of spread. So each gets its share of the level.
    """
    if test.design.statistic != "max":
        return _pvalue(test, level), test
    parts = zip(test.halves(), (_WEIGHTED_SHARE, 1 - _WEIGHTED_SHARE), strict=True)
    best = 1.0, test
    for part, share in sorted(parts, key=lambda pair: pair[0].analytic_log_pvalue):
        if best[0] > level:
            best = min(best, (_pvalue(part, level * share) / share, part), key=lambda pair: pair[0])
    return best


def _pvalue(test: Test, level: float) -> float:
    """A p-value that is accurate enough to compare with `level`, however small that is."""
    design = test.design
    wanted = min(math.ceil(_EXCEEDANCES / level), _MOST_RESAMPLES)
    if design.pvalue == "permutation":
        return test.resampled_pvalue(max(wanted, design.n_resamples), 5 * _EXCEEDANCES)
    analytic = max(math.exp(test.analytic_log_pvalue), sys.float_info.min)
    if design.pvalue != "auto":
        return analytic
    # Resample only near the threshold. With few blocks the formulas can be far too cautious.
    doubt = (level / 2, 2 * level) if test.analytic_is_accurate else (level / 20, 0.5)
    size = min(wanted, _RESAMPLING_STEPS // test.resample_steps)
    if not doubt[0] < analytic < doubt[1] or size * level < 2:
        return analytic
    return test.resampled_pvalue(size, 2 * _EXCEEDANCES)
