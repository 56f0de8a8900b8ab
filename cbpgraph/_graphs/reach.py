"""How far in time the edges of a graph crowd."""

import math

from cbpgraph._graphs.graph import Graph

# A band has a surplus if it has this share more edges than expected, and this many deviations.
_SURPLUS, _DEVIATIONS = 0.3, 4
_MATTERS = 0.1  # deviations of the count across a cut, by which a surplus must be able to move it


def edge_reach(graph: Graph, exclusion: int) -> int:
    """Widen `exclusion` while edges crowd at the next lags, as repeats of a few records do.

    Each band of lags is compared with somewhat longer ones, which real changes raise as well.
    """
    counts, n = graph._lag_counts(), graph.n
    while (stop := exclusion + 2 + exclusion // 2) <= n // 8:
        near, far = counts[exclusion + 1 : stop], counts[stop : 3 * stop]
        expected = len(near) * max(far.mean(), 2 * graph._size / n)
        surplus = near.sum() - expected
        chance = max(_SURPLUS * expected, _DEVIATIONS * math.sqrt(expected))
        if surplus <= max(chance, _MATTERS * math.sqrt(graph._size)):
            break
        exclusion = stop - 1
    return exclusion
