"""From a series to CBP tests on any stretch of it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._cbp.design import MIN_BLOCKS, Design, scan_limits
from cbpgraph._cbp.ratio import ratio_rule
from cbpgraph._cbp.test import Test
from cbpgraph._dependence import Dependence, Estimate
from cbpgraph._dependence.profile import profile
from cbpgraph._ext.blocking import LEAST_BLOCKS, SEVERAL, Planner, block_size
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._input import Observations
from cbpgraph._search.regimes import Regimes
from cbpgraph._search.sureness import Sureness, assess
from cbpgraph._segment.series import Series
from cbpgraph._util import checks
from cbpgraph._util.types import Ints

_ENOUGH_BLOCKS = 18  # With fewer, a tenth of the series cannot be set apart by two of them.


class Blocks(NamedTuple):
    """The null for a stretch, in rows."""

    size: int
    exclusion: int


class Analysis:
    """One series, with the changes that the search proposes and the dependence beside them."""

    def __init__(self, series: Series, min_size: int | None = None) -> None:
        self.series, self.options, self.n = series, series.options, series.n
        size, window = self.options.block_size, self.options.exclusion
        checks.blocks(self.n, size if isinstance(size, int) else 1, MIN_BLOCKS)
        if isinstance(window, int) and window > (self.n - 1) // 4:
            raise ValueError(
                f"exclusion={window} rules out too many pairs of {self.n} observations; "
                f"use at most {(self.n - 1) // 4}"
            )
        self.min_size = series.min_size(min_size)
        self.paper = self.options.statistic == "original" and window == 0 and size != "auto"
        self.estimated = "auto" in (size, window)
        # Whoever chooses a graph or a null means it for the rows, which then are not pooled.
        self.may_pool = not series.chosen and size == window == "auto"
        if not self.may_pool:
            series.require_graph()

    @cached_property
    def regimes(self) -> Regimes:
        return Regimes.find(self.series.embedding, self.min_size, self.series.runtime)

    @cached_property
    def sureness(self) -> Sureness:
        return assess(self.series.embedding, self.regimes, self.series.drifts, self.series.window)

    @cached_property
    def estimate(self) -> Estimate:
        sure = self.regimes.places[[standing.sure for standing in self.sureness.standings]]
        return Estimate(self.series.embedding, sure, self.series.window)

    @cached_property
    def count(self) -> int:
        """The number of changes that describes the series best.

        Where regimes cannot be told from dependence, they are taken at face value. The
        overlap of windows and the spells of a chain are known not to be regimes.
        """
        if self.regimes.count or self.estimate.floor or (self.is_local and not self.is_blind):
            return self.regimes.count
        return self.regimes.path.penalised(self.n)

    @property
    def is_local(self) -> bool:
        return self.estimate.is_local and not (
            self.sureness.drifting or self.series.features.unsettled
        )

    @property
    def is_blind(self) -> bool:
        """Whether even the least dependence that fits calls for too few blocks."""
        least, sure = self.estimate.whole.least, len(self.estimate.sure)
        size = block_size(least, least, self.n, sure)
        return size > 1 and size * _ENOUGH_BLOCKS > self.n

    @cached_property
    def planner(self) -> Planner:
        estimate, series = self.estimate, self.series
        memory = estimate.whole._asdict()
        return Planner(estimate.gauge, memory, self.min_size, series.window, series.period or 0)

    @cached_property
    def blocks(self) -> Blocks:
        """The null of the whole series."""
        wanted = Blocks(**self.planner.whole) if self.estimated else Blocks(1, 0)
        return self.choose(wanted, self.n)

    def choose(self, auto: Blocks, n: int) -> Blocks:
        """The null for n rows: `auto`, as far as the options leave it open."""
        size, window = self.options.block_size, self.options.exclusion
        most, (wanted, reach) = max(1, n // LEAST_BLOCKS), auto
        window = window if isinstance(window, int) else reach
        if size == "auto":
            # Blocks must make up for a window that is narrower than the dependence.
            return Blocks(max(wanted, min(max(window, 4 * (reach - window)), most)), window)
        if isinstance(size, int):
            return Blocks(size, window)
        if n < self.n:
            return Blocks(self.blocks.size, window)
        graph = self._graph(np.arange(n + 1), window)
        return Blocks(ratio_rule(graph, scan_limits(n, None))[0], window)

    def test(self, edges: Ints, blocks: Blocks, limits: tuple[int, int], intervals: bool) -> Test:
        """The test on the nodes between evenly spaced `edges`. `limits` count nodes."""
        options, nodes, rows = self.options, len(edges) - 1, int(edges[1] - edges[0])
        size = min(math.ceil(blocks.size / rows), (nodes - 1) // (MIN_BLOCKS - 1))
        window = min(round(blocks.exclusion / rows), (nodes - 1) // 4)
        graph = self._graph(edges, window)
        # Edges crowd within short regimes too, and those are not to be excluded.
        widen = options.exclusion == "auto" and len(self.estimate.sure) < SEVERAL
        if widen and (wider := edge_reach(graph, window)) > window:
            window, size = wider, max(size, wider if options.block_size == "auto" else 1)
            graph = graph._restrict(0, nodes, window)
        design = Design(
            options.statistic,
            size,
            window,
            limits,
            intervals,
            paper=self.paper and (nodes == self.n or nodes % size == 0),
            variance=options.variance,
            pvalue=options.pvalue,
            n_resamples=options.n_resamples,
            seed=self.series.seed,
        )
        return Test(graph, design, self.series.runtime)

    def _graph(self, edges: Ints, exclusion: int) -> Graph:
        """The graph whose nodes are the rows, or the runs of rows, between successive `edges`."""
        series, start, stop = self.series, int(edges[0]), int(edges[-1])
        if isinstance(series.source, Graph):
            return series.source._restrict(start, stop, exclusion)
        assert series.builder is not None
        nodes = series.source._take(np.arange(start, stop), series.runtime)
        if _is_constant(nodes):
            return Graph(len(edges) - 1, [])
        if len(edges) - 1 < stop - start and series.window > 1:
            # The coordinates of runs are made of times, and so cannot be tested against time.
            nodes = series.source._take((edges[:-1] + edges[1:]) // 2, series.runtime)
        elif len(edges) - 1 < stop - start:
            # Without the rounding, errors in the running sums would break ties by time.
            nodes = nodes._with_vectors(series.embedding.means(edges).round(7), "euclidean")
        k = series.k(len(nodes))
        return series.builder.build(nodes, k=k, exclusion=exclusion, seed=series.seed)

    def record(self) -> dict[str, Any]:
        """The fields that every result with a p-value has."""
        dependence = self._dependence() if self.estimated else None
        return self.series.record() | {
            "statistic_name": self.options.statistic,
            "block_size": self.blocks.size,
            "exclusion": self.blocks.exclusion,
            "dependence_is_local": dependence and dependence.is_local,
            "dependence": dependence,
        }

    def _dependence(self) -> Dependence:
        estimate, series = self.estimate, self.series
        return Dependence(
            **profile(series.embedding, estimate.sure, self.blocks.size)._asdict(),
            effective_size=round(estimate.effective_size, 1),
            period=series.period,
            is_local=self.is_local,
            exclusion=self.blocks.exclusion,
            block_size=self.blocks.size,
            slow_columns=() if self.is_local else series.slow_columns(),
        )


def _is_constant(observations: Observations) -> bool:
    """Whether all observations but one at most are the same.

    Their graph would hold nothing but broken ties, in which a test can still find chance patterns.
    """
    n = len(observations)
    for stop in (min(n, 8), n):
        if np.count_nonzero(observations.distances([0, 1], np.arange(stop)), axis=1).min() > 1:
            return False
    return True
