"""Fit levels and lines between cuts, and take lines and wandering levels out of a column."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import legendre

from cbpgraph._baseline.record import Break
from cbpgraph._ext.cuts import Cuts
from cbpgraph._util.types import Floats, Ints

NO_CUTS = np.empty(0, np.int64)

# An increment this many times all the rest is a jump. Tails as heavy as those of daily returns,
# which fall as the fourth power, give such a gap in one series in forty.
_JUMP, _TAIL_INDEX = 2.5, 4
_MOST_JUMPS = 12
_DROP = 16  # the rise in the sum of squares, in variances, that bounds where a break may lie


def running_sums(column: Floats) -> tuple[Floats, Floats]:
    """The running sums of a column, and of the column times its row numbers, as `Cuts` takes."""
    sums, moments = np.zeros((2, len(column) + 1, 1))
    np.cumsum(column, out=sums[1:, 0])
    np.cumsum(column * np.arange(len(column)), out=moments[1:, 0])
    return sums, moments


def baseline(column: Floats, cuts: Ints, times: Ints | None = None) -> Floats:
    """The least-squares level between each two cuts, or given `times`, the line."""
    starts = np.append(0, cuts)
    sizes = np.append(cuts, len(column)) - starts
    fitted = np.repeat(np.add.reduceat(column, starts) / sizes, sizes)
    if times is not None:
        time = times - np.repeat(np.add.reduceat(times, starts) / sizes, sizes)
        slopes = np.add.reduceat(column * time, starts) / np.add.reduceat(time * time, starts)
        fitted += time * np.repeat(slopes, sizes)
    return fitted


def curve(column: Floats, times: Ints, degree: int) -> Floats:
    """The least-squares polynomial."""
    powers = legendre.legvander(2 * (times - times[0]) / (times[-1] - times[0]) - 1, degree)
    return powers @ np.linalg.solve(powers.T @ powers, column @ powers)


def refine(column: Floats, cuts: Ints, sloped: bool) -> Ints:
    """Move cuts that were found among means to their best rows."""
    if not len(cuts):
        return cuts
    sums, moments = running_sums(column - column.mean())
    chain = Cuts(sums, cuts, 3, moments if sloped else None)
    bounds = [0, *(chain.settle(cut + 1) for cut in range(len(cuts))), len(column)]
    for i in range(1, len(bounds) - 1) if sloped else ():
        start, cut, stop = bounds[i - 1 : i + 2]
        bounds[i] = start + _turn(column[start:stop], cut - start)
    return np.array(bounds[1:-1], np.int64)


def _turn(stretch: Floats, cut: int) -> int:
    """Where two lines that meet fit best, unless a jump at `cut` fits clearly better.

    Lines that need not meet leave the place of a turn far less certain.
    """
    n = len(stretch)
    rest = stretch - baseline(stretch, NO_CUTS, np.arange(n))
    apart = np.sum((stretch - baseline(stretch, np.array([cut]), np.arange(n))) ** 2)
    # A hinge at t, less its own line, has these products with the residuals and with itself.
    t = np.arange(3.0, n - 2)
    products = np.cumsum(np.cumsum(rest))[2 : n - 3]
    squares = t * (t + 1) * (n - t) * (n - t - 1) * (2 * t * (n - t - 1) + n + 1)
    joined = rest @ rest - products**2 * (6 * n * (n * n - 1.0)) / squares
    if len(t) and joined.min() <= apart * (1 + 2 * math.log(n) / n):
        return int(t[np.argmin(joined)])
    return cut


def flatten(column: Floats, times: Ints, cuts: Ints, pvalue: float) -> tuple[Floats, list[Break]]:
    """The column without its lines, and with a step at each cut.

    A step is as tall as the jump between the lines. For a turn it is as tall as explains the same
    sum of squares as the turn does.
    """
    lines = baseline(column, cuts, times)
    rest, steps, breaks = column - lines, np.zeros(len(column)), []
    r = np.clip(rest[1:] @ rest[:-1] / (rest @ rest + 1e-300), 0, 0.9)
    noise = rest.var() * (1 + r) / (1 - r)
    slopes = np.diff(lines) / np.diff(times)
    bounds = [0, *cuts.tolist(), len(column)]
    for i, (a, t, b) in enumerate(zip(bounds, bounds[1:], bounds[2:], strict=False)):
        gain = np.sum((lines[a:b] - baseline(lines[a:b], NO_CUTS, times[a:b])) ** 2)
        # The cuts were sought among the rows that are there, in which a line jumps at every gap.
        if gain < _DROP * noise and times[b - 1] - times[a] >= b - a:
            return flatten(column, times, np.delete(cuts, i), pvalue)
        jump = (slopes[t - 1] - slopes[t - 2]) * (times[t] - times[t - 1])
        height = max(abs(jump), math.sqrt(gain * (b - a) / ((t - a) * (b - t))))
        steps[t] = math.copysign(height, jump)
        turn = slopes[t] - slopes[t - 2]
        misfit = np.cumsum(jump**2 + (turn * np.arange(min(t - a, b - t))) ** 2)
        breaks.append(Break(t, int(np.searchsorted(misfit, _DROP * noise)), pvalue))
    return rest + np.cumsum(steps), breaks


def difference(column: Floats, times: Ints) -> tuple[Floats, list[Break]]:
    """The column's increments, with a lasting step wherever one of them dwarfs all the rest."""
    steps = increments(column)
    steps[1:] /= np.diff(times)
    leaps, pvalue = jumps(steps)
    breaks = [Break(t, 0, pvalue) for t in np.flatnonzero(leaps).tolist()]
    return steps - leaps + np.cumsum(leaps), breaks


def increments(column: Floats) -> Floats:
    """The first row has no increment, and takes a typical one from the start of the series."""
    steps = np.empty(len(column))
    np.subtract(column[1:], column[:-1], out=steps[1:])
    early = np.sort(steps[1:8])
    steps[0] = early[len(early) // 2]
    return steps


def jumps(steps: Floats) -> tuple[Floats, float]:
    """The few increments that stand far above the others, zero for the rest, and their p-value."""
    gaps = steps - np.partition(steps, len(steps) // 2)[len(steps) // 2]
    sizes = np.abs(gaps)
    count = min(_MOST_JUMPS, len(sizes) // 16)
    top = -np.sort(np.partition(-sizes, count)[: count + 1]) + 1e-9 * np.abs(steps).max()
    clear = np.flatnonzero(top[:-1] > _JUMP * top[1:])
    if not len(clear):
        return np.zeros(len(steps)), 1.0
    last = clear[-1]
    pvalue = (top[last + 1] / top[last]) ** (_TAIL_INDEX * (last + 1))
    return np.where(sizes > (top[last] + top[last + 1]) / 2, gaps, 0), float(pvalue)
