"""Where a change may lie: an interval from the gain of a cut at each place."""

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext.cuts import Cuts
from cbpgraph._search.proposals import Search
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding

# The log likelihood away from a change is a two-sided random walk with a downward drift, whose
# maximum exceeds c with probability about 2 exp(-c): 5% at 3.7.
DROP = 3.7


def to_the_row(analysis: Analysis, search: Search, bounds: list[int], reach: int) -> int:
    """The best row for the cut in the middle of `bounds`, within `reach` of where it is.

    A view whose nodes are several rows leaves the last word to the kernel.
    """
    start, cut, stop = bounds
    least = min(analysis.min_size, cut - start, stop - cut)
    for finer, near in ((search, reach), (analysis.guide, search.view.stride - 1)):
        low, high = max(start + least, cut - near), min(stop - least, cut + near)
        if near > 0 and (row := finer.best_split(start, stop, low, high)):
            cut = min(max(row, low), high)
    return cut


def refined(analysis: Analysis, found: Finding, size: int) -> tuple[int, ...]:
    """The best rows for the locations of a test on nodes of `size` rows."""
    assert found.search is not None
    bounds = [found.start, *found.locations, found.stop]
    for i in range(1, len(bounds) - 1):
        if bounds[i] - bounds[i - 1] < size:
            bounds[i] = bounds[i - 1]
        elif bounds[i + 1] - bounds[i] < size:
            bounds[i] = bounds[i + 1]
        else:
            bounds[i] = to_the_row(analysis, found.search, bounds[i - 1 : i + 2], size - 1)
    return tuple(bounds[1:-1])


def interval(analysis: Analysis, search: Search, bounds: list[int]) -> tuple[int, int]:
    """The 95% interval, with both ends included, for the cut in the middle of `bounds`."""
    series, view, cut = analysis.series, search.view, bounds[1]
    start, node, stop = map(view.node, bounds)
    reach = max(series.near(series.features.breaks, cut).reach, view.stride - 1, view.window // 2)
    low, high = cut - reach, cut + reach
    if start < node < stop:
        step, sums = search.weigh(np.array(bounds), 1), view.embedding.sums[start : stop + 1]
        sums = np.ascontiguousarray(sums[:, [step.column]]) if view.family else sums
        gains = Cuts(sums, [], 1).gains(0, stop - start)
        # The step was fitted partly to noise, the more so in many columns, and so looks too sharp.
        real = max(1 - (step.luck + step.long_run) / (gains.max() or 1), _tuning.LEAST_REAL)
        likely = np.flatnonzero(gains >= gains.max() - 2 * step.long_run * DROP / real)
        first, last = view.rows(start + 1 + likely[[0, -1]]).tolist()
        low, high = min(low, first), max(high, last)
    return max(low, 1), min(high, analysis.n - 1)
