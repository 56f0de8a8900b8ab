"""The kinds of noise that a column may have about its mean, by their spectra."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cbpgraph._util.types import Flags, Floats

# The noise is AR(1) with one of these coefficients, plus white noise in one of these ratios.
_COEFFICIENTS = np.array([0.3, 0.5, 0.65, 0.8, 0.9, 0.95, 1])
_RATIOS = np.array([0, 0.5, 2, 8, 32, 128])
_WALK_RATIO = 8  # A walk under more noise than this is only a faint dependence.
_DRIFT_RATIO = 2  # Under more than this, differencing would drown a change of drift.


class Noises(NamedTuple):
    """A column, or an entry, for each kind."""

    inverse: Floats  # one over its variance at each cosine
    fixed: Floats  # the rest of its description length
    wanders: Flags  # whether it is a walk
    drifts: Flags  # whether it is a walk whose drift could be seen to change
    worth: Floats  # the number of independent observations


@lru_cache(maxsize=32)
def candidates(n: int) -> Noises:
    """White noise and the grid above, for n values."""
    rho, ratio = (np.append(0, grid) for grid in np.meshgrid(_COEFFICIENTS, _RATIOS))
    variance = ratio + 1 / (1 + rho**2 - 2 * rho * np.cos(np.pi * np.arange(1, n) / n)[:, None])
    wanders = (rho == 1) & (ratio <= _WALK_RATIO)
    parameters = 1.0 * ((rho > 0) & ~wanders) + (ratio > 0)  # A walk's coefficient is known.
    fixed = np.log(variance).sum(axis=0) + parameters * math.log(n)
    worth = n * variance.mean(axis=0) / variance[0]
    return Noises(1 / variance, fixed, wanders, wanders & (ratio <= _DRIFT_RATIO), worth)
