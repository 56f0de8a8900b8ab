"""The paper's rule for the block size."""

from cbpgraph._cbp.design import MIN_BLOCKS, Design
from cbpgraph._cbp.test import Test
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.runtime import Runtime

_RATIO = 0.99


def ratio_rule(graph: Graph, limits: tuple[int, int]) -> tuple[int, list[float]]:
    """The first L at which L + 1 keeps over 0.99 of the maximum, and the maximum at each L tried.

    If no size that leaves four blocks passes, it is the last one tried.
    """
    maxima: list[float] = []
    converged = False
    while not converged and len(maxima) < graph.n // MIN_BLOCKS:
        design = Design("original", len(maxima) + 1, 0, limits, paper=True, pvalue="asymptotic")
        maxima.append(Test(graph, design, Runtime()).peak.statistic)
        converged = len(maxima) > 1 and (maxima[-2] <= 0 or maxima[-1] > _RATIO * maxima[-2])
    return len(maxima) - converged, maxima
