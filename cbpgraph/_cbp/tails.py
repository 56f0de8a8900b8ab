"""Analytic tail probabilities of the scan's maximum."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cbpgraph._ext.tails import log_tail
from cbpgraph._util.types import Floats


@dataclass(frozen=True)
class Tail:
    """The maximum of standardised processes, each described at a grid of t.

    The arrays hold one term for each process and t. `weight` counts the splits or intervals that
    a term stands for, and `portion` is its share in the tail at a single split.
    """

    skewness: Floats
    decay: Floats
    weight: Floats
    portion: Floats
    ends: int  # 1 for a split, 2 for an interval
    radial: bool  # the statistic is a squared length, and the processes are its directions
    cubic: bool  # the paper's cubic cumulant function even where the skew is positive

    def log_pvalue(self, statistic: float) -> float:
        """The log of the chance that the maximum reaches `statistic`."""
        terms = self.skewness, self.decay, self.weight, self.portion
        return log_tail(*terms, self.ends, self.radial, self.cubic, statistic)

    def critical_value(self, alpha: float) -> float:
        """The statistic whose p-value is `alpha`."""
        from scipy.optimize import brentq

        def excess(statistic: float) -> float:
            return self.log_pvalue(statistic) - math.log(alpha)

        if not self.weight.any():
            return math.inf
        low, high = -10.0, 4.0
        if excess(low) <= 0:
            return 0.0
        while excess(high) > 0:
            low, high = high, 2 * high
        return float(brentq(excess, low, high, xtol=1e-10))
