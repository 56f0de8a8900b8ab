"""Take trends and seasons out of a table's columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbpgraph._baseline import gaps, lines
from cbpgraph._baseline import season as seasons
from cbpgraph._baseline import trend as trends
from cbpgraph._baseline.pooling import sample
from cbpgraph._baseline.record import Break
from cbpgraph._baseline.spikes import spikes
from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Flags, Floats, Ints

SHORTEST = 24  # In fewer rows, neither a trend nor a season can be told from a step or two.
_SETTLED = 16  # independent observations, as for the dependence of a whole series
_SAMPLE = 64
_MANY_CYCLES = 8  # With this many, even regimes are a season.
_BITS = 27  # of a column's size that are kept; the input was rounded to 32
_SINGLE_BITS = 16  # Single precision keeps 24, less those that an offset takes.


class Adjusted(NamedTuple):
    """A column without its trend and seasons."""

    values: Floats
    trend: str | None
    periods: tuple[float, ...]
    breaks: list[Break]
    unsettled: bool  # Its noise is too slow to be told from a wandering level.


def adjust(
    values: Floats,
    times: Ints,
    trend: str | None,
    season: float | str | None,
    known: Sequence[float],
) -> dict[int, Adjusted]:
    """The columns that are adjusted or unsettled, by position. `times` number the rows."""
    n, d = values.shape
    even = gaps.longest_stretch(values, times)
    peaks: list[Floats] = [np.empty(0)] * d
    if season == "auto" and len(even) >= SHORTEST:
        even = _tamed(even)
        peaks = seasons.peaks(even, known)
    if trend == "auto" and n < SHORTEST:
        trend = None
    slow: Flags = np.full(d, trend is not None)
    if trend == "auto":
        slow = trends.moves_slowly(values) & _varies(values)
    given = () if season is None or isinstance(season, str) else (season,)
    found = {}
    for j in range(d):
        if slow[j] or given or len(peaks[j]):
            checkpoint()
            periods = given or seasons.find(np.ascontiguousarray(even[:, j]), peaks[j], known)
            column = np.ascontiguousarray(values[:, j])
            adjusted = _adjust(column, times, trend, periods, bool(given))
            if adjusted.trend or adjusted.periods or adjusted.unsettled:
                found[j] = adjusted
    return found


def _adjust(
    whole: Floats, times: Ints, trend: str | None, periods: tuple[float, ...], given: bool
) -> Adjusted:
    pattern = seasons.fit(whole, times, periods) if periods else 0.0
    wild = spikes(whole - pattern) if len(whole) >= SHORTEST else 0.0
    column = whole - wild
    plain = column - (seasons.fit(column, times, periods) if periods and np.any(wild) else pattern)
    # A moving mean smears a step into the pattern, which over few cycles repeats it as smaller
    # steps. So the pattern is fitted again given the largest steps, and then given them all.
    few = bool(periods) and len(column) < _MANY_CYCLES * max(periods)
    for most in (1, 3, len(column)) if few else (len(column),):
        fit = _model(plain, trend, most)
        for _ in range(2 if periods and fit.kind != "difference" else 0):
            plain = column - seasons.fit(column, times, periods, fit.mean(plain, times))
    # Even stairs are also a line and a sawtooth, and a few even regimes are also a square wave.
    if periods and not given and (fit.kind or few):
        steps = column - trends.choose(column, None).mean(column, times)
        # A pattern fits the noise too: the share of one cycle, or twice that by chance.
        left = np.var(plain - lines.baseline(plain, fit.cuts, times))
        if steps.var() <= (1 + 2 * max(periods) / len(column)) * left + 1e-18:
            return _adjust(whole, times, trend, (), given)
    breaks: list[Break] = []
    if fit.kind == "linear":
        plain, breaks = lines.flatten(plain, times, fit.cuts, fit.pvalue)
    elif fit.kind == "difference":
        plain, breaks = lines.difference(plain, times)
    elif fit.kind == "curved":
        plain = plain - fit.mean(plain, times)
    plain = plain + wild
    if fit.kind or periods:
        # What rounding leaves of an exact line or pattern has a rhythm of its own.
        size = 2.0 ** np.frexp(np.abs(column).max())[1]
        quantum = size / 2**_BITS
        exact = not breaks and np.ptp(plain) < size / 2**_SINGLE_BITS
        plain = np.rint((plain - plain[0]) / quantum) * (0 if exact else quantum)
    return Adjusted(plain, fit.kind, periods, breaks, fit.worth < _SETTLED)


def _model(column: Floats, trend: str | None, most: int) -> trends.Fit:
    if trend == "difference":
        return trends.Fit(trend)
    if trend == "linear" or (len(column) >= SHORTEST and trends.moves_slowly(column[:, None])[0]):
        return trends.choose(column, trend, most)
    return trends.Fit(None)


def _tamed(values: Floats) -> Floats:
    """The columns with wild values drawn in, since one of them can drown a whole spectrum."""
    low, high = np.sort(sample(values, _SAMPLE), axis=0)[[1, -2]]
    width = np.where(high > low, high - low, np.inf)
    if (values.min(axis=0) >= low - width).all() and (values.max(axis=0) <= high + width).all():
        return values
    return np.clip(values, low - width, high + width)


def _varies(values: Floats) -> Flags:
    """Which columns are not mostly one value. Those that are have bursts, and no trend."""
    some = np.sort(sample(values, _SAMPLE), axis=0)
    span = 3 * len(some) // 4
    return np.min(some[span:] - some[:-span], axis=0) > 0
