"""Which of the proposed cuts cannot be swings of the noise."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cbpgraph._ext import steps
from cbpgraph._ext.blocking import SEVERAL
from cbpgraph._graphs import Embedding
from cbpgraph._search.regimes import CLEAR, Regimes
from cbpgraph._util.types import Flags, Ints

_SURE = 10.0  # the evidence that about one stationary series in sixty has somewhere
_CERTAIN = 20.0  # and that bursts of ARCH noise do not reach
_AMONG = 4.0  # Among several that are sure, this is enough, as in a step-down test.
_DWARFED = 1 / 4  # A swing beside a plain step gains less than this much of what the step does.
_CLOSE = 16, 50  # rows, or this share of the series: too close to a cut for a drift to show
_ABRUPT = 14.0  # the likelihood ratio of a jump, which nine in ten swings that look sure fall under


class Standing(NamedTuple):
    """Whether a cut is sure; whether it is so however short its segments; whether it is a jump."""

    sure: bool
    certain: bool = False
    abrupt: bool = False


class Sureness(NamedTuple):
    """The standing of each proposed cut, and whether the series drifts."""

    standings: list[Standing]
    drifting: bool


def dwarfed(embedding: Embedding, places: Ints) -> Flags:
    """Which cuts are far smaller than the largest."""
    gains = embedding.gains(places)
    return gains < _DWARFED * gains.max(initial=0)


def assess(
    embedding: Embedding, regimes: Regimes, drifts: Callable[[], bool], window: int
) -> Sureness:
    """A cut with enough evidence is sure, unless there is a reason to doubt the noise around it.

    That of a cut far smaller than the largest may belong to calmer regimes, and in a series that
    `drifts` any stair has evidence. Then the cut must be a jump within its own two segments.
    """
    bounds = [0, *regimes.places.tolist(), embedding.n]
    sure, abrupt = regimes.evidence >= _AMONG, np.zeros(len(regimes.places), bool)
    drifting = bool(sure.any()) and drifts()
    reach = max(_CLOSE[0], embedding.n // _CLOSE[1]) if drifting else embedding.n
    for i in np.flatnonzero(sure):
        start, cut, stop = bounds[i : i + 3]
        span = max(start, cut - reach), cut, min(stop, cut + reach)
        # Windows overlap, and so never jump. Their evidence must reach as far in its place.
        jump = steps.abruptness(embedding.sums, *span) if window == 1 else regimes.evidence[i]
        abrupt[i] = jump >= _ABRUPT
    sure &= abrupt | ~(dwarfed(embedding, regimes.places) | drifting)
    surest = sure & (regimes.evidence >= np.where(abrupt, CLEAR, _SURE))
    several = np.sum(sure & (regimes.evidence >= _SURE)) >= SEVERAL
    certain = regimes.evidence >= _CERTAIN
    flags = sure if several else surest, certain | several, certain | abrupt
    return Sureness([*map(Standing, *(flag.tolist() for flag in flags))], drifting)
