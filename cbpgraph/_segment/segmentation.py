"""Find all the changes in a series that can be confirmed."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._results.records import Segmentation
from cbpgraph._segment import locate, tree, verdict
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph._segment.strategies import Search
from cbpgraph._util.blas import single_threaded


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
    series = Series(data, options)
    analysis = Analysis(series, min_size)
    search = Search(analysis, alpha)
    method = "seeded" if method == "auto" else method
    if method == "seeded":
        search.seeded()
    else:
        search.top_down(intervals=method == "circular")
    changes = dict(zip(search.held, _intervals(analysis, search.held), strict=True))
    kept = _largest(series, search.held, max_changes)
    # Leaving out every change must not read as "no change".
    conclusive, candidates = verdict.doubts(analysis, search.places, bool(search.held and not kept))
    intervals = np.array([changes[found] for found in kept], np.int64).reshape(-1, 2)
    return Segmentation(
        change_points=series.original(np.array([f.locations[0] for f in kept], np.int64)),
        pvalues=np.array([found.pvalue for found in kept]),
        pvalue_floors=tuple(found.floor for found in kept),
        confidence_intervals=np.column_stack(series.original_range(*intervals.T)),
        pvalue=search.pvalue,
        pvalue_floor=search.floor,
        conclusive=conclusive,
        candidates=series.original(candidates),
        method=method,
        alpha=alpha,
        min_size=analysis.min_size,
        tree=tree.build(series, search.findings, kept, alpha),
        **analysis.record(),
    )


def _intervals(analysis: Analysis, held: list[Finding]) -> list[tuple[int, int]]:
    series, intervals = analysis.series, []
    bounds = [0, *(found.locations[0] for found in held), series.n]
    for i, found in series.runtime.track(enumerate(held), len(held), "locating"):
        start, stop = max(bounds[i], found.start), min(bounds[i + 2], found.stop)
        # The blocks of a sure cut's test are too short to measure the noise.
        block = max(found.block_size, analysis.blocks.size)
        intervals.append(locate.interval(series, start, bounds[i + 1], stop, block))
    return intervals


def _largest(series: Series, held: list[Finding], most: int | None) -> list[Finding]:
    """Drop the change that explains the least, until at most `most` are left."""
    kept = list(held)
    while most is not None and len(kept) > most:
        del kept[np.argmin(series.embedding.gains(np.array([f.locations[0] for f in kept])))]
    return kept
