"""Confirm or drop a proposed cut, by permuting the blocks between its neighbours."""

from __future__ import annotations

import math
import sys

from cbpgraph._ext import blocking, steps, subsets
from cbpgraph._search.sureness import Standing
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._util.types import Ints

# Nats for the sizes of segment that were tried, calibrated so that proposals use half of the level.
_SIZES_TRIED = 2.0
_FLANK = 8  # A side this many times the other gives 8/9 of the precision of an endless one.
_BURST = 4  # Extremes cluster more than correlations tell: a burst can fill this many long blocks.
_TESTABLE = 7  # blocks to either side have 3,432 orders; one more pays for e times the places
_BLOCKS = 32, 128  # on the shorter side and on the longer, at most: enough for p = 1e-18


def confirm(analysis: Analysis, cuts: Ints, i: int, evidence: float, standing: Standing) -> Finding:
    """Test cuts[i]. Its p-value is the larger of two, which fail in different ways.

    The search's `evidence` allows for the direction of the step having been chosen, and assumes
    light tails. The permutation test takes that direction as given, and assumes nothing of tails.
    """
    series, n, cut = analysis.series, analysis.n, int(cuts[i])
    start, stop = int(cuts[i - 1]) if i else 0, int(cuts[i + 1]) if i + 1 < len(cuts) else n
    short = min(cut - start, stop - cut)
    block = _block_size(analysis, cuts, (start, cut, stop), standing)
    if block > short:
        return Finding(start, stop)
    size = short // min(short // block, _BLOCKS[0])
    left, right = (min(rows // size, _BLOCKS[1]) for rows in (cut - start, stop - cut))
    lean = steps.lean(series.embedding.sums, cut, size, left, right)
    tail = subsets.log_tail(lean, min(left, right))
    # Chernoff's bound is loose enough to pay for the sizes, and leaves the places to pay for.
    log_pvalue = max(_SIZES_TRIED - evidence, tail + math.log(n / short))
    pvalue = max(math.exp(min(log_pvalue, 0)), series.fitted(cut).pvalue, sys.float_info.min)
    return Finding(start, stop, (cut,), evidence, pvalue, block_size=block)


def _block_size(
    analysis: Analysis, cuts: Ints, stretch: tuple[int, int, int], standing: Standing
) -> int:
    """Blocks for the stretch's own dependence.

    A cut in doubt gets long ones, and any other cut in doubt counts as dependence. A sure one has
    been weighed against slow swings already, and its blocks need only outlast the memory. A jump
    has been weighed against its own memory too, and keeps enough blocks to be tested.
    """
    if analysis.options.block_size != "auto":
        return analysis.blocks.size
    start, cut, stop = stretch
    short, estimate = min(cut - start, stop - cut), analysis.estimate
    if standing.sure and standing.certain and standing.abrupt:
        memory = estimate.whole
    else:
        given = cuts if standing.sure and standing.certain else estimate.sure
        memory = estimate.around(*stretch, short // 2, given)
    long = blocking.block_size(memory.lost, memory.least, min(stop - start, _FLANK * short), 0)
    # The memory of runs is their overlap, which has no extremes.
    dependent = analysis.series.window == 1 and (memory.least > 0 or long > analysis.min_size)
    if not standing.sure or (dependent and short < _BURST * long and not standing.certain):
        return max(long, 1 + (memory.least > 0))
    size = blocking.outlasting(memory.least)
    if standing.abrupt:
        blocks = _TESTABLE + round(math.log(analysis.n / short))
        size = min(size, max(short // blocks, 1, round(estimate.floor)))
    return size
