"""The noise in columns of numbers, about the means of their segments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._dependence.models import models
from cbpgraph._ext.noise import Fit
from cbpgraph._util.types import Floats

_NODES = 2048  # Longer columns are pooled into this many means.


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
    size = -(-n // _NODES)
    centred = (table - table.mean(axis=0)).T
    unit = np.abs(centred).max(axis=1)
    unit[unit == 0] = 1
    # Each segment is pooled apart, so that no node holds a step.
    pieces = np.split(centred / unit[:, None], np.asarray(cuts, int), axis=1)
    moves = sum(np.sum(np.diff(piece) ** 2, axis=1) for piece in pieces)
    short = moves / (2 * max(n - len(pieces), 1))
    pieces = [_pooled(piece, size) for piece in pieces]
    bounds = np.cumsum([0, *(piece.shape[1] for piece in pieces)], dtype=np.int64)
    nodes, steps = np.ascontiguousarray(np.hstack(pieces)), max(1, (span or n / 4) / size)
    long, memory, likelihood = Fit(models(nodes.shape[1])).columns(nodes, bounds, steps)
    likelihood -= (bounds[-1] - np.count_nonzero(np.diff(bounds))) * np.log(unit)
    return Noise(short * unit**2, size * long * unit**2, size * memory, likelihood)


def _pooled(rows: Floats, size: int) -> Floats:
    count = rows.shape[1] // size
    return rows[:, : count * size].reshape(len(rows), count, size).mean(axis=2)
