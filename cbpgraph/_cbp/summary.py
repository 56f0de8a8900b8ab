"""Reduce a finished test to the evidence that its result keeps."""

from functools import partial

import numpy as np

from cbpgraph._cbp.evidence import Evidence, IntervalMap, Resampled
from cbpgraph._cbp.test import Test
from cbpgraph._util.types import Ints

# The cells then take 32 KB. Each start costs a pass over the graph, so a large graph gets fewer.
_FEWEST_STARTS, _MOST_STARTS, _LENGTHS = 40, 100, 80
_MAP_STEPS = 400_000_000


def summarise(test: Test, rows: Ints) -> Evidence:
    """`rows` has the user's row at which each node starts, and then the end of the series.

    What the p-value did not need is left until it is asked for.
    """
    return Evidence(
        partial(_resampled, test) if test.resampled else test.tail,
        partial(_interval_map, test, rows) if test.design.intervals else None,
    )


def _resampled(test: Test) -> Resampled:
    return Resampled(np.sort(np.concatenate(list(test.maxima(test.design.n_resamples)))))


def _interval_map(test: Test, rows: Ints) -> IntervalMap:
    n, (low, high), peak = test.graph.n, test.design.scan_range, test.peak
    count = min(_MOST_STARTS, max(_FEWEST_STARTS, _MAP_STEPS // (test.graph._size + 10 * n)))
    starts = np.union1d(_edges(n - low + 1, count), [peak.start])
    bands = _edges(high - low + 1, _LENGTHS)
    cells = np.empty((len(bands) - 1, len(starts) - 1), np.float32)
    for column, start in enumerate(starts[:-1].tolist()):
        scores = np.array(test.scores(start))
        scores[n - start - low + 1 :] = np.nan
        cells[:, column] = np.fmax.reduceat(scores, bands[:-1])
    pooled = float(np.median(np.diff(rows)))
    best = int(rows[peak.start]), pooled * (peak.stop - peak.start)
    return IntervalMap(rows[starts], pooled * (low + bands - 0.5), cells, best)


def _edges(size: int, most: int) -> Ints:
    """The edges of at most `most` nearly equal runs of 0..size."""
    count = min(size, most)
    return np.arange(count + 1, dtype=np.int64) * size // count
