"""Reduce a finished test to the evidence that its result keeps."""

from copy import copy
from functools import partial

import numpy as np

from cbpgraph._cbp.evidence import Evidence, IntervalMap, Resampled
from cbpgraph._cbp.outcome import Peak
from cbpgraph._cbp.test import Joint, Test
from cbpgraph._util.types import Ints

# The cells then take 32 KB. Each start costs a pass over the graph, so a large graph gets fewer.
_FEWEST_STARTS, _MOST_STARTS, _LENGTHS = 40, 100, 80
_MAP_STEPS = 400_000_000


def summarise(test: Test | Joint, rows: Ints, view: int = 0, column: int | None = None) -> Evidence:
    """The null of one view's statistic, allowing for all the views, and the map of that view.

    `rows` has the user's row at which each node starts, and then the end of the series. What the
    p-value did not need is left until it is asked for, to a copy that holds no working memory.
    """
    joint = test.joint if isinstance(test, Test) else test
    null = partial(_resampled, copy(joint), view) if joint.resampled else joint.tail(view)
    if not joint.design.intervals:
        return Evidence(null)
    column = joint.columns[view] if column is None else column
    return Evidence(
        null, partial(_interval_map, copy(joint), rows, view, column, joint.peaks[view])
    )


def _resampled(joint: Joint, view: int) -> Resampled:
    """Each resample counts as the value of `view` with the rank that it has in its best view."""
    maxima = copy(joint).maxima(joint.design.n_resamples)
    ordered = np.sort(maxima)
    shares = np.array(joint.design.shares or [1] * len(maxima))
    above = [maxima.shape[1] - np.searchsorted(*pair) for pair in zip(ordered, maxima, strict=True)]
    ranks = np.ceil(np.min(above / shares[:, None], axis=0) * shares[view] - 1e-9).astype(int)
    return Resampled(np.sort(ordered[view, -ranks]))


def _interval_map(joint: Joint, rows: Ints, view: int, column: int, peak: Peak) -> IntervalMap:
    joint, graph, (low, high) = copy(joint), joint.views[view], joint.design.scan_range
    n, steps = graph.n, getattr(graph, "_size", 0) + 10 * graph.n
    count = min(_MOST_STARTS, max(_FEWEST_STARTS, _MAP_STEPS // steps))
    starts = np.union1d(_edges(n - low + 1, count), [peak.start])
    bands = _edges(high - low + 1, _LENGTHS)
    cells = np.empty((len(bands) - 1, len(starts) - 1), np.float32)
    for place, start in enumerate(starts[:-1].tolist()):
        scores = joint.scores(view, start, column)
        scores[n - start - low + 1 :] = np.nan
        cells[:, place] = np.fmax.reduceat(scores, bands[:-1])
    pooled = float(np.median(np.diff(rows)))
    best = int(rows[peak.start]), pooled * (peak.stop - peak.start)
    return IntervalMap(rows[starts], pooled * (low + bands - 0.5), cells, best)


def _edges(size: int, most: int) -> Ints:
    """The edges of at most `most` nearly equal runs of 0..size."""
    count = min(size, most)
    return np.arange(count + 1, dtype=np.int64) * size // count
