"""Find the periods of a column, and fit the patterns that repeat with them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from cbpgraph._baseline import gaps
from cbpgraph._util.types import Floats, Ints

LEAST_CYCLES = 4  # With fewer, a few steps make as good a season.
_FALSE_PEAKS = 1e-3  # the chance that a series with no season is given one
_NEIGHBOURS = 12  # frequencies to either side, which give the level of the noise under a peak
_PHASES = 1024  # A fractional period is folded into this many bins.
_MULTIPLES = 6  # The tallest peak may be up to this harmonic of the period.
_MOST_PERIODS = 3
_ROUNDS = 3  # Harmonics overlap unless the cycles are whole; each round fits what is left.
_STEADY = 0.2  # A season leaves under this share of the power around its frequency.


def peaks(values: Floats, known: Sequence[float] = ()) -> list[Floats]:
    """For each column, the frequencies of its spectral lines in cycles a series, tallest first.

    Those of `known` periods were not searched for, and so need less evidence.
    """
    n, d = values.shape
    power = _power(values)
    logs = np.log(power + 1e-9 * power.mean(axis=0) + 1e-300)
    sums = np.cumsum(logs, axis=0)
    at = np.arange(len(power))
    # The band is even about its centre, so that a steep spectrum is no peak.
    reach = np.minimum(_NEIGHBOURS, at - 1).clip(0)
    low, high = (at - reach - 1).clip(0), (at + reach).clip(max=len(at) - 1)
    count = np.maximum(high - low, 1)[:, None]
    # Power is exponential about its mean, whose log is Euler's constant over the mean log.
    height = np.exp(np.minimum(logs - (sums[high] - sums[low]) / count - np.euler_gamma, 50))
    needed = np.full(len(at), math.log(len(at) * d / _FALSE_PEAKS))
    needed[[min(round(n / period), len(at) - 1) for period in known]] = math.log(d / _FALSE_PEAKS)
    tall = height > needed[:, None]
    tall[:LEAST_CYCLES] = False
    tall[1:] &= power[1:] >= power[:-1]
    tall[:-1] &= power[:-1] > power[1:]
    found: list[Floats] = [np.empty(0)] * d
    for j in np.flatnonzero(tall.any(axis=0)):
        bins = np.flatnonzero(tall[:, j])
        bins = bins[np.argsort(-power[bins, j])]
        # Under a Hann window, the sizes of a line's three bins give its offset exactly.
        below, own, above = (
            np.sqrt(power[np.minimum(bins + i, len(at) - 1), j]) for i in (-1, 0, 1)
        )
        found[j] = bins + 2 * (above - below) / (below + 2 * own + above)
    return found


def find(column: Floats, lines: Floats, known: Sequence[float] = ()) -> tuple[float, ...]:
    """The periods of the steady patterns in a column whose spectral lines are `lines`."""
    n = len(column)
    periods: list[float] = []
    while len(lines) and len(periods) < _MOST_PERIODS:
        period = _fundamental(lines, n)
        wiggles = column - _moving_mean(column, period)
        options = [
            other for other in (*known, round(period)) if abs(other / period - 1) * lines[0] < 0.5
        ]
        options = [option for option in (*options, period) if 2 <= option <= n / 2]
        if not options:
            break
        period = min(options, key=lambda option: _description(wiggles, option, option is period))
        rest = column - _harmonics(wiggles, np.arange(n), period)[0]
        near = slice(max(round(lines[0]) - 3, 2), round(lines[0]) + 4)
        before, after = _power(np.column_stack([column, rest]), tapered=False)[near].sum(axis=0)
        if after > _STEADY * before:
            break
        periods.append(period)
        column, lines = rest, peaks(rest[:, None], known)[0]
    return tuple(dict.fromkeys(periods))


def fit(
    column: Floats, times: Ints, periods: Sequence[float], level: Floats | None = None
) -> Floats:
    """The sum of the patterns, about `level` or else about the column's moving mean."""
    if level is None:
        level = _moving_mean(gaps.filled(column, times), max(periods))[times - times[0]]
    total = np.zeros(len(column))
    for period in periods:
        total += _harmonics(column - level - total, times, period)[0]
    return total


def _harmonics(wiggles: Floats, times: Ints, period: float) -> tuple[Floats, int]:
    """The sum of the harmonics of a period that stand out from the noise, and their number."""
    n, whole = len(wiggles), period == round(period)
    bins = round(period) if whole else _PHASES
    phase = np.rint(times * (bins / period)).astype(np.int64) % bins
    weights = n / bins / np.bincount(phase, minlength=bins).clip(1) if whole else 1.0
    order = np.arange(bins // 2 + 1)
    possible = (order > 0) & (order <= period / 2)
    fitted, total = np.zeros(n), np.zeros(len(order), complex)
    for round_ in range(_ROUNDS):
        rest = wiggles - fitted
        total += fft.rfft(weights * np.bincount(phase, rest, bins))
        noise = rest @ rest if round_ else 0  # It is known only once a pattern has been fitted.
        total *= possible & (np.abs(total) ** 2 > math.log(n) / 2 * noise)
        fitted = fft.irfft(total * (bins / n), bins)[phase]
    return fitted, int(np.count_nonzero(total))


def _description(wiggles: Floats, period: float, fitted_period: bool) -> float:
    """Schwarz's criterion for a period. A fitted frequency costs as much as three numbers."""
    n = len(wiggles)
    fitted, count = _harmonics(wiggles, np.arange(n), period)
    left = np.sum((wiggles - fitted) ** 2) + 1e-12 * (wiggles @ wiggles) + 1e-300
    return n * math.log(left) + (2 * count + 3 * fitted_period) * math.log(n)


def _fundamental(lines: Floats, n: int) -> float:
    """The shortest multiple of the tallest line's period that has the most lines for harmonics."""
    bases = lines[0] / np.arange(1, _MULTIPLES + 1)
    bases = bases[: max(1, np.count_nonzero(bases >= LEAST_CYCLES - 0.5))]
    orders = np.rint(lines / bases[:, None])
    fits = (np.abs(lines - orders * bases[:, None]) < 0.5) & (orders > 0)
    return float(n / bases[np.argmax(fits.sum(axis=1))])


def _power(values: Floats, tapered: bool = True) -> Floats:
    """The periodogram of each column less its slope, under a Hann window."""
    n = len(values)
    time = np.arange(n) - (n - 1) / 2
    values = values - values.mean(axis=0) - np.outer(time, time @ values / (time @ time))
    if tapered:
        values *= (1 + np.cos(2 * np.pi / n * time))[:, None]
    spectrum = fft.rfft(values, axis=0)
    return spectrum.real**2 + spectrum.imag**2


def _moving_mean(column: Floats, period: float) -> Floats:
    """The mean over a period about each row, continued in a straight line to the ends."""
    n, width = len(column), min(round(period), len(column))
    sums = np.append(0, np.cumsum(column - column[0]))
    means = (sums[width:] - sums[:-width]) / width + column[0]
    slope = (means[-1] - means[0]) / max(len(means) - 1, 1)
    time = np.arange(n) - (width - 1) / 2
    inside = time.clip(0, len(means) - 1)
    return np.interp(inside, np.arange(len(means)), means) + slope * (time - inside)
