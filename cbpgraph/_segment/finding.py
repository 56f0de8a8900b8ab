"""The outcome of one test on a stretch of the series."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass, field

from cbpgraph._cbp.outcome import Outcome
from cbpgraph._dependence.blocks import Null
from cbpgraph._graphs.view import Feature
from cbpgraph._search.proposals import Search


@dataclass(frozen=True, eq=False)
class Finding:
    """The test of start:stop, with a p-value that allows for all such stretches.

    One that could not be made has no statistic. `search` is the view that placed its locations.
    """

    start: int
    stop: int
    locations: tuple[int, ...] = ()
    statistic: float | None = None
    outcome: Outcome = field(default=Outcome(0.0, 0.0, "none"))
    view: str = ""
    feature: Feature = field(default=Feature("none"))
    k: int | None = None
    null: Null = field(default=Null(1, 0))
    search: Search | None = None

    @property
    def pvalue(self) -> float:
        return max(self.outcome.pvalue, self.outcome.floor, sys.float_info.min)


def adjusted(outcome: Outcome, tries: float, *log_prices: float) -> Outcome:
    """Bonferroni's p-value for one of so many `tries`, and no smaller than any price."""
    own = outcome.log_pvalue + math.log(tries)
    return Outcome(min(0.0, max(own, *log_prices)), min(1.0, outcome.floor * tries), outcome.method)
