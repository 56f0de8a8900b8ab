"""Find all the changes in a series that can be confirmed."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._results.records import Segmentation
from cbpgraph._search.merging import is_claimed, merge
from cbpgraph._search.proposals import Proposal
from cbpgraph._search.pruning import LOG_PAID
from cbpgraph._segment import locate, newest, tree, verdict
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.confirm import confirm
from cbpgraph._segment.descent import descend
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph._segment.wanted import Filter, Sizes, moves
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.runtime import checkpoint


@single_threaded()
def segment(
    data: Any,
    method: str,
    alpha: float,
    min_size: int | None,
    max_changes: int | None,
    wanted: Filter,
    sizes: Sizes,
    options: Options,
) -> Segmentation:
    """All the changes that hold up at level `alpha`. The arguments have been validated."""
    series, method = Series(data, options), "seeded" if method == "auto" else method
    wanted.require_levels(series)
    # The paper's recursion has no least length, and tests every stretch at the full level.
    nulls = options.block_size, options.exclusion
    papers = method != "seeded" and series.chosen and "auto" not in nulls
    analysis = Analysis(series, min_size or (2 if papers else None))
    proposed = _proposed(analysis, alpha) if method == "seeded" else []
    cuts = sorted(found.locations[0] for found in proposed if found.pvalue <= alpha)
    paid = [] if analysis.on_rows else analysis.proposals
    paid = [one for one in paid if one.log_price <= LOG_PAID and not is_claimed(one, cuts)]
    findings = list(proposed)
    charge = None if papers else 1 / _tuning.SCAN_SHARE if method == "seeded" else 1
    for stretch in pairwise([0, *cuts, series.n]):
        findings += descend(analysis, stretch, alpha, method == "circular", paid, charge)

    searched = {t: found for found in findings if found.pvalue <= alpha for t in found.locations}
    held, ranges, far, n_far_out = newest.settle(analysis, searched, alpha, wanted.last)
    places, bounds = sorted(held), held | ({far: None} if far else {})
    ranges = dict(zip(places, _intervals(analysis, held, places), strict=True)) | ranges
    moved = moves(series, bounds, wanted, sizes)
    admitted = {t: held[t] for t in places if t in moved}
    kept = _largest(analysis, admitted, max_changes)
    tests = [held[t] for t in kept]
    # Leaving out every change must not read as "no change".
    conclusive, candidates = (
        verdict.judge(analysis, sorted(bounds)) if kept or not admitted else (False, [*admitted])
    )
    n_far_out *= far in moved
    unsure = {*series.original(np.array(candidates, np.int64))}
    unsure |= {series.prepared.n - n_far_out} if n_far_out else set()
    whole = [found for found in findings if found.stop - found.start == series.n]
    deciding = min([*whole, *proposed], key=lambda found: (found.pvalue, found.statistic is None))
    if admitted != searched:  # The series' p-value is for the changes that are asked for.
        nothing = replace(deciding, outcome=Finding(0, 0).outcome)
        deciding = min(admitted.values(), key=lambda found: found.pvalue, default=nothing)
    intervals = np.array([ranges[t] for t in kept], np.int64).reshape(-1, 2)
    return Segmentation(
        change_points=series.original(np.array(kept, np.int64)),
        pvalues=np.array([found.pvalue for found in tests]),
        pvalue_floors=tuple(found.outcome.floor for found in tests),
        views=tuple(found.view for found in tests),
        graphs=tuple(str(found.feature) for found in tests),
        ks=tuple(found.k for found in tests),
        block_sizes=tuple(found.null.size for found in tests),
        exclusions=tuple(found.null.exclusion for found in tests),
        _columns=tuple(found.feature.columns for found in tests),
        confidence_intervals=np.column_stack(series.original_range(*intervals.T)),
        pvalue=deciding.pvalue,
        pvalue_floor=deciding.outcome.floor,
        graph=str(deciding.feature),
        k=deciding.k,
        conclusive=conclusive and not n_far_out,
        candidates=np.array(sorted(unsure), np.int64),
        n_far_out=n_far_out,
        filtered=series.original(np.array([t for t in places if t not in moved], np.int64)),
        moved=tuple(moved[t].column for t in kept),
        before=tuple(moved[t].before for t in kept),
        after=tuple(moved[t].after for t in kept),
        _effects=tuple(moved[t].effect for t in kept),
        **wanted._asdict(),
        method=method,
        alpha=alpha,
        min_size=analysis.min_size,
        tree=tree.build(series, findings, tests, alpha),
        **analysis.record(deciding.null),
    )


def _proposed(analysis: Analysis, alpha: float) -> list[Finding]:
    """The tests of the proposals, but for those that repeat a confirmed one."""
    findings: list[Finding] = []
    passed: list[float] = []

    def passes(proposal: Proposal) -> bool:
        checkpoint()
        if passed and proposal.peers > 1:  # What it owes to the first change cannot beat that one.
            proposal = replace(proposal, log_price=max(proposal.log_price, math.log(passed[0])))
        findings.append(found := confirm(analysis, proposal, 1 + len(passed), alpha))
        passed.extend([found.pvalue] * (found.pvalue <= alpha))
        return found.pvalue <= alpha

    # A null of the user's does not depend on the cuts, and so they have nothing to pay.
    most = math.log(alpha) if analysis.options.block_size == "auto" else math.inf
    merge((one for one in analysis.proposals if one.log_price <= most), analysis.min_size, passes)
    return findings


def _intervals(
    analysis: Analysis, held: dict[int, Finding], places: list[int]
) -> list[tuple[int, int]]:
    bounds, intervals = [0, *places, analysis.n], []
    for i, cut in analysis.series.runtime.track(enumerate(places), len(places), "locating"):
        found = held[cut]
        around = [max(bounds[i], found.start), cut, min(bounds[i + 2], found.stop)]
        intervals.append(locate.interval(analysis, found.search or analysis.searches[0], around))
    return intervals


def _largest(analysis: Analysis, held: dict[int, Finding], most: int | None) -> list[int]:
    """Drop the change that explains the least of its view, until at most `most` are left."""
    bounds = [0, *sorted(held), analysis.n]

    def share(i: int) -> float:
        search = held[bounds[i]].search or analysis.searches[0]
        return search.share(bounds[i], bounds[i - 1], bounds[i + 1])

    while most is not None and len(bounds) - 2 > most:
        del bounds[min(range(1, len(bounds) - 1), key=share)]
    return bounds[1:-1]
