"""Weigh standardised columns by their noise at the scale of a segment."""

import math

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import pool, sample
from cbpgraph._util.types import Floats

_SPANS = 30  # The noise is that of means over this share of the series: a shortish segment.
_PHASES = 8  # overlapping means in each span
_SAMPLE = 2000


def weights(values: Floats) -> Floats:
    """A factor for each column, which is 1 unless its noise differs clearly from the others'.

    A standard deviation counts wild values and steps as noise, and underrates a drift. The median
    gap between successive means does neither.
    """
    n = len(values)
    size = max(1, n // (_SPANS * _PHASES))
    span = max(1, n // (_SPANS * size))
    sums = np.cumsum(pool(values, size), axis=0)
    means = (sums[span:] - sums[:-span]) / span
    noise = np.median(np.abs(means[span:] - means[:-span]), axis=0)
    # A column that is mostly constant has no noise, and must not get all the weight.
    noise = np.maximum(noise, spread(values) / (_tuning.MOST_WEIGHT * math.sqrt(size * span)))
    logs = np.log(noise)
    logs -= np.median(logs)
    chance = math.log(_tuning.ALIKE_NOISE)
    return np.exp(logs.clip(-chance, chance) - logs)


def spread(values: Floats) -> Floats:
    """For each column, the median distance from its median, among the values that differ."""
    some = sample(values, _SAMPLE)
    gaps = np.sort(np.abs(some - np.sort(some, axis=0)[len(some) // 2]), axis=0)
    middle = len(gaps) - 1 - np.count_nonzero(gaps, axis=0) // 2
    found = gaps[middle, np.arange(gaps.shape[1])]
    return np.where(found > 0, found, 1.0)
