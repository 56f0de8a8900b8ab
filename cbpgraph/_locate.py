"""Where a change may lie: an interval from the gain of a cut at each place."""

import numpy as np

from cbpgraph._ext import steps
from cbpgraph._ext.cuts import Cuts
from cbpgraph._series import Series
from cbpgraph._types import Floats

# The log likelihood away from a change is a two-sided random walk with a downward drift, whose
# maximum exceeds c with probability about 2 exp(-c): 5% at 3.7.
_DROP = 3.7
_OVERFIT = 20


def interval(series: Series, start: int, cut: int, stop: int, block: int) -> tuple[int, int]:
    """The 95% interval, with both ends included, for the one change in start:stop near `cut`.

    The noise is measured along the step, in blocks of `block` rows, on the noisier side.
    """
    embedding, fitted = series.embedding, series.fitted(cut)
    sums = embedding.sums
    gains = Cuts(sums, [], 1).gains(start, stop)
    along = steps.along(sums, start, cut, stop)
    sides = along[: cut - start + 1], along[cut - start :]
    noise = max(1e-12, *(_long_run(side, block) for side in sides))
    # A weak change was fitted partly to noise, so it looks sharper than it is.
    strength = gains.max() / noise
    drop = 2 * noise * _DROP * (1 + _OVERFIT / max(strength, _OVERFIT / 2))
    likely = start + 1 + np.flatnonzero(gains >= gains.max() - drop)
    low, high = min(cut - fitted.reach, int(likely[0])), max(cut + fitted.reach, int(likely[-1]))
    return max(low, 1), min(high, embedding.n - 1)


def _long_run(sums: Floats, block: int) -> float:
    """The variance a row of overlapping sums over a block, from a side's running sums."""
    n = len(sums) - 1
    block = max(1, min(block, n // 4))
    batches = sums[block:] - sums[:-block] - block * (sums[-1] - sums[0]) / n
    return float(batches @ batches) / (len(batches) * block * max(1 - block / n, 0.5))
