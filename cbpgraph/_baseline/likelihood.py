"""Whittle's likelihood of residuals, under each kind of noise that a column may have.

It estimates no variance, which `_dependence` does. It compares dozens of baselines in one product,
and under walks and settled noises apart.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from cbpgraph import _tuning
from cbpgraph._util.types import Flags, Floats

# The noise is AR(1) with one of these coefficients, plus white noise in one of these ratios.
_COEFFICIENTS = np.array([0.3, 0.5, 0.65, 0.8, 0.9, 0.95, 1])
_RATIOS = np.array([0, 0.5, 2, 8, 32, 128])


class Kinds(NamedTuple):
    """A column, or an entry, for each kind of noise."""

    inverse: Floats  # one over its variance at each cosine
    fixed: Floats  # the rest of its description length
    wanders: Flags  # whether it is a walk
    rho: Floats

    @property
    def slow(self) -> Flags:
        """Whether it could mimic a line."""
        return self.rho >= _tuning.SLOW_NOISE


@lru_cache(maxsize=32)
def kinds(n: int) -> Kinds:
    """White noise and the grid above, for n values."""
    rho, ratio = (np.append(0, grid) for grid in np.meshgrid(_COEFFICIENTS, _RATIOS))
    variance = ratio + 1 / (1 + rho**2 - 2 * rho * np.cos(np.pi * np.arange(1, n) / n)[:, None])
    wanders = (rho == 1) & (ratio <= _tuning.WALK_RATIO)
    parameters = 1.0 * ((rho > 0) & ~wanders) + (ratio > 0)  # A walk's coefficient is known.
    fixed = np.log(variance).sum(axis=0) + parameters * math.log(n)
    return Kinds(1 / variance, fixed, wanders, rho)


def deviances(residuals: Floats | list[Floats]) -> Floats:
    """A row for each model, and a column for each kind of noise, with its price."""
    # The floor hides the patterns that rounding leaves in an exact curve of variance 1.
    power = fft.dct(np.asarray(residuals), norm="ortho")[..., 1:] ** 2 + 1e-14
    n = power.shape[-1] + 1
    return (n - 1) * np.log(power @ kinds(n).inverse) + kinds(n).fixed
