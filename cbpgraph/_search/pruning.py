"""Drop the cuts that the noise explains, weakest first: they only shorten the segments."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext import excursions
from cbpgraph._search.steps import Step, Steps
from cbpgraph._util.types import Ints

LOG_PAID = math.log(_tuning.PAID)


class Cut(NamedTuple):
    """A cut that is left. `rank` is its place among those that were given.

    `own` is the log chance that it is a swing, and `burst` that its shorter side is a run such as
    the noise makes elsewhere. A large cut is one of so many `peers`.
    """

    rank: int
    step: Step
    own: float
    burst: float
    peers: int

    @property
    def doubt(self) -> float:
        """Over 0 if it is to go."""
        return max(self.own - math.log(self.peers), self.burst - LOG_PAID)


class Pruned(NamedTuple):
    """The cuts within `bounds`; and for each that went as a burst, its node and log p-value."""

    bounds: Ints
    cuts: list[Cut]
    bursts: list[tuple[int, float]]


def prune(steps: Steps, bounds: Ints, entered: list[float]) -> Pruned:
    """`entered` has a log p-value that each cut had earlier, which it may keep."""
    view = steps.view
    bursts: list[tuple[int, float]] = []
    left = [(i, steps.at_node(bounds, i + 1)) for i in range(len(entered))]
    while True:
        runs = excursions.log_expected(view.embedding.sums, view.family, bounds).tolist()
        are_large = large([step.gain for _, step in left])
        peers, margin = sum(are_large), math.log(_tuning.MARGIN)
        cuts = [
            Cut(i, step, min(step.log_pvalue, entered[i]), run + margin, peers if is_large else 1)
            for (i, step), run, is_large in zip(left, runs, are_large, strict=True)
        ]
        doubts = [-math.inf, *(cut.doubt for cut in cuts), -math.inf]
        weak = {i for i in range(len(cuts)) if doubts[i] <= doubts[i + 1] > max(doubts[i + 2], 0)}
        if not weak:
            return Pruned(bounds, cuts, bursts)
        bursts += [(int(bounds[i + 1]), cuts[i].own) for i in weak if cuts[i].burst > LOG_PAID]
        kept = [i for i in range(-1, len(cuts) + 1) if i not in weak]
        bounds, left = bounds[np.array(kept) + 1], [left[i] for i in kept[1:-1]]
        # The neighbours of a cut that has gone find their places again.
        gaps = [j for j, (a, b) in enumerate(pairwise(kept)) if b > a + 1]
        beside = sorted({j + side for j in gaps for side in (0, 1)} - {0, len(kept) - 1})
        for j in beside:
            start, stop = int(bounds[j - 1]), int(bounds[j + 1])
            bounds[j] = steps.cuts.best_split(start, stop, start + steps.least, stop - steps.least)
        for j in beside:
            left[j - 1] = left[j - 1][0], steps.at_node(bounds, j)


def large(gains: list[float]) -> list[bool]:
    """Which gains are near the typical one: their mean, with each weighted by its size."""
    total, squares = sum(gains), sum(gain * gain for gain in gains)
    return [_tuning.PEERS * gain * total >= squares for gain in gains]
