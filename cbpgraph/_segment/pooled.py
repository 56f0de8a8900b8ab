"""The test of a stretch on all the views at once, with its rows pooled into a few nodes."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._cbp.design import MIN_BLOCKS, Design
from cbpgraph._cbp.outcome import Outcome
from cbpgraph._cbp.test import Joint
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._dependence.blocks import Null
from cbpgraph._search.proposals import Proposal, Search
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding, adjusted

# The cost of a test goes by the square of its nodes, and its power hardly rises with more.
NODES, _INTERVAL_NODES = 128, 64


class Scanned(NamedTuple):
    """A finding, and its test's null in nodes."""

    finding: Finding
    null: Null
    view: int
    column: int


class Pooled:
    """The rows start:stop as nodes of `size` rows, one of which starts at row `anchor`."""

    def __init__(self, analysis: Analysis, start: int, stop: int, size: int, anchor: int) -> None:
        self.analysis, self.start, self.stop, self.size = analysis, start, stop, size
        self.edges = np.arange(start + (anchor - start) % size, stop + 1, size, dtype=np.int64)
        self.nodes = len(self.edges) - 1
        self.searches = [search for search in analysis.searches if search.view.stride <= size]
        self._graphs: dict[int, Weighted | Family] = {}

    @classmethod
    def even(cls, analysis: Analysis, start: int, stop: int, intervals: bool) -> Pooled:
        """Equal nodes, with the rows that are left over shared between the ends."""
        finest = min(search.view.stride for search in analysis.searches)
        size = max(-(-(stop - start) // (_INTERVAL_NODES if intervals else NODES)), finest)
        period = analysis.series.period or 1
        if period * _tuning.LEAST_BLOCKS <= stop - start:  # Blocks are to hold whole periods.
            size = next(s for s in count(size) if s % period == 0 or period % s == 0)
        return cls(analysis, start, stop, size, start + (stop - start) % size // 2)

    def graph(self, index: int) -> Weighted | Family:
        if index not in self._graphs:
            view = self.searches[index].view
            self._graphs[index] = (Family if view.family else Weighted)(view.pooled(self.edges))
        return self._graphs[index]

    def joint(
        self,
        null: Null,
        limits: tuple[int, int],
        intervals: bool,
        level: float | None = None,
        alone: int | None = None,
    ) -> Joint:
        """The test under a null that is counted in nodes; or Bonferroni's, from one view alone."""
        options, series = self.analysis.options, self.analysis.series
        # The difference of degrees, which is the other half of "max", is a view of its own.
        statistic = "weighted" if options.statistic == "max" else options.statistic
        # The first view is the broadest, and has as much of the level as all the others.
        others = len(self.searches) - 1
        shares = others or 1, *[1] * others
        views = range(len(shares)) if alone is None else [alone]
        own = tuple(shares[i] for i in views)
        design = series.design(statistic, null, limits, intervals)
        design = replace(design, shares=own, others=sum(shares) - sum(own))
        return Joint([self.graph(i) for i in views], design, series.runtime, level)

    def in_nodes(self, null: Null, search: Search) -> Null:
        reach = max(null.exclusion, search.view.exclusion)
        size = min(-(-null.size // self.size), (self.nodes - 1) // (MIN_BLOCKS - 1))
        return Null(size, min(-(-reach // self.size), (self.nodes - 1) // 4), null.log_price)

    def test(
        self,
        search: Search,
        column: int,
        null: Null,
        limits: tuple[int, int],
        tries: float,
        ends: tuple[int, ...],
        level: float,
    ) -> Scanned:
        """The p-value, among all views, of a split at one node or an interval between two.

        With no `ends`, it is of the split at which this view's scan peaks. One that is clearly
        over `level` is not resampled further.
        """
        null, index = self.in_nodes(null, search), self.searches.index(search)
        view, series = search.view, self.analysis.series
        settings = null, limits, len(ends) == 2, level / tries if level < 1 else None
        alone = self.joint(*settings, index)
        ends = ends or (limits[0] + int(np.argmax(alone.scores(0, 0, column))),)
        start, stop = ends if len(ends) == 2 else (0, ends[0])
        rows = tuple(self.edges[list(ends)].tolist())
        price = max(null.log_price, *map(series.log_doubt, rows))
        judged = alone.at(stop, start, 0, column)
        if _others_matter(judged.outcome, alone.design, tries, price, level):
            judged = self.joint(*settings).at(stop, start, index, column)
        finding = Finding(
            self.start,
            self.stop,
            rows,
            judged.statistic,
            adjusted(judged.outcome, tries, price),
            view.name,
            view.features[column],
            view.k,
            Null(null.size * self.size, null.exclusion * self.size, null.log_price),
            search,
        )
        return Scanned(finding, null, index, column)

    def best(
        self,
        limits: tuple[int, int],
        intervals: bool,
        tries: float,
        paid: list[Proposal],
        level: float = 1,
    ) -> Scanned:
        """The best of the views' splits or intervals, each tested with the blocks that it needs.

        The p-values allow for all the views already, so trying several costs nothing. Those that
        the noise explains even before they are tested are left out, but for the first.
        """
        best = None
        for search, ends in self._peaks(limits, intervals):
            bounds = np.array(sorted({self.start, *self.edges[list(ends)].tolist(), self.stop}))
            steps = [search.weigh(bounds, i, self.size) for i in range(1, len(bounds) - 1)]
            if best is None or min(steps).log_pvalue < 0:
                null = self.analysis.null(search, bounds.tolist(), steps, paid)
                column, ends = min(steps).column, ends * intervals
                made = self.test(search, column, null, limits, tries, ends, level)
                if best is None or made.finding.outcome < best.finding.outcome:
                    best, level = made, min(level, made.finding.pvalue)
        assert best is not None
        return best

    def _peaks(self, limits: tuple[int, int], intervals: bool) -> list[tuple[Search, tuple]]:
        """Where each view would cut, in nodes."""
        if intervals:
            peaks = self.joint(Null(1, 0), limits, True).peaks
            return [(s, (p.start, p.stop)) for s, p in zip(self.searches, peaks, strict=True)]
        low, high = self.edges[list(limits)].tolist()
        found = []
        for search in self.searches:
            row = search.best_split(self.start, self.stop, low, high) or low
            node = round((row - self.edges[0]) / self.size)
            found.append((search, (min(max(node, limits[0]), limits[1]),)))
        return found


def _others_matter(
    bonferroni: Outcome, design: Design, tries: float, log_price: float, level: float
) -> bool:
    """Whether resampling the other views could change a p-value that is at most `level`.

    At best, it would leave the view's own p-value. It cannot lower the price, or the far tail.
    """
    share = design.shares[0] / (design.shares[0] + design.others)
    most = bonferroni.log_pvalue + math.log(tries)
    far = bonferroni.method == "tail" and bonferroni.pvalue * (design.n_resamples + 1) < 1
    hopeless = max(most + math.log(share), log_price) > math.log(level)
    return share < 1 and not (far or hopeless or most <= log_price)
