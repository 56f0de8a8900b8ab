"""Where a change may lie: an interval from the gain of a cut at each place."""

import numpy as np

from cbpgraph._ext import steps
from cbpgraph._ext.cuts import Cuts
from cbpgraph._segment.series import Series

# The log likelihood away from a change is a two-sided random walk with a downward drift, whose
# maximum exceeds c with probability about 2 exp(-c): 5% at 3.7.
_DROP = 3.7
_LEAST_REAL = 1 / 3  # of a gain: a change with less would not have been found


def interval(series: Series, start: int, cut: int, stop: int, block: int) -> tuple[int, int]:
    """The 95% interval, with both ends included, for the one change in start:stop near `cut`.

    The noise is measured along the step, in blocks of `block` rows, on the noisier side.
    """
    embedding, fitted = series.embedding, series.fitted(cut)
    sums = embedding.sums
    gains = Cuts(sums, [], 1).gains(start, stop)
    along = steps.along(sums, start, cut, stop)
    sides = along[: cut - start + 1], along[cut - start :]
    noise = max(1e-12, *(steps.long_run(side, block) for side in sides))
    # The step was fitted partly to noise, the more so in many columns, and so looks too sharp.
    inflation = noise / max(1e-12, *(steps.long_run(side, 1) for side in sides))
    chance = inflation * embedding.scatter / embedding.n
    best = gains.max()
    drop = 2 * noise * _DROP / max(1 - chance / (best or 1), _LEAST_REAL)
    likely = start + 1 + np.flatnonzero(gains >= best - drop)
    low, high = min(cut - fitted.reach, int(likely[0])), max(cut + fitted.reach, int(likely[-1]))
    return max(low, 1), min(high, embedding.n - 1)
