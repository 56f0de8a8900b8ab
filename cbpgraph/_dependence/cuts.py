"""Penalised least-squares cuts of a panel, in similarity and in spread together."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cbpgraph._dependence.profile import Panel
from cbpgraph._ext import panel as kernel
from cbpgraph._types import Floats, Ints

SHORTEST_PIECE = 6


@dataclass(frozen=True)
class Price:
    """What a cut must gain: `rate` in chi-squared units, for noise as the other fields describe."""

    rate: float
    scale: float  # of a spurious cut's gain in similarity
    lead: float  # the share of that gain in one direction; the smaller, the lighter its tail
    mean: float = 0.0  # of that gain
    spread: float = 1.0  # the scale of a spurious cut's gain in spread

    def _terms(self, panel: Panel) -> tuple[Floats, float, float]:
        heavy = self.lead * self.rate
        weight = 1 / (self.scale * max(heavy, 1.4 * math.sqrt(self.rate) + heavy / 2))
        return panel.remoteness / math.sqrt(self.spread * self.rate), weight, 1 + weight * self.mean

    def cuts(self, panel: Panel, given: list[int]) -> list[int]:
        """The given cuts, and the best set of others between them that pay."""
        terms, found = self._terms(panel), list(given)
        for a, b in pairwise([0, *given, panel.size]):
            found += kernel.partition(panel.table, *terms, SHORTEST_PIECE, a, b)
        return sorted(found)

    def split(self, panel: Panel) -> list[int]:
        """The best single cut, if it pays."""
        (series, weight, penalty), table, n = self._terms(panel), panel.table, panel.size
        sums, corner = np.append(0, np.cumsum(series)), np.diagonal(table)

        def earnings(a: Ints | int, b: Ints | int) -> Floats:
            within = corner[b] - 2 * table[b, a] + corner[a]
            return (sums[b] - sums[a]) ** 2 / (b - a) - weight * within / (b - a - 1)

        t = np.arange(SHORTEST_PIECE, n - SHORTEST_PIECE + 1)
        gain = earnings(0, t) + earnings(t, n) - earnings(0, n)
        return [int(t[np.argmax(gain)])] if gain.max() > penalty else []
