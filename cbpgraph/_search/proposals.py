"""The cuts of one view that its noise does not explain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Flags, Floats, Ints

LOG_PAID = math.log(_tuning.PAID)
# The first cuts are always weighed. A few in each octave show how far the rest are worth it.
_FIRST, _PROBES = 8, 6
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


@dataclass(frozen=True, eq=False)
class Proposal:
    """A cut between its neighbours, in rows, and the price of taking it out of the noise.

    A large cut is one of so many `peers`.
    """

    search: Search
    start: int
    cut: int
    stop: int
    step: Step
    log_price: float
    peers: int = 1

    @property
    def share(self) -> float:
        return self.search.share(self.cut, self.start, self.stop)

    def alone(self) -> Proposal:
        """The same cut at its full price, with no peers."""
        price = max(self.log_price, self.step.log_pvalue + self.search.log_rivals)
        return replace(self, log_price=price, peers=1)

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
        self._seen = models(), sums, view.family, view.window // (2 * view.stride)
        self._swings = Swings(*self._seen)
        self._runs: dict[int, float] = {}

    @cached_property
    def path(self) -> paths.Path:
        return paths.search(self.view.embedding, self.least, self._runtime, self.view.family)

    @cached_property
    def _entering(self) -> Floats:
        """The log p-value of each cut as it enters the path, as far as any pays."""
        path = self.path
        count = paths.plausible(path, self.view.embedding, self.view.family)
        if count > 2 * _FIRST:
            octaves = np.arange(math.log2(_FIRST), math.log2(count), 1 / _PROBES)
            probes = np.array(sorted({int(probe) for probe in 2**octaves}), np.int64)
            paying = probes[self._swings.along(path, probes) < 0]
            count = min(count, max(_FIRST, 2 * paying[-1:].sum()))
        return self._swings.along(path, np.arange(count, dtype=np.int64))

    @cached_property
    def _evidence(self) -> Floats:
        """For each count of cuts: the log of how much better they fit than none, less their places.

        Each cut is weighed as it enters, with the later ones left in the noise. The order of the
        large ones does not matter, and so m of them are m! times fewer choices.
        """
        large = _large(np.diff(self.path.explained[: len(self._entering) + 1]))
        sharing = np.log(np.maximum(np.cumsum(large) * large, 1))
        return np.append(0, np.cumsum(sharing - self._entering))

    @property
    def stands_out(self) -> bool:
        """Whether many cuts together would pay, were they to share even the first price."""
        return bool(self.log_rivals - self._evidence.max() <= LOG_PAID)

    @property
    def proposals(self) -> list[Proposal]:
        """The partition on the path that the noise explains least, if it beats the other views."""
        # Kept here, they would make a cycle, and so hold the view's memory after the call.
        return [Proposal(self, *fields) for fields in self._proposed]

    @cached_property
    def _proposed(self) -> list[tuple[int, int, int, Step, float, int]]:
        """The fields of each proposal.

        The view pays in full for its first change, with no sharing. A cut's price is that, or what
        the evidence loses without the cut, or its own p-value among the others: the largest.
        """
        evidence = np.append(self.log_rivals, self._evidence[1:])
        count = int(np.argmax(evidence))
        if not count:
            return []
        with_it = np.maximum.accumulate(evidence[::-1])[::-1][1 : count + 1]
        losses = np.maximum.accumulate(evidence)[:count] - with_it
        cuts, gains = self.path.cuts(count)
        kept, bounds, steps, own, peers = self._pruned(cuts)
        if not steps:
            return []
        first = self._first_price(bounds, own)
        own += np.where(peers > 1, -np.log(peers), self.log_rivals)
        prices = np.maximum(np.maximum(own, first), losses[np.argsort(np.argsort(-gains))][kept])
        rows = [0, *self.view.rows(bounds[1:-1]).tolist(), self.n]
        return [
            (*triple, step, float(prices[i]), int(peers[i]))
            for i, (triple, step) in enumerate(zip(_triples(rows), steps, strict=True))
            if not self.run(step.column)  # The steps of a chain are its dependence.
        ]

    def _first_price(self, bounds: Ints, own: Floats) -> float:
        """The price of there being any change, which both the path and some one cut must show.

        They are weighed strictly, since a burst of volatility is a step in a broad similarity.
        """
        strict, steps = Swings(*self._seen, strict=True), np.argmin(np.cumsum(self._entering)) + 1
        together = np.cumsum(strict.along(self.path, np.arange(steps, dtype=np.int64))).min()
        alone = min(strict.weigh(bounds, i + 1)["log_pvalue"] for i in np.argsort(own)[:_FIRST])
        return self.log_rivals + max(together, alone)

    def prominent(self) -> list[Proposal]:
        """The cuts that explain much, whatever the dependence."""
        path, view = self.path, self.view
        count = paths.prominent(path, view.embedding, view.family)
        bounds = np.concatenate([[0], path.cuts(count)[0], [view.embedding.n]])
        rows = [0, *view.rows(bounds[1:-1]).tolist(), self.n]
        steps = (self._weigh(bounds, i + 1, 0) for i in range(count))
        return [
            Proposal(self, *triple, step, 0.0)
            for triple, step in zip(_triples(rows), steps, strict=True)
        ]

    def _pruned(self, cuts: Ints) -> tuple[Ints, Ints, list[Step], Floats, Ints]:
        """Drop the cuts that the noise explains, weakest first: they only shorten the segments.

        Returns which are kept, the bounds, and each cut's step, log p-value and number of peers.
        """
        kept, bounds = np.arange(len(cuts)), np.concatenate([[0], cuts, [self.view.embedding.n]])
        steps = [self._weigh(bounds, i, 0) for i in range(1, len(bounds) - 1)]
        entered = self._as_entered(bounds)
        while True:
            large = _large(np.array([step.gain for step in steps]))
            peers = np.maximum(large * large.sum(), 1)
            own = np.minimum([step.log_pvalue for step in steps], entered[kept])
            doubt = np.concatenate([[-math.inf], own - np.log(peers), [-math.inf]])
            weak = (doubt[1:-1] > 0) & (doubt[1:-1] >= doubt[:-2]) & (doubt[1:-1] > doubt[2:])
            if not weak.any():
                return kept, bounds, steps, own, peers
            beside = np.flatnonzero((np.r_[False, weak[:-1]] | np.r_[weak[1:], False])[~weak])
            kept, bounds = kept[~weak], bounds[np.r_[True, ~weak, True]]
            steps = list(compress(steps, ~weak))
            for i in beside.tolist():
                start, stop = bounds[[i, i + 2]].tolist()
                limits = start + self.least, stop - self.least
                bounds[i + 1] = self.cuts.best_split(start, stop, *limits)
            for i in beside.tolist():
                steps[i] = self._weigh(bounds, i + 1, 0)

    def _as_entered(self, bounds: Ints) -> Floats:
        """The log p-value that each cut had when it entered the path, if it is still in that place.

        With longer segments around it, a step showed better through noise that is smooth.
        """
        cuts, path, found = bounds[1:-1], self.path, np.full(len(bounds) - 2, math.inf)
        places = path.places[path.ends[1 : len(cuts) + 1] - 1]
        nearest = np.searchsorted((cuts[1:] + cuts[:-1]) / 2, places)
        reach = np.minimum(cuts - bounds[:-2], bounds[2:] - cuts) / _tuning.PEERS
        still = np.abs(cuts[nearest] - places) <= reach[nearest]
        np.minimum.at(found, nearest[still], self._entering[: len(cuts)][still])
        return found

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
        each = self.view.nodes(bounds).tolist()
        nodes, i = np.array(distinct := sorted(set(each))), distinct.index(each[i])
        if not 0 < i < len(nodes) - 1:
            return Step(0.0, self.floor, self.floor, 0.0, 0.0, 0.0, 0, 1)
        step = last = self._weigh(nodes, i, 0 if finest == 1 else -(-finest // self.view.stride))
        unresolved = ["memory", "memory_with"] * (finest == 1)
        while unresolved := [name for name in unresolved if getattr(last, name) < last.unit]:
            unit, last = last.unit, self._weigh(nodes, i, max(1, last.unit // _ZOOM))
            step = step._replace(**{name: getattr(last, name) for name in unresolved})
            if last.unit == unit:
                break
        return step

    def _weigh(self, nodes: Ints, i: int, finest: int) -> Step:
        found = self._swings.weigh(nodes.astype(np.int64, copy=False), i, finest)
        floor = max(self.floor, self.run(found["column"]))
        for name in ("memory", "memory_with"):
            found[name] = max(found[name] * self.view.stride, floor)
        return Step(**found)


def _triples(rows: list[int]) -> Iterator[tuple[int, int, int]]:
    """Each cut between its neighbours."""
    return zip(rows, rows[1:], rows[2:], strict=False)


def _large(gains: Floats) -> Flags:
    """Which gains are near the typical one: their mean, with each weighted by its size."""
    return _tuning.PEERS * gains * gains.sum() >= gains @ gains
