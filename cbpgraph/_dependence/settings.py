"""The exclusion window and the block size that an estimate of dependence calls for."""

import math

from cbpgraph import _panels
from cbpgraph._dependence.pilot import Pilot
from cbpgraph._graph import Graph

LEAST_BLOCKS = 8

_VARIANCE_ERROR = 0.07
_BALANCE = 0.9
_DOUBT = 1.7
_WINDOW_SHARE = 0.6
_GRAPH_MARGIN = 10


def choose(pilot: Pilot, stride: int, period: int, source: _panels.Source) -> tuple[int, int]:
    """The exclusion window and the block size.

    Blocks of L leave out lost / L of the variance, and cost power in proportion to L / n.
    """
    n, pieces = _panels.length(source), pilot.pieces
    lost, longest = stride * max(r.lost for r in pieces.reaches), max(1, n // LEAST_BLOCKS)
    if pieces.cuts and pieces.inflation > 2 and not any(pilot.sure):
        lost *= _DOUBT  # The cuts may be swings, which take part of the dependence with them.
    size = max(1, math.ceil(min(lost / _VARIANCE_ERROR, _BALANCE * math.sqrt(lost * n))))
    window = stride * pieces.reaches[0].exclusion(size / stride)
    if isinstance(source, Graph) and pieces.reaches[0].time:
        # Edges are few, so they show only the start of the decay; a wider window costs few of them.
        window = 2 * window + min(_GRAPH_MARGIN, n // 50)
    if pieces.reaches[0].time:
        # A cut that was only a swing hides part of the reach, and a wider window is nearly free.
        window = max(window, int(_WINDOW_SHARE * min(size, longest)))
    size = max(window, size)
    if period > 1:
        longest = max(period, longest - longest % period)
        window, size = (period * math.ceil(max(x, 1) / period) for x in (window, size))
    else:
        # Of the sizes that give this number of blocks, the smallest needs the least padding.
        size = math.ceil(n / max(1, n // size))
    return min(window, longest), min(size, longest)


def edge_reach(graph: Graph, exclusion: int) -> int:
    """Widen `exclusion` while edges crowd at the next lags, as repeats of a few records do.

    Each band of lags is compared with somewhat longer ones, which real changes raise as well.
    """
    counts, n = graph._lag_counts(), graph.n
    while (stop := exclusion + 2 + exclusion // 2) <= n // LEAST_BLOCKS:
        near, far = counts[exclusion + 1 : stop], counts[stop : 3 * stop]
        expected = len(near) * max(far.mean(), 2 * graph._size / n)
        surplus = near.sum() - expected
        if surplus <= max(0.3 * expected, 4 * math.sqrt(expected), 0.1 * math.sqrt(graph._size)):
            break
        exclusion = stop - 1
    return exclusion
