"""The cuts of one view that its noise does not explain."""

from __future__ import annotations

import copy
import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from operator import sub

import numpy as np

from cbpgraph import _tuning
from cbpgraph._graphs.view import View
from cbpgraph._search import path as paths
from cbpgraph._search.pruning import LOG_PAID, Pruned, large, prune
from cbpgraph._search.steps import Step, Steps
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Ints

# The first cuts are always weighed. A few in each octave show how far the rest are worth it.
_FIRST, _PROBES = 8, 6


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


class Search(Steps):
    """The path of one view, and what it proposes."""

    def __init__(self, view: View, n: int, least: int, floor: float, runtime: Runtime) -> None:
        super().__init__(view, n, least, floor)
        self.log_rivals, self._runtime = math.log(_tuning.MARGIN), runtime
        self._priced: dict[int, tuple[Pruned, list[float], float]] = {}

    def among(self, rivals: int) -> Search:
        """The same view as one of so many. What does not depend on that is done now, and shared."""
        _ = self._evidence
        other = copy.copy(self)
        other.log_rivals = math.log(_tuning.MARGIN * rivals)
        for name in ("_count", "_proposed"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def path(self) -> paths.Path:
        return paths.search(self.view.embedding, self.least, self._runtime, self.view.family)

    @cached_property
    def _gains(self) -> list[float]:
        """What each cut adds as it enters the path, as far as any could pay in white noise."""
        count = paths.plausible(self.path, self.view.embedding, self.view.family)
        return [b - a for a, b in pairwise(self.path.explained[: count + 1].tolist())]

    @cached_property
    def _entering(self) -> list[float]:
        """The log p-value of each cut as it enters the path, as far as any nearly pays."""
        count, found = len(self._gains), {}
        if count > 2 * _FIRST:
            octaves = range(math.ceil(_PROBES * math.log2(count / _FIRST)))
            probes = sorted({int(_FIRST * 2 ** (k / _PROBES)) for k in octaves})
            found = dict(zip(probes, self.swings.along(self.path, probes), strict=True))
            paying = [k for k in probes if found[k] < math.log(k / _tuning.PEERS)]
            count = min(count, max(_FIRST, 2 * max(paying, default=0)))
        rest = [k for k in range(count) if k not in found]
        found.update(zip(rest, self.swings.along(self.path, rest), strict=True))
        return [found[k] for k in range(count)]

    @cached_property
    def _sharing(self) -> list[float]:
        """The order of the large cuts does not matter, so m of them are m! times fewer choices."""
        flags = large(self._gains[: len(self._entering)])
        ranks = accumulate(flags)
        return [math.log(m) if flag else 0 for flag, m in zip(flags, ranks, strict=True)]

    @cached_property
    def _evidence(self) -> list[float]:
        """For each count of cuts: the log of how much better they fit than none, less their places.

        Each cut is weighed as it enters, with the later ones left in the noise.
        """
        return [*accumulate(map(sub, self._sharing, self._entering))]

    @cached_property
    def _count(self) -> int:
        """That of the partition that the noise explains least, if it beats the other views."""
        return _best([self.log_rivals, *self._evidence])

    @property
    def proposals(self) -> list[Proposal]:
        """What pruning leaves of that partition."""
        # Kept here, they would make a cycle, and so hold the view's memory after the call.
        return [Proposal(self, *fields) for fields in self._proposed]

    @property
    def bursts(self) -> list[int]:
        """The cuts that would have paid, did the noise not make such runs elsewhere."""
        dropped = self._price()[0].bursts if self._count else []
        return [self.view.rows(node) for node, own in dropped if own + self.log_rivals <= LOG_PAID]

    @cached_property
    def _proposed(self) -> list[tuple[int, int, int, Step, float, int]]:
        """The fields of each proposal.

        A cut's price is the largest of: that of there being any change; what the evidence loses
        without the cut; its own p-value among the others; and the chance of a burst.
        """
        if not self._count:
            return []
        (bounds, cuts, _), gains, first = self._price()
        evidence = [self.log_rivals, *self._evidence]
        without, with_it = [*accumulate(evidence, max)], [*accumulate(evidence[::-1], max)][::-1]
        order = sorted(range(len(gains)), key=lambda i: -gains[i])
        losses = {i: without[k] - with_it[k + 1] for k, i in enumerate(order)}
        found = []
        for ends, cut in zip(self._between(bounds), cuts, strict=True):
            own = cut.own + (-math.log(cut.peers) if cut.peers > 1 else self.log_rivals)
            price = max(first + self.log_rivals, losses[cut.rank], own, cut.burst)
            if not self.run(cut.step.column):  # The steps of a chain are its dependence.
                found.append((*ends, cut.step, price, cut.peers))
        return found

    def _price(self) -> tuple[Pruned, list[float], float]:
        """The pruned partition, the gains before pruning, and the price of any change at all."""
        if self._count not in self._priced:
            bounds, gains = self._partition(self._count)
            pruned = prune(self, bounds, self._as_entered(bounds.tolist()))
            self._priced[self._count] = pruned, gains, self._first_price(pruned)
        return self._priced[self._count]

    def _first_price(self, pruned: Pruned) -> float:
        """Both the path and some one cut must show a change.

        They are weighed strictly, since a burst of volatility is a step in a broad similarity. For
        the same reason, peers share this price only in part.
        """
        if not pruned.cuts:
            return 0
        part = [max(share - math.log(_tuning.UNSHARED), 0) for share in self._sharing]
        steps = range(_best([*accumulate(map(sub, part, self._entering))]) + 1)
        together = min(accumulate(map(sub, self.swings.along(self.path, steps, strict=True), part)))
        surest = sorted(range(len(pruned.cuts)), key=lambda i: pruned.cuts[i].own)[:_FIRST]
        alone = math.inf
        for i in surest:
            if alone > together:
                alone = min(alone, self.swings.weigh(pruned.bounds, i + 1, strict=True)[0])
        return max(together, alone)

    def _as_entered(self, bounds: list[int]) -> list[float]:
        """The log p-value that each cut had when it entered the path, if it is still in that place.

        With longer segments around it, a step showed better through noise that is smooth.
        """
        cuts, path = bounds[1:-1], self.path
        middles, found = [(a + b) / 2 for a, b in pairwise(cuts)], [math.inf] * len(cuts)
        places = path.places[path.ends[1 : len(cuts) + 1] - 1].tolist()
        for place, log_pvalue in zip(places, self._entering, strict=False):
            i = bisect_left(middles, place)
            start, cut, stop = bounds[i : i + 3]
            if _tuning.PEERS * abs(cut - place) <= min(cut - start, stop - cut):
                found[i] = min(found[i], log_pvalue)
        return found

    def prominent(self) -> list[Proposal]:
        """The peers of the largest cut, as far as local noise would hardly make them.

        A swing that only slow noise explains is, to a person, a regime. Runs overlap, and so
        make slow noise of their own: of their cuts, only those with a price under 1 stand out.
        """
        if self.view.window > 1:
            return [one for one in self.proposals if one.log_price < 0]
        largest = max(self._gains, default=0)
        steps = range(sum(_tuning.PEERS * gain >= largest for gain in self._gains))
        entering = self.swings.along(self.path, steps, local=True)
        evidence = accumulate(math.log(k + 1) - own for k, own in enumerate(entering))
        least = math.log(_tuning.MARGIN / _tuning.NEGLIGIBLE)
        bounds = self._partition(_best([least, *evidence]))[0]
        return [
            Proposal(self, *ends, self.at_node(bounds, i + 1), 0.0)
            for i, ends in enumerate(self._between(bounds))
        ]

    def _partition(self, count: int) -> tuple[Ints, list[float]]:
        """The bounds, in nodes, of the path's partition with so many cuts; and their gains."""
        cuts, gains = self.path.cuts(count)
        return np.array([0, *cuts.tolist(), self.view.embedding.n], np.int64), gains.tolist()

    def _between(self, bounds: Ints) -> list[tuple[int, int, int]]:
        """Each cut between its neighbours, in rows."""
        rows = [0, *map(self.view.rows, bounds[1:-1].tolist()), self.n]
        return [*zip(rows, rows[1:], rows[2:], strict=False)]


def _best(values: list[float]) -> int:
    return values.index(max(values))
