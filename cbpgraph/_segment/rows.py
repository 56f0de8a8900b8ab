"""The test of a stretch on one graph of its rows, as the paper has it."""

from __future__ import annotations

import math

import numpy as np

from cbpgraph import _tuning
from cbpgraph._cbp.design import MIN_BLOCKS, Design, scan_limits
from cbpgraph._cbp.outcome import Outcome
from cbpgraph._cbp.ratio import ratio_rule
from cbpgraph._dependence.blocks import Null
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._graphs.view import Feature
from cbpgraph._segment.analysis import LOG_PAID, Analysis
from cbpgraph._segment.finding import Finding, adjusted


class Rows:
    """Plans tests on the user's graph, or under the user's null.

    The paper pads a length that L does not divide, which raises its statistic near the end. Unless
    the tests are to be `exact`ly the paper's, such stretches are centred instead.
    """

    def __init__(self, analysis: Analysis, exact: bool = True) -> None:
        self._exact = exact
        self.analysis, self.series, self.options = analysis, analysis.series, analysis.options

    def estimate(self, start: int, stop: int, cut: int | None = None) -> Null:
        """The null that the dependence of start:stop calls for, at `cut` or the best split."""
        analysis = self.analysis
        if not analysis.estimated:
            return Null(1, 0)
        guide = analysis.guide
        paid = [found for found in guide.proposals if found.log_price <= LOG_PAID]
        bounds = [start, cut or analysis.best_split(start, stop), stop]
        return analysis.null(guide, bounds, [guide.weigh(np.array(bounds), 1, 1)], paid)

    def plan(
        self, start: int, stop: int, auto: Null, limits: tuple[int, int], intervals: bool
    ) -> tuple[Graph, Design, Null] | None:
        """The test under `auto`, as far as the options leave it open; None if too short for it."""
        options, n, least = self.options, stop - start, self.series.window - 1
        size, window = options.block_size, options.exclusion
        most = max(1, n // _tuning.LEAST_BLOCKS)
        if not isinstance(window, int):
            window = min(max(auto.exclusion, least), (n - 1) // 4)
        if n < MIN_BLOCKS or window > (n - 1) // 4 or (options.k or 0) >= n - 1:
            return None
        if isinstance(size, int) and n <= (MIN_BLOCKS - 1) * size:
            return None
        graph = self.series.graph(start, stop, window)
        # Edges crowd within short regimes too, and those are not to be excluded.
        if options.exclusion == "auto" and auto.log_price == -math.inf:
            window = edge_reach(graph, window)
            graph = graph._restrict(0, n, window)
        if size == "ratio":
            size = ratio_rule(graph, scan_limits(n, None))[0]
        if not isinstance(size, int):
            # Blocks must make up for a window that is narrower than the dependence.
            size = max(auto.size, min(max(window, 4 * (auto.exclusion - window)), most))
        null = Null(size, window, auto.log_price if options.block_size == "auto" else -math.inf)
        paper = options.statistic == "original" and options.exclusion == 0
        paper = paper and options.block_size != "auto" and (self._exact or n % size == 0)
        return graph, self.series.design(options.statistic, null, limits, intervals, paper), null

    def finding(
        self,
        stretch: tuple[int, int],
        locations: tuple[int, ...],
        statistic: float,
        outcome: Outcome,
        null: Null,
        tries: float,
    ) -> Finding:
        series, n = self.series, stretch[1] - stretch[0]
        outcome = adjusted(outcome, tries, null.log_price, *map(series.log_doubt, locations))
        name = "neighbours" if series.window == 1 else "dynamics"
        feature = Feature(series.graph_name(n))
        return Finding(*stretch, locations, statistic, outcome, name, feature, series.k(n), null)
