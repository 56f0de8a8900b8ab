"""Take trends and seasons out of a table's columns, and weigh them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cbpgraph._features import lines
from cbpgraph._features.record import Break
from cbpgraph._features import season as seasons
from cbpgraph._features import trend as trends
from cbpgraph._runtime import checkpoint
from cbpgraph._types import Floats

SHORTEST = 24  # In fewer rows, neither a trend nor a season can be told from a step or two.
_SAMPLE = 64
_DWARFING = 4  # times the usual price of a cut
_MANY_CYCLES = 8  # With this many, even regimes are a season.
_AS_GOOD = 1.1  # the ratio of what two fits leave, within which steps are preferred
_BITS = 27  # of a column's size that are kept; the input was rounded to 32


class Adjusted(NamedTuple):
    """A column without its trend and seasons."""

    values: Floats
    trend: str | None
    periods: tuple[float, ...]
    breaks: list[Break]


def adjust(
    values: Floats, trend: str | None, season: float | str | None, known: Sequence[float]
) -> dict[int, Adjusted]:
    """The columns that need something taken out, by position."""
    n, d = values.shape
    enough = n >= SHORTEST
    peaks = seasons.peaks(values, known) if season == "auto" and enough else [np.empty(0)] * d
    slow = np.full(d, trend not in (None, "auto"))
    if trend == "auto" and enough:
        slow = trends.moves_slowly(values) & _varies(values)
    given = () if season is None or isinstance(season, str) else (season,)
    found = {}
    for j in range(d):
        if slow[j] or given or len(peaks[j]):
            checkpoint()
            column = np.ascontiguousarray(values[:, j])
            periods = given or seasons.find(column, peaks[j], known)
            adjusted = _adjust(column, trend if enough or trend != "auto" else None, periods, bool(given))
            if adjusted.trend or adjusted.periods:
                found[j] = adjusted
    return found


def _adjust(column: Floats, trend: str | None, periods: tuple[float, ...], given: bool) -> Adjusted:
    plain = column - seasons.fit(column, periods) if periods else column
    # A moving mean smears a step into the pattern. So that is fitted again given the steps, and
    # at first given only those that dwarf such smears.
    for dearer in (_DWARFING, 1) if periods else (1,):
        fit = _model(plain, trend, dearer)
        for _ in range(2 if periods and fit.kind != "difference" else 0):
            level = lines.baseline(plain, fit.cuts, fit.kind == "linear")
            plain = column - seasons.fit(column, periods, level)
    # Even stairs are also a line and a sawtooth, and a few even regimes are also a square wave.
    if periods and not given and (fit.kind or len(column) < _MANY_CYCLES * periods[0]):
        steps = column - lines.baseline(column, trends.choose(column, None).cuts, False)
        if steps.var() <= _AS_GOOD * np.var(plain - lines.baseline(plain, fit.cuts, True)) + 1e-18:
            return _adjust(column, trend, (), given)
    breaks: list[Break] = []
    if fit.kind == "linear":
        plain, breaks = lines.flatten(plain, fit.cuts, fit.pvalue)
    elif fit.kind == "difference":
        plain, breaks = lines.difference(plain)
    if fit.kind or periods:
        # What rounding leaves of an exact line or pattern has a rhythm of its own.
        quantum = 2.0 ** (np.frexp(np.abs(column).max())[1] - _BITS)
        plain = np.rint((plain - plain[0]) / quantum) * quantum
    return Adjusted(plain, fit.kind, periods, breaks)


def _model(column: Floats, trend: str | None, dearer: float) -> trends.Fit:
    if trend == "difference":
        return trends.Fit(trend)
    if trend == "linear" or (len(column) >= SHORTEST and trends.moves_slowly(column[:, None])[0]):
        return trends.choose(column, trend, dearer)
    return trends.Fit(None)


def _varies(values: Floats) -> trends.Flags:
    """Which columns are not mostly one value. Those that are have bursts, and no trend."""
    sample = np.sort(values[:: 1 + len(values) // _SAMPLE], axis=0)
    span = 3 * len(sample) // 4
    return (sample[span:] > sample[:-span]).all(axis=0)
