"""One scan test on one graph: the choice between formula and resampling, and its p-value."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from cbpgraph._cbp import assembly, resampling
from cbpgraph._cbp.scan import Scan
from cbpgraph._cbp.tails import Tail
from cbpgraph._util.types import Floats

_SHARED_BY_HALVES = "graph", "runtime", "circle", "offsets", "moments", "skews"
_MOST_STEPS = 300_000_000_000
_ANALYTIC_BLOCKS = 64
_HUB_SHARE = 0.25
_ENOUGH_EXCEEDANCES = 50


class Test(Scan):
    """A scan, with the null distribution of its maximum."""

    __test__ = False

    def halves(self) -> tuple[Test, Test]:
        """The two parts of the max statistic, as tests of their own."""
        shared = {name: getattr(self, name) for name in _SHARED_BY_HALVES}
        parts = object.__new__(Test), object.__new__(Test)
        for part, statistic in zip(parts, ("weighted", "difference"), strict=True):
            vars(part).update(shared, design=replace(self.design, statistic=statistic))
        return parts

    @cached_property
    def method(self) -> str:
        """How the p-value is computed, with "auto" resolved."""
        if self.design.pvalue != "auto":
            return self.design.pvalue
        hopeless = self.resample_steps * self.design.n_resamples > _MOST_STEPS
        return "skew" if hopeless or self.analytic_is_accurate else "permutation"

    @cached_property
    def analytic_is_accurate(self) -> bool:
        """The tail formulas need many blocks, none of them dominant, and a wide scan range."""
        low, high = self.design.scan_range
        n, size = self.graph.n, self.design.block_size
        # Intervals and the generalized statistic reach further into the tail of each count.
        demand = 16 if self.design.intervals or self.design.statistic == "generalized" else 1
        if self.circle.blocks < demand * _ANALYTIC_BLOCKS or high - low < n // 4:
            return False
        if min(low, n - high) < min(n // 20, 3 * size):
            return False
        squares = np.add.reduceat(np.asarray(self.circle.degree), np.arange(0, n, size)) ** 2
        return bool(squares.max() <= _HUB_SHARE * squares.sum())

    @cached_property
    def analytic_log_pvalue(self) -> float:
        return self.tail.log_pvalue(self.peak.statistic)

    def log_pvalue(self) -> float:
        if self.method != "permutation":
            return self.analytic_log_pvalue
        enough = _ENOUGH_EXCEEDANCES if self.design.pvalue == "auto" else math.inf
        return math.log(self.resampled_pvalue(self.design.n_resamples, enough))

    @property
    def resample_steps(self) -> int:
        return resampling.steps(self)

    def maxima(self, size: int, may_stop: bool = False) -> Iterator[Floats]:
        return resampling.maxima(self, size, may_stop)

    def resampled_pvalue(self, size: int, enough: float = math.inf) -> float:
        return resampling.pvalue(self, size, enough)

    @cached_property
    def skews(self) -> tuple[Floats, Floats]:
        return assembly.skews(self)

    @cached_property
    def tail(self) -> Tail:
        return assembly.tail(self, self.skews)
