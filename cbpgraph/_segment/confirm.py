"""Test the cuts that the search proposes, each between its neighbours."""

from __future__ import annotations

from dataclasses import replace

from cbpgraph._cbp.design import MIN_BLOCKS, scan_limits
from cbpgraph._cbp.test import Test
from cbpgraph._search.proposals import Proposal
from cbpgraph._segment import locate
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.pooled import NODES, Pooled
from cbpgraph._segment.rows import Rows

_FLANK = 8  # times the shorter side, past which more rows would only coarsen the nodes


def confirm(analysis: Analysis, proposal: Proposal, rank: int = 1, level: float = 1) -> Finding:
    """The p-value is for the proposed cut, among all the splits of its stretch.

    It is charged for as many such stretches as fit in the series, over its `rank` among the
    confirmed changes if it has that many peers, as in Benjamini and Hochberg's procedure.
    """
    search, cut, n = proposal.search, proposal.cut, analysis.n
    shorter = min(cut - proposal.start, proposal.stop - cut)
    flank = _FLANK * shorter
    start, stop = max(proposal.start, cut - flank), min(proposal.stop, cut + flank)
    # Where the short side ends at another cut, that end was chosen too.
    tries = n / (stop - start if cut - shorter == 0 or cut + shorter == n else shorter)
    tries = max(1, tries / min(rank, proposal.peers))
    null = analysis.paid_null(proposal)
    if analysis.on_rows:
        rows = Rows(analysis, exact=False)
        # A graph's own coordinates propose cuts, but show its dependence less well than the guide.
        null = rows.estimate(start, stop, cut) if search is not analysis.guide else null
        plan = rows.plan(start, stop, null, _limits(stop - start, cut - start), False)
        if plan is None:
            return Finding(start, stop)
        judged = Test(*plan[:2], analysis.series.runtime).at(cut - start)
        found = rows.finding((start, stop), (cut,), *judged[:2], plan[2], tries)
        return replace(found, search=search)
    stride = search.view.stride
    pooled = Pooled(analysis, start, stop, stride * -(-(stop - start) // (stride * NODES)), cut)
    node = (cut - start) // pooled.size
    if pooled.nodes < MIN_BLOCKS or not 0 < node < pooled.nodes:
        return Finding(start, stop)
    limits = _limits(pooled.nodes, node)
    found = pooled.test(search, proposal.step.column, null, limits, tries, (node,), level).finding
    return replace(found, locations=(locate.to_the_row(analysis, search, [start, cut, stop], 0),))


def _limits(n: int, cut: int) -> tuple[int, int]:
    """The usual scan range, widened to hold the cut."""
    margin = min(scan_limits(n, None)[0], cut, n - cut)
    return margin, n - margin
