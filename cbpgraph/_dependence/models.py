"""The noises that a series is compared with: AR(1) plus white noise, on a grid, with a prior."""

from __future__ import annotations

from functools import cache

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext.wavelet import Models

_TIMES = 0.5 * 2 ** (np.arange(46) / 3)  # correlation times, to 16,384 steps


@cache
def models() -> Models:
    """White noise, and then each correlation time with more and more white noise added.

    The AR(1) part has variance 1. White noise shows once it rivals that part's increments, 1 / T,
    and hides the part once it exceeds its long-run variance, 2T.
    """
    times, whites, priors = [_TIMES[0] / 100], [0.0], [_tuning.WHITE_PRIOR]
    for time in _TIMES:
        added = 2.0 ** np.arange(2 + 2 * np.log2(time) + 1) / (2 * time)
        times += [time] * (1 + len(added))
        whites += [0, *added]
        priors += [0.5, *np.full(len(added), 0.5 / len(added))]
    return Models(np.array(times), np.array(whites), np.array(priors))
