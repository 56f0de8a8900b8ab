"""Refit a column's levels, trend and season around known changes, without its wild values."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from cbpgraph._baseline.trend import Fit as Fitted
from cbpgraph._util.types import Floats, Ints

# A value is wild beyond this many times the deviation that nine in ten stay within. That is over
# eight standard deviations of normal noise.
_WILD = 5.0
_FEWEST = 5
_REFITS = 4
_PHASES_A_ROW = 64


class Model(NamedTuple):
    """What was removed from a column."""

    trend: str | None = None
    periods: tuple[float, ...] = ()


class Fit(NamedTuple):
    """A column as `trend` + `season` + noise, and which of its values are wild."""

    trend: Floats
    season: Floats
    wild: Any


def fit(t: Ints, y: Floats, starts: Ints, model: Model) -> Fit:
    """Fit the values `y` of rows `t`, in segments whose bounds within them are `starts`.

    A wandering column has no fitted level: its trend is each segment's drift, through its mean.
    """
    if model.trend == "difference":
        return _fit_walk(t, y, starts, model.periods)
    if model.trend == "curved":
        curve = Fitted("curved").mean(y, t)
        about = fit(t, y - curve, starts, model._replace(trend="linear"))
        return about._replace(trend=about.trend + curve)
    if model == Model():
        tamed = y[None].copy()
        wild = tame(tamed, starts)[0]
        return Fit(_Lines(t, starts, ~wild, False).fitted(y), np.zeros(len(y)), wild)
    sloped = model.trend == "linear"
    harmonics, lines, wild = _fit(t, y, starts, sloped, model.periods, np.ones(len(y), bool))
    season = _season(t, harmonics)
    return Fit(lines.fitted(y - season, pool=True), season, wild)


def tame(values: Floats, starts: Ints) -> Any:
    """Replace the wild values in each row of `values` by their segment's median; say which."""
    wild = np.zeros(values.shape, bool)

    @cache
    def overall() -> Floats:
        return _usual(values - median(values), lambda: np.full(len(values), np.inf))

    for start, stop in pairwise(starts.tolist()):
        part = values[:, start:stop]
        centre = median(part)
        deviations = np.abs(part - centre)
        wild[:, start:stop] = deviations > _WILD * _usual(deviations, overall)[:, None]
        np.copyto(part, centre, where=wild[:, start:stop])
    return wild


def bridge(t: Ints, y: Floats, starts: Ints, wild: Any) -> Floats:
    """`y` with its wild values interpolated, from their own segment if it has any others."""
    apart = t + 1e6 * np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return np.interp(apart, apart[~wild], y[~wild])


def steps(t: Ints, y: Floats, starts: Ints) -> Floats:
    """The change per row into each value. A segment's first, which crosses a change, is typical."""
    result = np.diff(y, prepend=y[0]) / np.diff(t, prepend=t[0] - 1)
    for start, stop in pairwise(starts.tolist()):
        result[start] = np.median(result[start + 1 : stop]) if stop - start > 1 else 0
    return result


def median(values: Floats) -> Floats:
    """The lower median of each row, as a column: a data value, so that ties stay exact."""
    middle = (values.shape[1] - 1) // 2
    return np.partition(values, middle, axis=1)[:, middle, None]


def _usual(deviations: Floats, otherwise: Callable[[], Floats]) -> Floats:
    """The size that nine in ten non-zero deviations stay within, so rare events are not wild."""
    ordered = np.sort(np.abs(deviations), axis=1)
    count = np.count_nonzero(ordered, axis=1)
    place = ordered.shape[1] - count + np.floor(0.9 * (count - 1)).astype(int)
    usual = ordered[np.arange(len(ordered)), place]
    return usual if count.min() >= _FEWEST else np.where(count >= _FEWEST, usual, otherwise())


class _Lines:
    """Least squares for a level, and perhaps a slope, in each segment, on the `used` values."""

    def __init__(self, t: Ints, starts: Ints, used: Any, sloped: bool) -> None:
        self.firsts, self.sizes, self.used = starts[:-1], np.diff(starts), used
        self.counts = np.maximum(np.add.reduceat(used, self.firsts, dtype=float), 1)
        self.offsets = t - self._each(self._sums(t) / self.counts) if sloped else None

    def _sums(self, values: Any) -> Floats:
        return np.add.reduceat(np.where(self.used, values, 0.0), self.firsts)

    def _each(self, values: Floats) -> Floats:
        return np.repeat(values, self.sizes)

    def fitted(self, y: Floats, pool: bool = False) -> Floats:
        """With `pool`, segments share one slope unless theirs clearly differs from it."""
        level = self._each(self._sums(y) / self.counts)
        if self.offsets is None:
            return level
        squares = np.maximum(self._sums(self.offsets**2), 1e-9)
        slopes = self._sums(self.offsets * (y - level)) / squares
        if pool:
            noise = self._sums((y - level - self._each(slopes) * self.offsets) ** 2).sum()
            shared = slopes @ squares / squares.sum()
            alike = (slopes - shared) ** 2 * squares < 9 * noise / self.counts.sum()
            if alike.any():
                slopes[alike] = np.average(slopes[alike], weights=squares[alike])
        return level + self._each(slopes) * self.offsets

    def residuals(self, y: Floats) -> Floats:
        return np.where(self.used, y - self.fitted(y), 0.0)


