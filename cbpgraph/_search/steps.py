"""The step at any cut of one view: what it gains, and what the noise around it says."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cbpgraph._dependence.models import models
from cbpgraph._dependence.run_lengths import HEAD, mean_run
from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.swings import Swings
from cbpgraph._graphs.view import View
from cbpgraph._util.types import Ints

_ZOOM = 8
_FEWEST_NODES = 5  # in a segment, where a node stands for several rows


class Step(NamedTuple):
    """What the noise around a cut says of it.

    `log_pvalue` is the chance that it is a swing. The memory, in rows, is measured along the step
    with the cut taken out, and with it left in. `long_run` is the variance of a node along the
    step, and `luck` is that across it, which adds to every `gain`.
    """

    log_pvalue: float
    memory: float
    memory_with: float
    long_run: float
    luck: float
    gain: float
    column: int
    unit: int


class Steps:
    """A view of n rows, whose segments have `least` rows or more.

    `floor` is a memory that the view cannot show, and is known to have.
    """

    def __init__(self, view: View, n: int, least: int, floor: float) -> None:
        self.view, self.n, self.floor = view, n, floor
        self.least = max(-(-least // view.stride), _FEWEST_NODES if view.stride > 1 else 2)
        sums = view.embedding.sums
        self.cuts = Cuts(sums, [], self.least, family=view.family)
        self.swings = Swings(models(), sums, view.family, view.window // (2 * view.stride))
        self._runs: dict[int, float] = {}

    def run(self, column: int) -> float:
        """The mean run of a column, in rows, if it is a chain."""
        if column not in self._runs:
            sums = self.view.embedding.sums[: HEAD + 1, column]
            self._runs[column] = self.view.stride * mean_run(sums[1:] - sums[:-1])
        return self._runs[column]

    def gain(self, cut: int, start: int, stop: int) -> float:
        return self.cuts.gain_of(*map(self.view.node, (start, cut, stop)))

    def share(self, cut: int, start: int, stop: int) -> float:
        """The gain, as a share of the scatter of one of the view's graphs."""
        view = self.view
        return self.gain(cut, start, stop) * len(view.features) / (view.embedding.scatter or 1)

    def best_split(self, start: int, stop: int, low: int, high: int) -> int | None:
        """The best cut of start:stop from `low` to `high`, if the view has a node there."""
        start, stop, low, high = map(self.view.node, (start, stop, low, high))
        if self.view.stride > 1 or self.view.offset:
            low, high = max(low, start + self.least), min(high, stop - self.least)
        return self.view.rows(self.cuts.best_split(start, stop, low, high)) if low <= high else None

    def weigh(self, bounds: Ints, i: int, finest: int = 0) -> Step:
        """The cut at row bounds[i], given the others, in nodes of `finest` rows, or the usual.

        For single rows, it looks ever closer while a memory is too short for the nodes to show.
        """
        each = [*map(self.view.node, bounds.tolist())]
        nodes, i = np.array(distinct := sorted(set(each)), np.int64), distinct.index(each[i])
        if not 0 < i < len(nodes) - 1:
            return Step(0.0, self.floor, self.floor, 0.0, 0.0, 0.0, 0, 1)
        step = last = self.at_node(nodes, i, 0 if finest == 1 else -(-finest // self.view.stride))
        unresolved = ["memory", "memory_with"] * (finest == 1)
        while unresolved := [name for name in unresolved if getattr(last, name) < last.unit]:
            unit, last = last.unit, self.at_node(nodes, i, max(1, last.unit // _ZOOM))
            step = step._replace(**{name: getattr(last, name) for name in unresolved})
            if last.unit == unit:
                break
        return step

    def at_node(self, nodes: Ints, i: int, finest: int = 0) -> Step:
        """As `weigh`, with the bounds and `finest` counted in the view's own nodes."""
        step = Step(*self.swings.weigh(nodes, i, finest))
        floor, stride = max(self.floor, self.run(step.column)), self.view.stride
        return step._replace(
            memory=max(step.memory * stride, floor),
            memory_with=max(step.memory_with * stride, floor),
        )
