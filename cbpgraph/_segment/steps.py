"""Steps in a dependent series, whose blocks are too long to resolve short segments."""

from cbpgraph._dependence.profile import PANEL_SIZE, Panel
from cbpgraph._segment.tester import Tester

_MARGIN = 64


def all_steps(tester: Tester) -> list[int]:
    """The jumps, and the cuts that pay the price which the dependence sets, in the whole series."""
    analysis, n = tester.analysis, tester.n
    settings = analysis.options.block_size, analysis.options.exclusion
    if analysis.dependence is None or tester.least_block == 1 or settings != ("auto", "auto"):
        return []
    price, size = analysis.dependence._price, n if n <= 1.5 * PANEL_SIZE else PANEL_SIZE
    starts = [*range(0, n - size, PANEL_SIZE - 2 * _MARGIN), n - size]
    # Panels overlap, and each speaks for the part in which it is the more central.
    bounds = [0, *(start + _MARGIN for start in starts[1:]), n]

    def search(i: int) -> list[int]:
        panel = Panel(analysis.source, starts[i], size, 1)
        cuts = panel.jumps if price is None else price.cuts(panel, panel.jumps)
        return [starts[i] + t for t in cuts if bounds[i] <= starts[i] + t < bounds[i + 1]]

    kept = [0]
    for cuts in analysis.runtime.map(search, range(len(starts)), "screening"):
        for t in cuts:
            if min(t - kept[-1], n - t) >= tester.min_size:
                kept.append(t)
    return kept[1:]
