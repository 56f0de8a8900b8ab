"""The test of a stretch on all the views at once, with its rows pooled into a few nodes."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._cbp.design import MIN_BLOCKS
from cbpgraph._cbp.test import Joint
from cbpgraph._cbp.views import Family, Weighted
from cbpgraph._dependence.blocks import Null
from cbpgraph._search.proposals import Proposal, Search
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding, adjusted

# The cost of a test goes by the square of its nodes, and its power hardly rises with more.
NODES, _INTERVAL_NODES = 128, 64


class Scanned(NamedTuple):
    """A finding, and the test that made it."""

    finding: Finding
    joint: Joint
    view: int
    column: int


class Pooled:
    """The rows start:stop as nodes of `size` rows, one of which starts at row `anchor`."""

    def __init__(self, analysis: Analysis, start: int, stop: int, size: int, anchor: int) -> None:
        self.analysis, self.start, self.stop, self.size = analysis, start, stop, size
        self.edges = np.arange(start + (anchor - start) % size, stop + 1, size, dtype=np.int64)
        self.nodes = len(self.edges) - 1
        self.searches = [search for search in analysis.searches if search.view.stride <= size]

    @classmethod
    def even(cls, analysis: Analysis, start: int, stop: int, intervals: bool) -> Pooled:
        """Equal nodes, with the rows that are left over shared between the ends."""
        finest = min(search.view.stride for search in analysis.searches)
        size = max(-(-(stop - start) // (_INTERVAL_NODES if intervals else NODES)), finest)
        period = analysis.series.period or 1
        if period * _tuning.LEAST_BLOCKS <= stop - start:  # Blocks are to hold whole periods.
            size = next(s for s in count(size) if s % period == 0 or period % s == 0)
        return cls(analysis, start, stop, size, start + (stop - start) % size // 2)

    @cached_property
    def graphs(self) -> list[Weighted | Family]:
        views = [search.view for search in self.searches]
        return [(Family if view.family else Weighted)(view.pooled(self.edges)) for view in views]

    def joint(
        self, null: Null, limits: tuple[int, int], intervals: bool, level: float | None = None
    ) -> Joint:
        """The test under a null that is counted in nodes."""
        options, series = self.analysis.options, self.analysis.series
        # The difference of degrees, which is the other half of "max", is a view of its own.
        statistic = "weighted" if options.statistic == "max" else options.statistic
        design = series.design(statistic, null, limits, intervals)
        # The first view is the broadest, and has as much of the level as all the others.
        others = len(self.searches) - 1
        design = replace(design, shares=(others or 1, *[1] * others))
        return Joint(self.graphs, design, series.runtime, level)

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
        joint = self.joint(null, limits, len(ends) == 2, level / tries if level < 1 else None)
        ends = ends or (limits[0] + int(np.argmax(joint.scores(index, 0, column))),)
        judged = joint.at(ends[-1], ends[0] if len(ends) == 2 else 0, index, column)
        rows = tuple(self.edges[list(ends)].tolist())
        view, series = search.view, self.analysis.series
        finding = Finding(
            self.start,
            self.stop,
            rows,
            judged.statistic,
            adjusted(judged.outcome, tries, null.log_price, *map(series.log_doubt, rows)),
            view.name,
            view.features[column],
            view.k,
            Null(null.size * self.size, null.exclusion * self.size, null.log_price),
            search,
        )
        return Scanned(finding, joint, index, column)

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
            bounds = np.unique([self.start, *self.edges[list(ends)], self.stop])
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
