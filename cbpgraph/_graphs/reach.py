"""How far in time the edges of a graph crowd."""

import math

from cbpgraph import _tuning
from cbpgraph._graphs.graph import Graph


def edge_reach(graph: Graph, exclusion: int) -> int:
    """Widen `exclusion` while edges crowd at the next lags, as repeats of a few records do.

    Each band of lags is compared with somewhat longer ones, which real changes raise as well.
    """
    counts, n = graph._lag_counts(), graph.n
    while (stop := exclusion + 2 + exclusion // 2) <= n // 8:
        near, far = counts[exclusion + 1 : stop], counts[stop : 3 * stop]
        expected = len(near) * max(far.mean(), 2 * graph._size / n)
        chance = max(_tuning.SURPLUS * expected, _tuning.DEVIATIONS * math.sqrt(expected))
        if near.sum() - expected <= chance:
            break
        exclusion = stop - 1
    return exclusion