# For each period, the Fourier coefficients of its pattern.
_Harmonics = dict[float, Any]


def _fit(
    t: Ints, y: Floats, starts: Ints, sloped: bool, periods: tuple[float, ...], usable: Any
) -> tuple[_Harmonics, _Lines, Any]:
    """Fit, drop the values that are wild beside the fit, and fit again until they stay the same."""
    wild = np.zeros(len(y), bool)
    for _ in range(_REFITS):
        lines = _Lines(t, starts, usable & ~wild, sloped)
        harmonics = _harmonics(t, y, lines, periods) if periods else {}
        rest = y - _season(t, harmonics)
        rest -= lines.fitted(rest)
        rest[np.abs(rest) < 1e-9 * np.abs(y[lines.used]).max(initial=0)] = 0
        previous, wild = wild, tame(rest[None], starts)[0]
        if np.array_equal(previous, wild):
            break
    return harmonics, lines, wild


def _fit_walk(t: Ints, y: Floats, starts: Ints, periods: tuple[float, ...]) -> Fit:
    """A season repeats in the steps too, where the noise is far smaller; fit it there and sum."""
    usable = np.diff(t, prepend=t[0]) == 1
    usable[starts[:-1]] = False
    harmonics = _fit(t, np.diff(y, prepend=y[0]), starts, False, periods, usable)[0]
    for period, terms in harmonics.items():
        terms[1:] /= 1 - np.exp(-2j * np.pi * np.arange(1, len(terms)) / period)
    season = _season(t, harmonics)
    rest = y - season
    # A wild value is a wild step away and another back, or just the one at an end.
    moves = np.diff(rest, prepend=rest[0]) / np.diff(t, prepend=t[0] - 1)
    leaps = (np.sign(moves) * tame(moves[None], starts)[0])[1:]
    wild = np.zeros(len(y), bool)
    if len(y) > _FEWEST:
        wild[1:-1] = leaps[:-1] * leaps[1:] < 0
        wild[[0, -1]] = (leaps[[0, -1]] != 0) & ~wild[[1, -2]]
        wild &= not wild.all()
    rest = bridge(t, rest, starts, wild)
    firsts, lasts = starts[:-1], starts[1:] - 1
    drift = (rest[lasts] - rest[firsts]) / np.maximum(t[lasts] - t[firsts], 1)
    ramp = np.repeat(drift, np.diff(starts)) * t
    return Fit(ramp + _Lines(t, starts, ~wild, False).fitted(rest - ramp), season, wild)


def _phases(t: Ints, period: float) -> tuple[Ints, int]:
    """Each row's place in the cycle, and the number of places."""
    if period == int(period):
        return t % int(period), int(period)
    count = 1 << math.ceil(math.log2(_PHASES_A_ROW * period))
    return np.rint(t / period * count).astype(np.int64) % count, count


def _season(t: Ints, harmonics: _Harmonics) -> Floats:
    season = np.zeros(len(t))
    for period, terms in harmonics.items():
        phases, count = _phases(t, period)
        season += np.fft.irfft(terms, count, norm="forward")[phases]
    return season


def _harmonics(t: Ints, y: Floats, lines: _Lines, periods: tuple[float, ...]) -> _Harmonics:
    """Least squares, together with `lines`, for the harmonics that stand above the noise.

    A smooth season so costs two numbers, and an on/off pattern as many as it needs.
    """
    rest = lines.residuals(y)
    noise = np.median(np.abs(np.fft.rfft(rest, 1 << len(y).bit_length())) ** 2) / math.log(2)
    cycles, chosen = [_phases(t, period) for period in periods], []
    for period, (phases, count) in zip(periods, cycles, strict=True):
        power = np.abs(np.fft.rfft(np.bincount(phases, rest, count))[: int(period // 2) + 1]) ** 2
        clear = np.flatnonzero(power[1:] > noise * (1 + math.log(len(power)))) + 1
        chosen.append(np.union1d([1], clear))
    splits = np.cumsum([len(orders) for orders in chosen])

    def unpack(numbers: Floats) -> _Harmonics:
        harmonics = {period: np.zeros(int(period // 2) + 1, complex) for period in periods}
        parts = np.split(np.ascontiguousarray(numbers).ravel().view(complex), splits[:-1])
        for period, orders, part in zip(periods, chosen, parts, strict=True):
            # The inverse transform counts each term twice, except that of two rows a cycle.
            harmonics[period][orders] += np.where(2 * orders == period, part, part / 2)
        return harmonics

    def forward(numbers: Floats) -> Floats:
        season = np.zeros(len(t))
        for terms, (phases, count) in zip(unpack(numbers).values(), cycles, strict=True):
            season += np.fft.irfft(terms, count, norm="forward")[phases]
        return lines.residuals(season)

    def backward(values: Floats) -> Floats:
        weights = lines.residuals(values.ravel())
        spectra = (np.fft.rfft(np.bincount(phases, weights, count)) for phases, count in cycles)
        return np.concatenate([s[k] for s, k in zip(spectra, chosen, strict=True)]).view(float)

    design = LinearOperator((len(y), 2 * splits[-1]), forward, backward, dtype=float)
    size = np.abs(rest).max() or 1.0
    return unpack(size * lsqr(design, rest / size, atol=1e-7, btol=1e-7, iter_lim=40)[0])
