"""Set abrupt changes aside, so that they are not taken for dependence."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cbpgraph._dependence.jumps import is_sticky, jumps
from cbpgraph._dependence.profile import Panel, profiles
from cbpgraph._dependence.reach import Reach, reach
from cbpgraph._ext import panel as kernel
from cbpgraph._types import Floats, Ints

_ROUNDS = 12
_SHORTEST_PIECE = 6
# Standard errors that a slow decay needs: to raise the price of a cut, and to lengthen the blocks.
_SUSPECT = 0.5
_EVIDENCE = 2.7, 2.3
# The price of a cut in units of log(size): a lone one, and each of several.
_LONE_PRICE = 1.2
_PRICE = 2.1
_LASTING_PRICE = 2.1
# Spread wanders in real series far more often than it steps, so its cuts pay more.
_SPREAD_FACTOR = 1.5
# Cuts count as changes only if they act over this many times the decay time within the pieces.
_SEPARATION = 7

Search = Callable[[Floats, Floats, float, float, int, int, int], list[int]]


class Pieces:
    """The panels cut into pieces, and the dependence within those."""

    def __init__(self, panels: list[Panel], partitions: list[list[int]]) -> None:
        self.partitions = partitions
        self.cuts = sum(len(bounds) - 2 for bounds in partitions)
        self.similarity, self.spread = profiles(panels, partitions)

    @cached_property
    def reaches(self) -> tuple[Reach, Reach]:
        return reach(self.similarity, _EVIDENCE[0]), reach(self.spread, _EVIDENCE[1])

    @property
    def time(self) -> float:
        return max(r.time for r in self.reaches)

    @property
    def inflation(self) -> float:
        return max(r.inflation for r in self.reaches)


@dataclass
class Noise:
    """What a spurious cut gains, in similarity (a mean and a scale) and in spread."""

    scale: float
    mean: float = 0.0
    spread: float = 1.0


class Pilot(NamedTuple):
    pieces: Pieces
    steps: int  # the cuts that are jumps, or that paid the full price
    lasting: list[list[int]]  # in each panel, the jumps that would pay the full price too


def set_changes_aside(panels: list[Panel]) -> Pilot:
    """Cut the panels wherever a change explains them better than dependence does."""
    size, binary = panels[0].size, panels[0].degrees is not None
    fixed = Pieces(panels, [[0, *([] if binary else jumps(p.values)), size] for p in panels])
    if size < 2 * _SHORTEST_PIECE or all(r.lost < 0.2 and r.period == 1 for r in fixed.reaches):
        return Pilot(fixed, fixed.cuts, [bounds[1:-1] for bounds in fixed.partitions])
    noise = fixed.similarity.noise
    rough = min(noise, math.sqrt(np.mean([panel.roughness() ** 2 for panel in panels])))
    pieces, price = _haggle(panels, fixed, noise if binary else max(rough, 1e-9))
    if pieces.inflation > 1.5 and any(is_sticky(panel.values) for panel in panels):
        pieces, price = _haggle(panels, fixed, noise * pieces.inflation)
    if pieces.inflation > 2 and fixed.time < _SEPARATION * pieces.time:
        pieces = fixed if pieces.cuts > fixed.cuts + 1 else pieces
    if pieces.cuts:
        free = [[0, size]] * len(panels)
        paid = _cut(panels, free, pieces, price, _LASTING_PRICE, kernel.partition) if fixed.cuts else free
        lasting = [
            [t for t in bounds[1:-1] if any(abs(t - cut) <= 2 for cut in cuts)]
            for bounds, cuts in zip(fixed.partitions, paid, strict=True)
        ]
        return Pilot(pieces, pieces.cuts, lasting)
    # One weak change is the very thing to be tested, so a lone cut comes cheaper, provided that
    # the slow part of the dependence goes away with it.
    halves = Pieces(panels, _cut(panels, fixed.partitions, fixed, Noise(noise), _LONE_PRICE, _split))
    return Pilot(halves if halves.time < fixed.time / 2 else fixed, 0, [[]] * len(panels))


def _haggle(panels: list[Panel], fixed: Pieces, scale: float) -> tuple[Pieces, Noise]:
    """Cut as if the observations were independent, then raise the price until the cuts settle.

    The price rises with the dependence left within the pieces. Real steps keep paying it; the
    swings of a stationary process do not.
    """
    pieces, noise = fixed, Noise(scale, spread=_SPREAD_FACTOR)
    for round_ in range(_ROUNDS):
        partitions = _cut(panels, fixed.partitions, pieces, noise, _PRICE, kernel.partition)
        if round_ and partitions == pieces.partitions:
            break
        pieces = fixed if partitions == fixed.partitions else Pieces(panels, partitions)
        if not pieces.cuts:
            break
        similar, spread = reach(pieces.similarity, _SUSPECT), reach(pieces.spread, _SUSPECT)
        # In pieces hardly longer than the dependence, much of it is hidden.
        length = np.median(np.concatenate([np.diff(bounds) for bounds in partitions]))
        hidden = [min(4, max(1, 8 * (r.inflation - 1) / length)) for r in (similar, spread)]
        noise.scale = max(noise.scale, pieces.similarity.noise * similar.inflation * hidden[0])
        noise.mean = max(noise.mean, similar.excess * hidden[0])
        noise.spread = max(noise.spread, _SPREAD_FACTOR * spread.inflation * hidden[1])
    return pieces, noise


def _cut(
    panels: list[Panel], fixed: list[list[int]], latest: Pieces, noise: Noise, price: float, search: Search
) -> list[list[int]]:
    """The bounds of the fixed pieces, and of the cuts within them that pay the price."""
    price *= math.log(panels[0].size)
    # The more directions the noise has, the lighter the tail of a spurious cut's gain.
    lead = min(1.0, 1.5 * latest.similarity.noise / latest.similarity.at_zero)
    weight = 1 / (noise.scale * max(lead * price, 1.4 * math.sqrt(price) + lead * price / 2))
    terms = weight, 1 + weight * noise.mean, _SHORTEST_PIECE
    partitions = []
    for panel, bounds in zip(panels, fixed, strict=True):
        series = panel.remoteness / math.sqrt(noise.spread * price)
        cuts = [t for a, b in pairwise(bounds) for t in search(panel.table, series, *terms, a, b)]
        partitions.append(sorted(bounds + cuts))
    return partitions


def _split(
    table: Floats, series: Floats, weight: float, penalty: float, shortest: int, a: int, b: int
) -> list[int]:
    """As the partition kernel, with one cut at most."""
    t = np.arange(a + shortest, b - shortest + 1)
    sums, corner = np.append(0, np.cumsum(series)), np.diagonal(table)

    def earnings(start: Ints | int, stop: Ints | int) -> Floats:
        within = corner[stop] - 2 * table[stop, start] + corner[start]
        return (sums[stop] - sums[start]) ** 2 / (stop - start) - weight * within / (stop - start - 1)

    gain = earnings(a, t) + earnings(t, b) - earnings(a, b)
    return [int(t[np.argmax(gain)])] if gain.max() > penalty else []
