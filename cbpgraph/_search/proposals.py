"""The cuts of one view that its noise does not explain."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._dependence.models import models
from cbpgraph._dependence.run_lengths import HEAD, mean_run
from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.swings import Swings
from cbpgraph._graphs.view import View
from cbpgraph._search import path as paths
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

LOG_PAID = math.log(_tuning.PAID)
_PROBES = 100  # Past this many cuts, a sample of as many shows how far the path is worth weighing.
_ZOOM = 8
_FEWEST_NODES = 5  # in a segment, where a node stands for several rows


class Step(NamedTuple):
    """What the noise around a cut says of it.

    `log_pvalue` is the chance that it is a swing. The memory, in rows, is measured along the step
    with the cut taken out, and with it left in. `long_run` is the
    variance of a node along the step, and `luck` is that across it, which adds to every gain.
    """

    log_pvalue: float
    memory: float
    memory_with: float
    long_run: float
    luck: float
    column: int
    unit: int


@dataclass(frozen=True, eq=False)
class Proposal:
    """A cut between its neighbours, in rows, and the price of taking it out of the noise."""

    search: Search
    start: int
    cut: int
    stop: int
    step: Step
    log_price: float

    def stands_for(self, row: int) -> bool:
        """Whether a cut at that row would be the same change: close, or with half of its gain."""
        search, ends = self.search, (self.start, self.stop)
        if not self.start < row < self.stop:
            return False
        close = abs(row - self.cut) < max(search.least * search.view.stride, search.view.window)
        return close or 2 * search.gain(row, *ends) > search.gain(self.cut, *ends)


class Search:
    """One of `rivals` views of n rows, whose segments have `least` rows or more.

    `floor` is a memory that the view cannot show, and is known to have.
    """

    def __init__(
        self, view: View, n: int, least: int, rivals: int, floor: float, runtime: Runtime
    ) -> None:
        self.view, self.n, self.floor, self._runtime = view, n, floor, runtime
        self.least = max(-(-least // view.stride), _FEWEST_NODES if view.stride > 1 else 2)
        self.log_rivals = math.log(_tuning.MARGIN * rivals)
        sums = view.embedding.sums
        self.cuts = Cuts(sums, [], self.least, family=view.family)
        self._swings = Swings(models(), sums, view.family, view.window // (2 * view.stride))
        self._runs: dict[int, float] = {}

    @cached_property
    def path(self) -> paths.Path:
        return paths.search(self.view.embedding, self.least, self._runtime, self.view.family)

    @cached_property
    def _entering(self) -> Floats:
        """The log p-value of each cut as it enters the path, as far as any pays."""
        path = self.path
        count = paths.plausible(path, self.view.embedding, self.view.family)
        if count > _PROBES:
            probes = np.unique(np.geomspace(_PROBES, count - 1, _PROBES).astype(np.int64))
            paying = probes[self._swings.along(path, probes) < 0]
            count = min(count, max(_PROBES, 2 * paying[-2:-1].sum()))
        return self._swings.along(path, np.arange(count, dtype=np.int64))

    @cached_property
    def proposals(self) -> list[Proposal]:
        """The partition on the path that the noise explains least.

        Each cut is weighed as it enters, with the later ones left in the noise, so the sum up to a
        count weighs all those cuts against none. A cut's price is what the best sum loses without
        it, or its own p-value among the others if that is larger.
        """
        evidence = np.append(self.log_rivals, -np.cumsum(self._entering))
        count = int(np.argmax(evidence))
        with_it = np.maximum.accumulate(evidence[::-1])[::-1][1 : count + 1]
        prices = np.maximum.accumulate(evidence)[:count] - with_it
        cuts, gains = self.path.cuts(count)
        return self._priced(cuts, prices[np.argsort(np.argsort(-gains))], 0.0)

    def regimes(self, face_value: bool) -> list[Proposal]:
        """Many faint cuts, if they stand out together, though none does alone.

        Each two more cuts share the price of the places, or at `face_value` each one. That
        describes, and proves nothing.
        """
        entering = self._entering
        sharing = np.arange(1, len(entering) + 1) / (1 if face_value else 2)
        evidence = np.append(0, np.cumsum(np.log(np.maximum(sharing, 1)) - entering))
        stands_out = face_value or evidence.max() > self.log_rivals
        count = int(np.argmax(evidence)) if stands_out else 0
        found = self._priced(self.path.cuts(count)[0], np.zeros(count), math.inf)
        gains = np.array([self.gain(one.cut, one.start, one.stop) for one in found])
        like = gains >= _tuning.LIKE * np.median(gains) if found else []
        return list(compress(found, like))

    def _priced(self, cuts: Ints, prices: Floats, bar: float) -> list[Proposal]:
        """The cuts with their prices, less those whose own log p-value is over `bar`.

        Such a cut would only shorten its neighbours' segments. The weakest go first.
        """
        bounds = np.concatenate([[0], cuts, [self.view.embedding.n]])
        steps = [self._weigh(bounds, i, 0) for i in range(1, len(bounds) - 1)]
        while True:
            own = np.array([-math.inf, *(step.log_pvalue for step in steps), -math.inf])
            weak = (own[1:-1] > bar) & (own[1:-1] >= own[:-2]) & (own[1:-1] > own[2:])
            if not weak.any():
                break
            beside = (np.append(False, weak[:-1]) | np.append(weak[1:], False))[~weak]
            bounds, prices = bounds[np.r_[True, ~weak, True]], prices[~weak]
            steps = list(compress(steps, ~weak))
            for i in np.flatnonzero(beside).tolist():
                start, stop = bounds[[i, i + 2]].tolist()
                bounds[i + 1] = self.cuts.best_split(
                    start, stop, start + self.least, stop - self.least
                )
            for i in np.flatnonzero(beside).tolist():
                steps[i] = self._weigh(bounds, i + 1, 0)
        rows = [0, *self.view.rows(bounds[1:-1]).tolist(), self.n]
        return [
            Proposal(self, *rows[i : i + 3], step, max(price, step.log_pvalue + self.log_rivals))
            for i, (step, price) in enumerate(zip(steps, prices.tolist(), strict=True))
            if not self.run(step.column)  # The steps of a chain are its dependence.
        ]

    def run(self, column: int) -> float:
        """The mean run of a column, in rows, if it is a chain."""
        if column not in self._runs:
            values = np.diff(self.view.embedding.sums[: HEAD + 1, column])
            self._runs[column] = self.view.stride * mean_run(values)
        return self._runs[column]

    def gain(self, cut: int, start: int, stop: int) -> float:
        return self.cuts.gain_of(*self.view.nodes(np.array([start, cut, stop])).tolist())

    def share(self, cut: int, start: int, stop: int) -> float:
        """The gain, as a share of the scatter of one of the view's graphs."""
        view = self.view
        return self.gain(cut, start, stop) * len(view.features) / (view.embedding.scatter or 1)

    def best_split(self, start: int, stop: int, low: int, high: int) -> int | None:
        """The best cut of start:stop from `low` to `high`, if the view has a node there."""
        start, stop, low, high = self.view.nodes(np.array([start, stop, low, high])).tolist()
        if self.view.stride > 1 or self.view.offset:
            low, high = max(low, start + self.least), min(high, stop - self.least)
        return self.view.rows(self.cuts.best_split(start, stop, low, high)) if low <= high else None

    def weigh(self, bounds: Ints, i: int, finest: int = 0) -> Step:
        """The cut at row bounds[i], given the others, in nodes of `finest` rows, or the usual.

        For single rows, it looks ever closer while a memory is too short for the nodes to show.
        """
        nodes, places = np.unique(self.view.nodes(bounds), return_inverse=True)
        if not 0 < places[i] < len(nodes) - 1:
            return Step(0.0, self.floor, self.floor, 0.0, 0.0, 0, 1)
        step = last = self._weigh(
            nodes, places[i], 0 if finest == 1 else -(-finest // self.view.stride)
        )
        unresolved = ["memory", "memory_with"] * (finest == 1)
        while unresolved := [name for name in unresolved if getattr(last, name) < last.unit]:
            unit, last = last.unit, self._weigh(nodes, places[i], max(1, last.unit // _ZOOM))
            step = step._replace(**{name: getattr(last, name) for name in unresolved})
            if last.unit == unit:
                break
        return step

    def _weigh(self, nodes: Ints, i: int, finest: int) -> Step:
        found = self._swings.weigh(nodes, i, finest)
        floor = max(self.floor, self.run(found["column"]))
        for name in ("memory", "memory_with"):
            found[name] = max(found[name] * self.view.stride, floor)
        return Step(**found)
