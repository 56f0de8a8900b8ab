"""The scan of one graph: its standardised counts, and their observed maximum."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbpgraph._cbp import moments, weights
from cbpgraph._cbp.design import KINDS, Design
from cbpgraph._cbp.views import Weighted
from cbpgraph._ext import interval, scan
from cbpgraph._ext.circle import Scale
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

_MOMENT_STEPS = 400_000
TASK_STEPS = 20_000_000


class Peak(NamedTuple):
    """The maximum of a scan. A single split has start 0, and its location in `stop`."""

    statistic: float
    start: int
    stop: int


class Scan:
    """A graph with no edges inside the exclusion window, scanned as `design` says."""

    def __init__(self, graph: Graph | Weighted, design: Design, runtime: Runtime) -> None:
        self.graph, self.design = graph, design
        # The executor is left out: a scan may be sent to another process.
        self.runtime = Runtime(runtime.n_jobs, runtime.progress)
        size, block_size = graph._size, design.block_size
        centring: weights.Centring = "degree"
        if design.statistic == "original":
            # Without padding the two give the same Z, and centred counts bound better.
            centring = "none" if design.paper and graph.n % block_size else "density"
        self.circle = weights.circle(graph, block_size, design.exclusion, centring)
        starts = block_size if design.paper else max(4, _MOMENT_STEPS // (size + graph.n))
        starts = block_size if isinstance(graph, Weighted) else min(starts, block_size)
        self.offsets = np.arange(starts, dtype=np.int64) * block_size // starts
        threads = self.runtime if size > _MOMENT_STEPS else replace(self.runtime, n_jobs=1)
        self.moments = moments.compute(self.circle, size, self.offsets, threads, design.variance)

    @cached_property
    def scale(self) -> Scale:
        null = self.moments
        return Scale(
            KINDS[self.design.statistic][0],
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
        rows = max(1, int(TASK_STEPS / math.sqrt(n)))
        peaks = self.runtime.map(
            lambda first: Peak(*interval.best(self.circle, self.scale, first, first + rows)),
            range(0, n - self.scale.low + 1, rows),
            "intervals",
        )
        return max(peaks)


def _inverse_root(variance: Floats) -> Floats:
    """1 / sd, or 0 where the count cannot vary: its score is then 0 in every order."""
    return np.divide(1, np.sqrt(variance), out=np.zeros_like(variance), where=variance > 0)
