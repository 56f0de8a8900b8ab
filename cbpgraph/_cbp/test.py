"""One scan test on one graph: the choice between formula and resampling, and its p-value."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from cbpgraph._cbp import assembly, resampling
from cbpgraph._cbp.design import Design
from cbpgraph._cbp.family import FamilyScan
from cbpgraph._cbp.outcome import Judged, Outcome, chernoff, outcomes, peak_blocks
from cbpgraph._cbp.scan import Peak, Scan
from cbpgraph._cbp.tails import Tail
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._ext import blocks
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

_SHARED_BY_HALVES = "graph", "runtime", "circle", "offsets", "moments", "skews"
_MOST_STEPS = 300_000_000_000
_ANALYTIC_BLOCKS = 64
_HUB_SHARE = 0.25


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

    def __init__(
        self, graph: Graph | Weighted, design: Design, runtime: Runtime, level: float | None = None
    ) -> None:
        super().__init__(graph, design, runtime)
        self.level = level

    @cached_property
    def outcome(self) -> Outcome:
        return outcomes([self], self.design, np.ones(1), self.resampled)[0]

    @property
    def method(self) -> str:
        return self.outcome.method

    @cached_property
    def resampled(self) -> bool:
        """Whether the body of the null distribution comes from resamples."""
        if self.design.pvalue != "auto":
            return self.design.pvalue == "permutation"
        hopeless = self.resample_steps * self.design.n_resamples > _MOST_STEPS
        return not (hopeless or self.analytic_is_accurate)

    @cached_property
    def far_log_pvalue(self) -> float:
        m, size = self.circle.blocks, self.design.block_size
        (indptr, columns, weights), _, degree = blocks.contract(self.circle)
        inside = peak_blocks(self.peak, size, m)
        matrix = sparse.csr_array((weights, columns, indptr), (m, m))
        v = (matrix.sum(1) - matrix.sum() / (2 * (m - 1))) / (m - 2)
        lean = matrix @ inside - v * (inside.sum() - 2 * inside) - v @ inside
        bound = chernoff(lean, inside, self.design)
        if self.design.statistic in ("max", "generalized"):
            bound = min(bound, chernoff(degree * np.sign(degree @ inside), inside, self.design))
        return max(self.analytic_log_pvalue, bound)

    def at(self, stop: int, start: int = 0) -> Judged:
        """The chance that the scan's maximum reaches what start:stop shows."""
        aimed = copy(self)
        aimed.aim(start, stop, None)
        return Judged(aimed.peak.statistic, aimed.outcome, 0, 0)

    def aim(self, start: int, stop: int, column: int | None) -> None:
        for name in ("outcome", "far_log_pvalue", "analytic_log_pvalue"):
            vars(self).pop(name, None)
        self.peak = Peak(float(self.scores(start)[stop - start - self.scale.low]), start, stop)

    def draw(self, first: int, size: int) -> Floats:
        return resampling.draw(self, first, size)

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
        return self.outcome.log_pvalue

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


class Joint:
    """Several views of the same nodes, judged on the same permutations."""

    def __init__(
        self,
        views: Sequence[Graph | Weighted | Family],
        design: Design,
        runtime: Runtime,
        priors: Sequence[float] | None = None,
        level: float | None = None,
    ) -> None:
        scans: list[FamilyScan | Test] = [
            FamilyScan(view, design) if isinstance(view, Family) else Test(view, design, runtime)
            for view in views
        ]
        shares = np.ones(len(views)) if priors is None else np.array(priors, float)
        resampled = design.pvalue in ("auto", "permutation")
        if len(scans) == 1 and isinstance(scans[0], Test):
            resampled = scans[0].resampled
        self.peaks = [scan.peak for scan in scans]
        self.columns = [getattr(scan, "column", 0) for scan in scans]
        self._scans = scans
        self._judge = lambda scans: outcomes(scans, design, shares / shares.sum(), resampled)

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return self._judge(self._scans)

    @property
    def best(self) -> int:
        return self.outcomes.index(min(self.outcomes))

    @property
    def peak(self) -> Peak:
        return self.peaks[self.best]

    @property
    def outcome(self) -> Outcome:
        return self.outcomes[self.best]

    def at(
        self, stop: int, start: int = 0, view: int | None = None, column: int | None = None
    ) -> Judged:
        """The p-value of what start:stop shows; by default in the view and column that see best."""
        scans = [copy(scan) for scan in self._scans]
        for v, scan in enumerate(scans):
            scan.aim(start, stop, column if v == view else None)
            if view not in (None, v):
                scan.peak = Peak(-9.0, 0, 0)
        found = self._judge(scans)
        v = found.index(min(found)) if view is None else view
        return Judged(scans[v].peak.statistic, found[v], v, getattr(scans[v], "column", 0))

    def scores(self, view: int, start: int = 0) -> Floats:
        return self._scans[view].scores(start)
