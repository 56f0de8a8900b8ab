"""Find all the changes in a series."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._analysis import Analysis
from cbpgraph._blas import single_threaded
from cbpgraph._dependence.jumps import SIDES
from cbpgraph._options import Options
from cbpgraph._results import Segmentation
from cbpgraph._segment import refine, search, tree
from cbpgraph._segment.steps import all_steps
from cbpgraph._segment.tester import Tester


@single_threaded()
def segment(
    data: Any,
    method: str,
    alpha: float,
    min_size: int | None,
    max_changes: int | None,
    options: Options,
) -> Segmentation:
    """All the changes that hold up at level `alpha`. The arguments have been validated."""
    analysis = Analysis(data, options)
    tester = Tester(analysis, alpha, None if min_size is None else max(2, min_size))
    method = "seeded" if method == "auto" else method
    if method == "seeded":
        proposals, pvalue = search.seeded(tester)
    else:
        proposals, pvalue = search.top_down(tester, intervals=method == "circular")
    changes, pvalue = _confirm(tester, proposals, pvalue)
    kept = refine.strongest(tester, changes, max_changes)

    locations = np.array([found.locations[0] for found in kept], np.int64)
    intervals = np.array([found.interval for found in kept], np.int64).reshape(-1, 2)
    return Segmentation(
        change_points=analysis.original(locations),
        pvalues=np.array([tester.adjusted(found) for found in kept]),
        confidence_intervals=np.column_stack(analysis.original_range(*intervals.T)),
        pvalue=pvalue,
        method=method,
        alpha=tester.alpha,
        min_size=tester.min_size,
        tree=tree.build(tester, kept),
        **analysis.record(),
    )


def _confirm(
    tester: Tester, proposals: search.Proposals, pvalue: float
) -> tuple[list[refine.Change], float]:
    """The changes that hold up, and the p-value for there being any."""
    dependence = tester.analysis.dependence
    if dependence is None:
        return refine.settle(tester, proposals, []), pvalue
    # A drift has no better place to be cut than any other, so only the steps in it count.
    if not dependence.is_local and not dependence._steps:
        return [], 1.0
    opened, sure = bool(proposals), dependence._sure
    steps = all_steps(tester) if opened or sure else []
    if not dependence.is_local and dependence._steps <= len(steps):
        proposals = {}
    kept = refine.settle(tester, proposals, steps)
    if opened:
        return kept, pvalue
    # The search saw nothing, so the other steps count only beside one that is beyond doubt.
    anchors = [
        tester.adjusted(change.finding)
        for change in kept
        if change.finding and any(abs(change.location - t) <= SIDES[0] for t in sure)
    ]
    return (kept, min(anchors)) if anchors else ([], pvalue)
