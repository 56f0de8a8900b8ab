"""The paper's recursion: test a stretch, split it at the scan's peak, and test the parts."""

from collections.abc import Callable
from typing import NamedTuple

from cbpgraph._cbp.design import Design
from cbpgraph._cbp.outcome import Outcome, Peak
from cbpgraph._cbp.test import scans
from cbpgraph._cbp.views import View
from cbpgraph._ext import recursion
from cbpgraph._ext.pvalues import Scans
from cbpgraph._util.runtime import Runtime, checkpoint


class Stretch(NamedTuple):
    """`peak` counts from the start of the series. With no test, it and `outcome` are None."""

    start: int
    stop: int
    peak: Peak | None
    outcome: Outcome | None


def recurse(
    plan: Callable[[int, int], tuple[View, Design, float, float] | None],
    n: int,
    alpha: float,
    intervals: bool,
    least: int,
    runtime: Runtime,
) -> list[Stretch]:
    """Every stretch that the recursion reaches from 0:n, each followed by its parts, left first.

    `plan(start, stop)` gives None for a stretch that is too short. Otherwise it gives the graph on
    its rows, the design, a log multiplicity to add to the log p-value, and the least that the sum
    may be. A stretch that passes `alpha` is split at its peak; for intervals, at those ends of the
    peak that are `least` or more from its own.
    """

    def ask(start: int, stop: int) -> tuple[Scans, float, float] | None:
        checkpoint()
        if (planned := plan(start, stop)) is None:
            return None
        graph, design, log_multiplicity, least_log_pvalue = planned
        return scans([graph], design, runtime), log_multiplicity, least_log_pvalue

    stretches = [
        Stretch(start, stop, Peak(*found[2]), Outcome(*found[3]))
        if found
        else Stretch(start, stop, None, None)
        for start, stop, found in recursion.recurse(ask, n, alpha, intervals, least)
    ]
    return sorted(stretches, key=lambda stretch: (stretch.start, -stretch.stop))
