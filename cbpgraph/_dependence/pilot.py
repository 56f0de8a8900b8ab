"""Set abrupt changes aside, so that they are not taken for dependence."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cbpgraph._dependence.cuts import SHORTEST_PIECE, Price
from cbpgraph._dependence.drift import steps_on_a_drift
from cbpgraph._dependence.profile import Panel, profiles
from cbpgraph._dependence.reach import Reach, reach
from cbpgraph._dependence.spells import is_chain, is_sticky

_ROUNDS = 12
# Standard errors that a slow decay needs: to raise the price of a cut, and to lengthen the blocks
# (in similarity, then in spread).
_SUSPECT = 0.5
_EVIDENCE = 2.6, 2.2
# The price of a cut in units of log(size): a lone one, each of several, and one beyond doubt.
_LONE_RATE = 1.2
_RATE = 2.1
_SURE_RATE = 6.0
_LEAST_SIZE = 500  # In a shorter series the noise is so poorly known that the price stays put.
# Spread wanders in real series far more often than it steps, so its cuts pay more.
_SPREAD_FACTOR = 1.6
# In a wandering spread or a sticky chain, cuts count as changes only if they act over this many
# times the decay time within the pieces.
_SEPARATION = 12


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

    @property
    def lead(self) -> float:
        """Roughly the share of the noise in its largest direction."""
        return min(1.0, 1.5 * self.similarity.noise / self.similarity.at_zero)


class Pilot(NamedTuple):
    pieces: Pieces
    steps: int  # the cuts that are jumps, or that paid the full price
    price: Price | None  # what those paid, if any did
    sure: list[list[int]]  # in each panel, the cuts that no swing of the dependence explains
    drifts: bool = False


def set_changes_aside(panels: list[Panel]) -> Pilot:
    """Cut the panels wherever a change explains them better than dependence does."""
    size = panels[0].size
    fixed = Pieces(panels, [[0, *panel.jumps, size] for panel in panels])
    if size < 2 * SHORTEST_PIECE or all(r.lost < 0.2 and r.period == 1 for r in fixed.reaches):
        return Pilot(fixed, fixed.cuts, None, [panel.jumps for panel in panels])
    noise = fixed.similarity.noise
    rough = min(noise, math.sqrt(np.mean([panel.roughness() ** 2 for panel in panels])))
    pieces, price = _haggle(panels, fixed, max(rough, 1e-9) if panels[0].degrees is None else noise)
    # Where observations mostly repeat, the pieces of a chain are either dependent or nearly pure.
    chain = any(is_chain(panel.values) for panel in panels)
    if pieces.inflation > 1.5:
        sticky = any(is_sticky(panel.values) for panel in panels)
    else:
        sticky = chain and pieces.similarity.noise < noise / 2
    if sticky:
        pieces, price = _haggle(panels, fixed, noise, max(2.5, pieces.inflation))
    wanders = sticky or pieces.reaches[1].inflation > max(1.5, pieces.reaches[0].inflation)
    blurred = (sticky and chain) or fixed.time < _SEPARATION * pieces.time
    if wanders and blurred and pieces.cuts > fixed.cuts + 1:
        pieces = fixed
    kept = [
        steps_on_a_drift(panel, bounds[1:-1], price)
        for panel, bounds in zip(panels, pieces.partitions, strict=True)
    ]
    if 2 * kept.count(None) < len(panels):
        smooth = Pieces(panels, [[0, *(cuts or []), size] for cuts in kept])
        # Several panels each see only a part, in which a long season drifts too.
        sure = [_lasting(panel, price) for panel in panels]
        return Pilot(smooth, smooth.cuts, None, sure, drifts=len(panels) == 1)
    if not pieces.cuts:
        # One weak change is the very thing to be tested, so a lone cut comes cheaper, provided
        # that the slow part of the dependence goes away with it.
        lone = Price(_LONE_RATE * math.log(size), noise, fixed.lead)
        halves = Pieces(panels, [[0, *lone.split(panel), size] for panel in panels])
        return Pilot(halves if halves.time < fixed.time / 2 else fixed, 0, None, [[]] * len(panels))
    if pieces is fixed:
        return Pilot(fixed, fixed.cuts, None, [_lasting(panel, price) for panel in panels])
    high = replace(
        price, rate=_SURE_RATE / _RATE * price.rate, mean=2 * price.mean, spread=math.inf
    )
    sure = [_lasting(p, price) + ([] if wanders else high.cuts(p, [])) for p in panels]
    return Pilot(pieces, pieces.cuts, price, sure)


def _lasting(panel: Panel, price: Price) -> list[int]:
    """The jumps that would pay the price too, as one that soon decays would not."""
    paid = price.cuts(panel, []) if panel.jumps else []
    return [t for t in panel.jumps if any(abs(t - cut) <= 2 for cut in paid)]


def _haggle(
    panels: list[Panel], fixed: Pieces, scale: float, inflation: float = 1
) -> tuple[Pieces, Price]:
    """Cut as if the observations were independent, then raise the price until the cuts settle.

    The price rises with the dependence left within the pieces. Real steps keep paying it; the
    swings of a stationary process do not.
    """
    size = panels[0].size
    pieces, rate = fixed, _RATE * math.log(max(size, _LEAST_SIZE))
    price = Price(rate, scale * inflation, fixed.lead, spread=_SPREAD_FACTOR * inflation)
    for round_ in range(_ROUNDS):
        partitions = [[0, *price.cuts(panel, panel.jumps), size] for panel in panels]
        if round_ and partitions == pieces.partitions:
            break
        pieces = fixed if partitions == fixed.partitions else Pieces(panels, partitions)
        if not pieces.cuts:
            break
        similar = reach(pieces.similarity, _EVIDENCE[0], _SUSPECT)
        spread = reach(pieces.spread, _EVIDENCE[1], _SUSPECT)
        length = float(np.median(np.concatenate([np.diff(bounds) for bounds in partitions])))
        hidden = _hidden(similar, length), _hidden(spread, length)
        price = Price(
            price.rate,
            max(price.scale, pieces.similarity.noise * similar.inflation * hidden[0]),
            pieces.lead,
            max(price.mean, similar.excess * hidden[0]),
            max(price.spread, _SPREAD_FACTOR * spread.inflation * hidden[1]),
        )
    return pieces, price


def _hidden(seen: Reach, length: float) -> float:
    """How many times stronger the dependence may be than pieces of this length can show."""
    if seen.inflation <= 1.5 and length <= 4 * SHORTEST_PIECE:
        return 1 + SHORTEST_PIECE / length
    return min(4, max(1, 8 * (seen.inflation - 1) / length))
