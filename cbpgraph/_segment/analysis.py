"""One series, its views, what they propose, and the dependence beside that."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._cbp.design import MIN_BLOCKS, scan_limits
from cbpgraph._dependence import blocks
from cbpgraph._dependence.blocks import Null
from cbpgraph._dependence.profile import profile
from cbpgraph._dependence.record import Dependence
from cbpgraph._dependence.run_lengths import HEAD, mean_run
from cbpgraph._graphs.graph import Graph
from cbpgraph._graphs.reach import edge_reach
from cbpgraph._graphs.view import View
from cbpgraph._search.merging import merge
from cbpgraph._search.proposals import Proposal, Search
from cbpgraph._search.pruning import LOG_PAID
from cbpgraph._search.steps import Step
from cbpgraph._segment import views
from cbpgraph._segment.series import Series
from cbpgraph._util import checks
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Ints

_COLUMNS = 15  # that are enough to tell what most are like
_THREADED = 10_000  # coordinates in all, from which a second thread repays its start


class Analysis:
    """`on_rows` is set if the user chose a graph, a null or a range, which is meant for the rows.

    The tests are then on that one graph. Otherwise they are on all the views, with rows pooled.
    """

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
        self.estimated = "auto" in (size, window)
        self.on_rows = series.chosen or not size == window == "auto"
        self.on_rows |= self.options.scan_range is not None
        if self.options.views != "auto" and (self.on_rows or self.options.window != 1):
            raise ValueError(
                "views cannot be combined with graph, k, window, block_size, exclusion or "
                "scan_range, each of which sets the one graph that is tested; leave out one or "
                "the other"
            )
        if self.on_rows:
            series.require_graph()
        # Within one cycle of a steady rhythm there are no regimes.
        cycle = series.cycle if min_size is None else 0
        self._least = max(self.min_size, cycle)
        self._newest: list[int] = []

    def set_apart(self, cut: int) -> None:
        """Measure the dependence anew, without a final segment that no search could propose."""
        self._newest = [cut]
        for name in ("_whole", "effective_size", "is_local"):
            vars(self).pop(name, None)

    @cached_property
    def guide(self) -> Search:
        """The view that measures the dependence of the distances themselves."""
        # A given graph's coordinates leave out its edges at short lags, and so miss their memory.
        reach = edge_reach(source, 0) if isinstance(source := self.series.source, Graph) else 0
        return self._search(views.kernel(self.series), max(self.run, reach / 2))

    @cached_property
    def run(self) -> float:
        """The mean run if the observations, or most of their columns, are chains; otherwise 0."""
        whole, columns = self.series.embedding.sums[: HEAD + 1, 0], self.series.features.numeric
        runs = [0.0] if columns is None else [*map(mean_run, columns.T[:_COLUMNS])]
        return max(mean_run(np.diff(whole)), float(np.median(runs)))

    @cached_property
    def searches(self) -> list[Search]:
        """Near neighbours crowd in time wherever distances have a memory, and so inherit it."""
        series, guide, given = self.series, self.guide, self.options.exclusion
        if series.chosen:
            usual = blocks.exclusion(self.memory, self.n // 16)
            view = views.chosen(series, given if isinstance(given, int) else usual)
            return [self._search(view, self.memory)]
        if self.on_rows:
            return [guide]
        runtime = series.runtime if guide.view.embedding.sums.size > _THREADED else Runtime()
        with runtime.beside(lambda: views.families(series)) as families:
            memory = min(self.memory, self.n / self.effective_size / 2)
            graphs = [self._search(view, memory) for view in views.graphs(series, memory)]
            found = [self._search(view, self.run) for view in families()] + graphs
        found = [guide] * ("kernel" in views.wanted(series)) + found
        views.require(series, [search.view for search in found])
        return [*runtime.map(lambda search: search.among(len(found)), found, "views")]

    def _search(self, view: View, floor: float) -> Search:
        least = max(self._least, 2 * view.window if view.window > self.series.window else 0)
        floor = max(floor, (view.window - 1) / 3)  # that of a moving sum
        return Search(view, self.n, least, floor, self.series.runtime)

    @cached_property
    def proposals(self) -> list[Proposal]:
        """Those of all the views. Only in the main one do peers share their price."""
        found = [] if self.run else [one for search in self.searches for one in search.proposals]
        return [one if one.search is self.main else one.alone() for one in found]

    @cached_property
    def main(self) -> Search:
        """The view with the most evidence."""
        return max(
            self.searches,
            key=lambda search: -sum(min(one.log_price, 0) for one in search.proposals),
        )

    @cached_property
    def description(self) -> list[Proposal]:
        """The cuts that describe the series, with no test.

        They are the paid ones of the main view, and those of the others that are as large. If none
        has paid, they are the prominent ones.
        """
        main = self.main
        paid = [one for one in self.proposals if one.log_price <= LOG_PAID]
        least = max((one.share for one in paid if one.search is main), default=0) / _tuning.PEERS
        cuts = [one for one in paid if one.search is main or one.share > least]
        return merge(cuts if paid or self.run else main.prominent(), self.min_size)

    def null(
        self, search: Search, bounds: list[int], steps: list[Step], paid: list[Proposal]
    ) -> Null:
        """The blocks for a test of the one or two cuts within the ends of `bounds`.

        If they are among the `paid` proposals, those have settled it. Otherwise the memory is
        measured with the cuts left in.
        """
        for cut, step in zip(bounds[1:-1], steps, strict=True):
            for found in paid:
                same = found.search is search and found.step.column == step.column
                if same and found.stands_for(cut):
                    return self.paid_null(found)
        memory = max(step.memory_with for step in steps)
        price = max(step.log_pvalue for step in steps) + search.log_rivals
        n = bounds[-1] - bounds[0]
        return blocks.long_blocks(memory, n, price, self.series.period, blocks.unseen(n))

    def paid_null(self, found: Proposal) -> Null:
        shorter = min(found.cut - found.start, found.stop - found.cut)
        return blocks.short_blocks(found.step.memory, found.log_price, shorter)

    @cached_property
    def _whole(self) -> tuple[Ints, Step]:
        """The guide's paid cuts, and the noise of all the rows, given those and the best split."""
        guide, n = self.guide, self.n
        cuts = [p.cut for p in guide.proposals if p.log_price <= LOG_PAID]
        paid = np.unique(np.array(cuts + self._newest, np.int64))
        # The cut with the longest sides sees the most of the noise.
        bounds = np.concatenate([[0], paid if len(paid) else [self.best_split(0, n)], [n]])
        sizes = np.diff(bounds)
        return paid, guide.weigh(bounds, 1 + int(np.argmin(1 / sizes[1:] + 1 / sizes[:-1])), 1)

    def best_split(self, start: int, stop: int) -> int:
        """The guide's, within the usual scan range."""
        low, high = scan_limits(stop - start, None)
        return self.guide.best_split(start, stop, start + low, start + high) or (start + stop) // 2

    @property
    def memory(self) -> float:
        return self._whole[1].memory

    @cached_property
    def effective_size(self) -> float:
        """The number of independent observations whose mean would be as precise."""
        (paid, step), embedding = self._whole, self.guide.view.embedding
        bounds = np.concatenate([[0], paid, [self.n]])
        means = embedding.means(bounds) - embedding.sums[-1] / self.n
        variance = (embedding.scatter - np.diff(bounds) @ np.sum(means**2, axis=1)) / self.n
        inflation = (step.long_run + step.luck) / variance if variance > 1e-9 else 1
        return self.n / max(1, inflation, 2 * self.guide.floor)

    @cached_property
    def is_local(self) -> bool:
        least = min(2 * _tuning.LEAST_BLOCKS, self.n / 3)  # two observations for each block
        settled = self.effective_size >= least and not self.series.features.unsettled
        return bool(settled and not self._is_gradual)

    @property
    def _is_gradual(self) -> bool:
        """Whether the cuts are stairs on a slope, where no baseline has looked for one.

        The quarters of two segments that meet at a cut show all of a step, and little of a slope.
        """
        if self.options.trend and self.series.features.numeric is not None:
            return False
        (paid, step), embedding = self._whole, self.guide.view.embedding
        paid = paid if len(paid) else np.array([self.best_split(0, self.n)])
        bounds, sums = np.concatenate([[0], paid, [self.n]]), embedding.sums
        sizes, steps = np.diff(bounds), np.diff(embedding.means(bounds), axis=0)
        left, right = -(-sizes[:-1] // 4), -(-sizes[1:] // 4)
        near = (sums[paid + right] - sums[paid]) / right[:, None]
        near -= (sums[paid] - sums[paid - left]) / left[:, None]
        weights = 1 / (1 / sizes[1:] + 1 / sizes[:-1])
        gain, lost = (weights @ np.sum(steps * part, axis=1) for part in (steps, steps - near))
        return bool(lost > max(gain / 4, _tuning.DEVIATIONS * math.sqrt(step.long_run * gain)))

    @property
    def is_blind(self) -> bool:
        """Whether a large change could hide in the dependence."""
        judged = self.n >= _tuning.LEAST_BLOCKS and self.is_local
        return not judged or self.memory > max(self.series.window, self.n / _tuning.BLIND)

    def record(self, null: Null) -> dict[str, Any]:
        """The fields that every result with a p-value has, given the null of that p-value."""
        dependence = self._dependence(null) if self.estimated else None
        return self.series.record() | {
            "statistic_name": self.options.statistic,
            "block_size": null.size,
            "exclusion": null.exclusion,
            "dependence_is_local": dependence and dependence.is_local,
            "dependence": dependence,
        }

    def _dependence(self, null: Null) -> Dependence:
        series = self.series
        return Dependence(
            **profile(series.embedding, self._whole[0], null.size)._asdict(),
            effective_size=round(self.effective_size, 1),
            period=series.period,
            is_local=self.is_local,
            exclusion=null.exclusion,
            block_size=null.size,
            slow_columns=() if self.is_local else series.features.slow_columns(),
        )
