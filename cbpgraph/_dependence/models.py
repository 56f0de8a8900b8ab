"""The noises that a series is compared with: AR(1) plus white noise, on a grid, with a prior."""

from __future__ import annotations

from functools import cache

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext.noise import Models

_TIMES = 0.5 * 2 ** (np.arange(23) / 2)  # correlation times, to 1,024 steps
_SHORT = 256


def models(length: int = 0) -> Models:
    """The models, for segments of up to `length` values, or of a few hundred."""
    return _grid(max(_SHORT, 1 << (length - 1).bit_length()))


@cache
def _grid(length: int) -> Models:
    """White noise, and then each correlation time with more and more white noise added.

    The AR(1) part has variance 1. White noise shows once it rivals that part's increments, 1 / T,
    and hides the part once it exceeds its long-run variance, 2T. Means over runs of rows are
    smoother than AR(1): they lack a third of 1 / T.
    """
    times, whites, priors = [_TIMES[0] / 100], [0.0], [_tuning.WHITE_PRIOR]
    for time in _TIMES:
        added = 3.0 ** np.arange(max(1, 1.5 + np.log(time * time) / np.log(3))) / time
        times += [time] * (2 + len(added))
        whites += [-2 / 3 * np.tanh(0.5 / time), 0, *added]
        priors += [0.25, 0.25, *np.full(len(added), 0.5 / len(added))]
    return Models(np.array(times), np.array(whites), np.array(priors), length)
