"""The noise in columns of numbers, about the means of their segments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._dependence.models import models
from cbpgraph._util.types import Floats

_COEFFICIENTS = 512  # at each scale, which give its variance to 6%


class Noise(NamedTuple):
    """One value for each column.

    `short_run` is half the mean square of the increments. `long_run` is the variance a row of a
    mean over `span` rows, as the difference between two such means shows it. Blocks of L rows leave
    out `memory` / L of that. `log_likelihood` compares series of one length and the same cuts.
    """

    short_run: Floats
    long_run: Floats
    memory: Floats
    log_likelihood: Floats


def fit(values: ArrayLike, cuts: ArrayLike = (), span: float | None = None) -> Noise:
    """Average over AR(1) plus white noise. `span` is a quarter of the rows unless given."""
    table = np.asarray(values, float)
    n = len(table)
    table = table.reshape(n, -1)
    sums = np.zeros((n + 1, table.shape[1]))
    np.subtract(table, table.mean(axis=0), out=sums[1:])
    unit = np.abs(sums).max(axis=0)
    unit[unit == 0] = 1
    np.cumsum(sums / unit, axis=0, out=sums)
    bounds = np.concatenate([[0], cuts, [n]]).astype(np.int64)
    short, long, memory, likelihood, count = models().estimate(
        sums, bounds, max(1, span or n / 4), _COEFFICIENTS
    )
    return Noise(short * unit**2, long * unit**2, memory, likelihood - count * np.log(unit))
