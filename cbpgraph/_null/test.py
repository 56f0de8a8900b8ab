"""One scan test on one graph: its observed maximum, p-values and critical values."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbpgraph._ext import interval, scan
from cbpgraph._ext.circle import Scale
from cbpgraph._graph import Graph
from cbpgraph._null import moments, weights
from cbpgraph._null.skewness import skewness
from cbpgraph._null.tails import Tail
from cbpgraph._runtime import Runtime
from cbpgraph._types import Floats

STATISTICS = ("max", "original", "weighted", "generalized")
PVALUES = ("auto", "skew", "asymptotic", "permutation")
MIN_BLOCKS = 4

# How the kernels combine the two standardised counts, and the directions in their plane over which
# that is a maximum, in turns.
_KINDS = {
    "original": (0, np.array([0])),
    "weighted": (0, np.array([0])),
    "max": (1, np.array([0, 0.25, 0.75])),
    "generalized": (2, np.arange(16) / 16),
    "difference": (3, np.array([0.25, 0.75])),
}
_MOMENT_STEPS = 400_000
_SHARED_BY_HALVES = "graph", "runtime", "circle", "offsets", "moments", "skews"
_TASK_STEPS = 20_000_000
_MOST_STEPS = 300_000_000_000
_GRID = 48
_ANALYTIC_BLOCKS = 64
_HUB_SHARE = 0.25
_ENOUGH_EXCEEDANCES = 50


@dataclass(frozen=True)
class Design:
    """Everything that defines a test, apart from its graph."""

    statistic: str
    block_size: int
    exclusion: int
    scan_range: tuple[int, int]
    intervals: bool = False
    paper: bool = False  # R(t) itself, on every blocking, with the skewness of L = 1
    variance: str = "exact"
    pvalue: str = "auto"
    n_resamples: int = 1999
    seed: int = 0


class Peak(NamedTuple):
    """The maximum of a scan. A single split has start 0, and its location in `stop`."""

    statistic: float
    start: int
    stop: int


class Test:
    """A graph with no edges inside the exclusion window, scanned as `design` says."""

    __test__ = False

    def __init__(self, graph: Graph, design: Design, runtime: Runtime) -> None:
        self.graph, self.design = graph, design
        # The executor is left out: results keep their test, and must pickle.
        self.runtime = Runtime(runtime.n_jobs, runtime.progress)
        size, block_size = graph._size, design.block_size
        centring: weights.Centring = "degree"
        if design.statistic == "original":
            # Without padding the two give the same Z, and centred counts bound better.
            centring = "none" if design.paper and graph.n % block_size else "density"
        self.circle = weights.circle(graph, block_size, design.exclusion, centring)
        starts = block_size if design.paper else max(4, _MOMENT_STEPS // (size + graph.n))
        starts = min(starts, block_size)
        self.offsets = np.arange(starts) * block_size // starts
        threads = self.runtime if size > _MOMENT_STEPS else replace(self.runtime, n_jobs=1)
        self.moments = moments.compute(self.circle, size, self.offsets, threads, design.variance)

    def halves(self) -> tuple[Test, Test]:
        """The two parts of the max statistic, as tests of their own."""
        shared = {name: getattr(self, name) for name in _SHARED_BY_HALVES}
        parts = object.__new__(Test), object.__new__(Test)
        for part, statistic in zip(parts, ("weighted", "difference"), strict=True):
            vars(part).update(shared, design=replace(self.design, statistic=statistic))
        return parts

    @cached_property
    def scale(self) -> Scale:
        null = self.moments
        return Scale(
            _KINDS[self.design.statistic][0],
            *self.design.scan_range,
            null.cut_mean,
            _inverse_root(null.cut_variance),
            null.degree_mean,
            _inverse_root(null.degree_variance),
        )

    def scores(self, start: int = 0) -> Floats:
        """The statistic of the t nodes from `start`, for each t in the scan range."""
        return scan.scores(self.scale, *scan.counts(self.circle, start))

    @cached_property
    def peak(self) -> Peak:
        if not self.design.intervals:
            values = self.scores()
            best = int(np.argmax(values))
            return Peak(float(values[best]), 0, self.scale.low + best)
        n = self.graph.n
        rows = max(1, int(_TASK_STEPS / math.sqrt(n)))
        peaks = self.runtime.map(
            lambda first: Peak(*interval.best(self.circle, self.scale, first, first + rows)),
            range(0, n - self.scale.low + 1, rows),
            "intervals",
        )
        return max(peaks)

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

    def critical_value(self, alpha: float) -> float:
        if self.method != "permutation":
            return self.tail.critical_value(alpha)
        size = self.design.n_resamples
        rank = math.floor(alpha * (size + 1) + 1e-9)
        if rank < 1:
            raise ValueError(
                f"{size} resamples cannot reach alpha={alpha}: use n_resamples of at least "
                f"{math.ceil(1 / alpha) - 1}, or pvalue='skew'"
            )
        return float(self._sorted_maxima[-rank])

    @cached_property
    def _sorted_maxima(self) -> Floats:
        return np.sort(np.concatenate(list(self.maxima(self.design.n_resamples))))

    @property
    def resample_steps(self) -> int:
        """Roughly the nanoseconds that one resample takes."""
        n, edges = self.graph.n, self.graph._size
        return 8 * edges + 20 * n * math.isqrt(n) if self.design.intervals else edges // 2 + 25 * n

    def maxima(self, size: int, may_stop: bool = False) -> Iterator[Floats]:
        """The maxima of `size` resamples, in batches. They start small if the caller may stop."""
        kernel = interval.resample if self.design.intervals else scan.resample
        least = 1 if self.design.intervals else 16
        batch = max(least, _TASK_STEPS // self.resample_steps // least * least)

        def run(span: range) -> Floats:
            seed = self.design.seed + span.start
            return kernel(self.circle, self.scale, self.offsets, seed, len(span))

        done = 0
        while may_stop and done < min(batch, size):
            span = range(done, min(size, done + min(batch, max(128, done))))
            yield run(span)
            done = span.stop
        spans = [range(first, min(first + batch, size)) for first in range(done, size, batch)]
        yield from self.runtime.map(run, spans, "resampling")

    def resampled_pvalue(self, size: int, enough: float = math.inf) -> float:
        """(b + 1) / (B + 1), or Besag and Clifford's b / B on stopping at `enough` exceedances."""
        observed = self.peak.statistic
        observed -= 1e-9 * max(1, abs(observed))
        seen = exceeded = 0
        for batch in self.maxima(size, math.isfinite(enough)):
            hits = np.flatnonzero(batch >= observed)
            if exceeded + len(hits) >= enough:
                return float(enough / (seen + hits[int(enough) - exceeded - 1] + 1))
            seen, exceeded = seen + len(batch), exceeded + len(hits)
        return (exceeded + 1) / (size + 1)

    @cached_property
    def skews(self) -> tuple[Floats, Floats]:
        """The skewness of the two counts on the grid of the tail formulas."""
        t, _ = _grid(*self.design.scan_range, self.circle.length)
        if self.design.pvalue == "asymptotic":
            return np.zeros(len(t)), np.zeros(len(t))
        paper = self.design.paper
        return skewness(weights.circle(self.graph, 1, 0, "none") if paper else self.circle, t)

    @cached_property
    def tail(self) -> Tail:
        design, circle, n = self.design, self.circle, self.graph.n
        t, count = _grid(*design.scan_range, circle.length)
        cut_skew, degree_skew = self.skews
        degree_decay = circle.length / (2 * t * (circle.length - t))
        cut_decay = moments.decay(self.moments.coefficients, circle.blocks, circle.block_size, t)
        cut_decay = np.clip(cut_decay, degree_decay / 2, 4 * degree_decay)

        radial, angle = design.statistic == "generalized", 2 * np.pi * _KINDS[design.statistic][1]
        x, y = np.cos(angle)[:, None], np.sin(angle)[:, None]
        at = t.astype(int)
        moving = x * x * (self.moments.cut_variance[at] > 0)
        moving += y * y * (self.moments.degree_variance[at] > 0)
        weight = (moving > 1e-9) * count * (math.sqrt(2 * np.pi) / len(angle) if radial else 1)
        skew = x**3 * cut_skew + y**3 * degree_skew
        return Tail(
            skewness=skew,
            decay=x * x * cut_decay + y * y * degree_decay,
            weight=weight * (n + 1 - t if design.intervals else 1),
            portion=weight / count.sum(),
            ends=2 if design.intervals else 1,
            radial=radial,
            cubic=design.statistic == "original" and design.pvalue != "auto",
        )


def scan_limits(n: int, scan_range: tuple[int, int] | None) -> tuple[int, int]:
    """The given range checked against n, or 5% to 95% with at least two observations a side."""
    if scan_range is None:
        low = max(2, n // 20)
        return low, n - low
    if scan_range[1] >= n:
        raise ValueError(f"scan_range must lie within 1..{n - 1} for n={n}, got {scan_range}")
    return scan_range


def _grid(low: int, high: int, length: int) -> tuple[Floats, Floats]:
    """Points in low..high, densest near the ends of the circle, and how many t each stands for."""
    first, last = (math.log(t / (length - t)) for t in (low - 0.5, high + 0.5))
    logits = np.linspace(first, last, _GRID + 1)
    edges = np.unique(np.round(length / (1 + np.exp(-logits)) + 0.5))
    return (edges[:-1] + edges[1:] - 1) / 2, np.diff(edges)


def _inverse_root(variance: Floats) -> Floats:
    """1 / sd, or 0 where the count cannot vary: its score is then 0 in every order."""
    return np.divide(1, np.sqrt(variance), out=np.zeros_like(variance), where=variance > 0)
