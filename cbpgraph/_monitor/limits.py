"""How far each feature's sum may stray over each window, for one false alarm in `run_length` rows.

A sum is standardised by the long-run variance of its feature, and corrected for skew as the paper's
scans are. Circular block permutations of the reference then give one threshold for all of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from cbpgraph import _tuning
from cbpgraph._dependence import blocks, noise
from cbpgraph._ext.permutation import Circle
from cbpgraph._ext.stream import extremes
from cbpgraph._util.types import Flags, Floats

WINDOWS = np.array([3, 5, 8, 12, 16, 22, 30, 42, 60, 90, 128, 192, 320, 512], np.int64)
_STRETCH = 512  # rows of each permutation
_PERMUTATIONS = 24  # which put the rate of alarms within a third or so


class Limits(NamedTuple):
    """For `Scanner`. `effective` is the independent rows that each feature's reference is worth."""

    centre: Floats
    usual: Floats
    lower: Floats
    upper: Floats
    gain: Floats
    effective: Floats
    block_size: int


def calibrated(values: Floats, levels: Flags, run_length: float, seed: int) -> Limits:
    """From the features in each row of the reference. Some are the `levels` of columns."""
    known = ~np.isnan(values)
    n = np.maximum(known.sum(axis=0), 1)
    centre = np.nansum(values, axis=0) / n
    x = np.ascontiguousarray(values - centre)
    for f in np.flatnonzero(~known.all(axis=0)):
        x[:, f] = np.resize(x[known[:, f], f], len(x))
    # One more row, as far out as any can be, stands for events too rare to have been seen.
    clip, seen = _tuning.SCORE_CLIP, np.mean(x * x, axis=0)
    variance = seen + clip**2 / n
    third = np.multiply.outer([1, -1], np.mean(x * x * x, axis=0)).clip(0) + clip**3 / n

    fit = noise.fit(x)
    varies = seen > 1e-12
    inflation = np.maximum(fit.long_run / np.where(varies, seen, np.inf), 1)
    memory = fit.memory * varies
    w = WINDOWS[:, None].astype(float)
    within = _inflation(inflation, memory, w)
    skew = np.maximum(third / variance**1.5, _tuning.LEAST_SKEW)[:, None] * np.sqrt(within / w)
    variance = variance * np.where(levels, 1, _tuning.OTHER_FEATURES)
    unseen = np.where(levels, _tuning.UNSEEN_IN_LEVELS, _tuning.UNSEEN_IN_OTHERS) * np.sqrt(w / n)

    size = blocks.long_blocks(float(memory.max()), len(x), 0).size
    short = WINDOWS.searchsorted(len(x) // 2, "right")
    sums = extremes(x, WINDOWS[:short], Circle(len(x), size, size), _STRETCH, _PERMUTATIONS, seed)
    standard = sums / np.sqrt(variance * within * w * (1 - w / len(x)).clip(0.5))[:short]
    squares = _unskewed(standard, skew[:, None, :short]).max(axis=(0, 2, 3)) ** 2
    # Half the largest square follows Gumbel's law, whose place moves with the log of the length.
    square = squares.mean() - 2 * np.euler_gamma + 2 * math.log(run_length / _STRETCH)
    square = max(square, special.ndtri(0.5 / run_length) ** 2)

    # The variance is an estimate, so the threshold is Student's, by Wallace's approximation.
    effective = n / inflation
    degrees = effective / _tuning.ROWS_A_DEGREE
    z = np.sqrt(degrees * np.expm1(np.minimum(square / degrees, 50)))
    own, shared = variance * within * w * (1 + unseen), variance * inflation * w * w / n
    # No limit is within the reach of one wild row, which makes two wild increments.
    upper, lower = np.maximum(np.sqrt(own + shared) * (z + skew * (z * z - 1) / 6), 2.2 * clip)
    # A burst of volatility widens the limits on a level, and is left for the spread to judge.
    moves = np.abs(np.diff(np.nan_to_num(values - centre), axis=0)).mean(axis=0) + 2 * clip / n
    usual = np.where(levels, moves, np.inf)
    return Limits(centre, usual, lower, upper, shared / (own + shared), effective, size)


def _inflation(long_run: Floats, memory: Floats, w: Floats) -> Floats:
    """The variance of a sum of w rows, over that of independent ones, for AR(1) with noise."""
    loss = ((long_run - 1) / (long_run * memory + 1e-9)).clip(1e-6, 2 / (long_run + 1))
    return 1 + (long_run - 1) * (1 - (1 - (1 - loss) ** w) / (w * loss))


def _unskewed(x: Floats, skew: Floats) -> Floats:
    """The normal deviate z for which x = z + skew (z^2 - 1) / 6, by Cornish and Fisher."""
    shifted = x + skew / 6
    return 2 * shifted / (1 + np.sqrt(1 + 2 / 3 * skew * shifted))
