"""Find the periods of a column, and fit the patterns that repeat with them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import fft

from cbpgraph import _tuning
from cbpgraph._baseline import candidates
from cbpgraph._baseline.nodes import quantile, running
from cbpgraph._ext import spectra
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Flags, Floats, Ints, Singles

_LEAST_CYCLES = 4  # With fewer, a few steps make as good a season.
_NEIGHBOURS = 12  # frequencies to either side, which give the level of the noise under a peak
_PHASES = 2048  # A period that is no whole number of steps is folded into this many bins.
_MULTIPLES = 7  # The tallest peak may be up to this harmonic of the period.
_MOST_PERIODS = 3
_ROUNDS = 3  # of choosing harmonics, since each fit lowers the noise that the rest must beat
_JUDGED = 1 << 14  # rows, or four cycles, on which a season is compared with steps


def evenly(values: Floats, clock: Clock) -> Floats:
    """A row for each step of the longest stretch with no vast gap. Absent ones get a local mean."""
    if clock.gapless:
        return values
    times = np.rint(clock.steady - clock.steady[0]).astype(np.int64)
    bounds = np.r_[0, np.flatnonzero(np.diff(times) >= len(times)) + 1, len(times)]
    start, stop = bounds[np.argmax(np.diff(bounds)) :][:2]
    values, times = values[start:stop], times[start:stop] - times[start]
    after = np.searchsorted(times, np.arange(min(times[-1] + 1, 32 * len(times))))
    low, high = (after - _NEIGHBOURS).clip(0), (after + _NEIGHBOURS).clip(max=len(times))
    sums, inside = running(values), times < len(after)
    local = (sums[high] - sums[low]) / (high - low)[:, None]
    # What is fast shows only in the rows that are there, and what is slow is to count no more.
    grid = local * (len(times) / len(after))
    grid[times[inside]] += values[inside] - local[times[inside]]
    return grid


def peaks(grid: Floats, known: Sequence[float] = ()) -> dict[int, Floats]:
    """The frequencies, in cycles a series and tallest first, of the columns with spectral lines.

    Those of `known` periods were not searched for, and so need less evidence.
    """
    n, d = grid.shape
    if n < 4 * _LEAST_CYCLES:
        return {}
    power = _power(grid)
    size, floor = len(power), 1e-9 / len(power) * power.sum(axis=0) + 1e-30
    # Power is exponential about its mean, whose log is Euler's constant over the mean log.
    height = spectra.heights(np.log(power + floor), _NEIGHBOURS) - np.euler_gamma
    tall = height > math.log(math.log(size * d / _tuning.FALSE_PEAKS))
    for hint in (min(round(n / period), size - 1) for period in known):
        tall[hint] = height[hint] > math.log(math.log(d / _tuning.FALSE_PEAKS))
    tall[:_LEAST_CYCLES] = False
    found: dict[int, Floats] = {}
    if not tall.any():
        return found
    tall[1:] &= power[1:] >= power[:-1]
    tall[:-1] &= power[:-1] > power[1:]
    for j in np.flatnonzero(tall.any(axis=0)).tolist():
        bins = np.flatnonzero(tall[:, j])
        bins = bins[np.argsort(-power[bins, j])]
        # Under a Hann window, the sizes of a line's three bins give its offset exactly.
        near = (bins + np.c_[-1:2]).clip(max=size - 1)
        below, own, above = np.sqrt(power[near, j], dtype=float)
        found[j] = bins + 2 * (above - below) / (below + 2 * own + above)
    return found


def find(column: Floats, clock: Clock, apart: Floats | float = 0) -> tuple[float, ...]:
    """The periods of a column's steady patterns. They must beat steps with what was set `apart`."""
    periods: list[float] = []
    grid = evenly(column[:, None], clock)
    while len(periods) < _MOST_PERIODS:
        lines = peaks(grid, clock.calendar).get(0)
        if lines is None or not (options := _options(column, clock, lines, len(grid))):
            break
        _, period, count, fitted = min(options, key=lambda option: option[0])
        if _are_steps(column + apart, fitted, clock, period, count):
            break
        rest, near = column - fitted, slice(max(round(lines[0]) - 3, 2), round(lines[0]) + 4)
        before, grid = grid, evenly(rest[:, None], clock)
        whole, left = _power(np.hstack([before, grid]), tapered=False)[near].sum(axis=0)
        if not left <= _tuning.STEADY * whole:
            break
        periods, column = [*periods, period], rest
    return tuple(dict.fromkeys(periods))


def _options(column: Floats, clock: Clock, lines: Floats, steps: int) -> list[Any]:
    """The tallest line's period, and plain ones near it: Schwarz's criterion, period, size, fit."""
    period, wiggles = _refined(column, clock, _fundamental(lines, steps))
    plain = [p for p in {*clock.calendar, round(period)} if abs(p / period - 1) < 0.5 / lines[0]]
    options, n, floor = [], len(column), 1e-12 * _variance(wiggles) + 1e-300
    for option in (p for p in (*plain, period) if p >= 2):
        fitted, count = _pattern(wiggles, clock, option)
        left = _variance(wiggles - fitted) + floor
        # A frequency costs one number, and three if it was fitted.
        count += (option not in clock.calendar) + 2 * (option not in plain)
        options.append((n * math.log(left) + count * math.log(n), option, count, fitted))
    return options


def fit(wiggles: Floats, clock: Clock, periods: Sequence[float], used: Flags) -> Floats:
    """The sum of the patterns in the `used` rows of a column whose level has been taken off."""
    parts, some = np.zeros((len(periods), len(wiggles))), None if used.all() else used
    # At uneven times each pattern takes up some of the others, until they are fitted again.
    for i in [*range(len(periods))] * min(len(periods), 2):
        parts[i] = _pattern(wiggles - parts.sum(axis=0) + parts[i], clock, periods[i], some)[0]
    return parts.sum(axis=0)


def moving_mean(column: Floats, clock: Clock, period: float) -> Floats:
    """The mean over whole periods about each row, continued in a straight line to the ends."""
    times = clock.steady
    line = times - times.mean()
    line *= line @ column / (line @ line)
    # Where rows are sparse, a single cycle may hold no other.
    cycles = max(1, round(np.ptp(times) / len(times) * min(1, _NEIGHBOURS / period)))
    sums, width = running(column - line - column[0]), round(cycles * period)
    line += column[0]
    if clock.gapless and width <= len(times):
        means = (sums[width:] - sums[:-width]) / width
        return line + np.pad(means, (width // 2, (width - 1) // 2), "edge")
    starts = (times - width / 2).clip(times[0], max(times[0], times[-1] + 1 - width))
    low, high = np.searchsorted(times, starts), np.searchsorted(times, starts + width)
    return (sums[high] - sums[low]) / np.maximum(high - low, 1) + line


def outages(column: Floats, pattern: Floats, period: float, noise: float) -> list[slice]:
    """The stretches in which a column stays flat, although its `pattern` moves far beyond noise."""
    width = max(2 * candidates.LEAST, round(period / 3))
    if 2 * width > len(column):
        return []
    own, expected = (_variances(values, width) for values in (column, pattern))
    flat = expected > _tuning.OUTAGE * (noise + 8 * own)
    starts, found = np.flatnonzero(flat), []
    for group in np.split(starts, np.flatnonzero(np.diff(starts) > period + width) + 1)[
        : len(starts)
    ]:
        # The calmest window grows for as long as the rows keep to its level.
        core, first = group[np.argmin(own[group])], max(group[0] - round(period), 0)
        slack = _tuning.WILD * abs(own[core]) ** 0.5 + expected[core] ** 0.5 / 8
        near = column[first : group[-1] + width + round(period)] - quantile(column[core:][:width])
        bounds = first + np.flatnonzero(np.r_[True, np.abs(near) > slack, True])
        at = np.searchsorted(bounds, core + width // 2, "right")
        found.append(slice(int(bounds[at - 1]), int(bounds[at]) - 1))
    # Slow noise can offset a part of a cycle, but seldom a whole one, and does not stand still.
    found = [run for run in found if width <= run.stop - run.start < len(column)]
    return [r for r in found if r.stop - r.start >= period or _is_still(column, r, noise)]


def _is_still(column: Floats, run: slice, noise: float) -> bool:
    """Whether noise would hardly vary so little in any run as long, by Chernoff's bound."""
    chance = (_tuning.STILL / len(column)) ** (2 / (run.stop - run.start - 1))
    return bool(math.e * column[run].var() < noise * chance)


def _variances(values: Floats, width: int) -> Floats:
    first, second = (running((values - values[0]) ** power) / width for power in (1, 2))
    return second[width:] - second[:-width] - (first[width:] - first[:-width]) ** 2


def _are_steps(column: Floats, pattern: Floats, clock: Clock, period: float, count: int) -> bool:
    """Whether steps describe a column better alone than beside a pattern of `count` numbers."""
    n, steps = len(column), clock.steady - clock.steady[0]
    head = column[: max(_JUDGED, np.searchsorted(steps, 4 * period))]
    least = candidates.LEAST * max(1, len(head) // _JUDGED)
    alone, beside = (candidates.lengths(v, least) for v in (head, head - pattern[: len(head)]))
    # A pattern of steps has many harmonics, but need cost no more than the steps of one cycle.
    cycle = candidates.price(int(alone.argmin()), len(head)) * period / steps[len(head) - 1]
    cost = min(count * math.log(n), count + cycle) if alone.argmin() else count * math.log(n)
    return bool(alone.min() < beside.min() + cost * len(head) / n)


def _phases(clock: Clock, period: float) -> tuple[Ints, int]:
    """Each row's bin in the cycle, and the number of bins."""
    if clock.whole and period == round(period):
        return clock.cycling(period).astype(np.int64) % round(period), round(period)
    bins = max(_PHASES, 2 << int(period).bit_length())
    return np.rint(clock.cycling(period) * (bins / period)).astype(np.int64) & (bins - 1), bins


def _pattern(
    wiggles: Floats, clock: Clock, period: float, used: Flags | None = None
) -> tuple[Floats, int]:
    """Least squares for the harmonics that stand out from the noise, and their parameters."""
    phases, bins = _phases(clock, period)
    weighted = wiggles if used is None else wiggles * used
    counts, sums = np.bincount(phases, used, bins), np.bincount(phases, weighted, bins)
    order, squares = np.arange(bins // 2 + 1), weighted @ weighted
    possible = (order > 0) & (order <= period / 2)
    # Where noise is slow, it has less power at the higher harmonics.
    moves = np.diff(weighted)
    rough = moves @ moves / (1 - np.cos(2 * np.pi * order / period) + 1e-9)
    rough[clock.steady[-1] - clock.steady[0] > 1.5 * len(wiggles)] = np.inf
    table, chosen = np.zeros(bins), order == 0
    bar = max(math.log(len(wiggles)) / 2, math.log(period / 2))
    for _ in range(_ROUNDS):
        rest = sums - counts * table
        noise = np.minimum(max(squares - table @ (sums + rest), 1e-20 * squares), rough)
        more = possible & (np.abs(fft.rfft(rest)) ** 2 > bar * noise)
        if not (more & ~chosen).any():
            break
        chosen |= more
        table += _solve(counts, rest, chosen, float(squares - table @ (sums + rest)))
    return (table - table.mean())[phases], 2 * (int(chosen.sum()) - 1)


def _solve(counts: Any, sums: Any, chosen: Flags, squares: float) -> Floats:
    """The `chosen` harmonics that fit bins of these counts and sums, by conjugate gradients.

    They stop when a step explains far less of the sum of `squares` than one row's noise.
    """
    table, rest = np.zeros(len(sums)), fft.irfft(fft.rfft(sums) * chosen, len(sums))
    step, left = rest, rest @ rest
    enough = 1e-18 * left
    for _ in range(_NEIGHBOURS):
        image = fft.irfft(fft.rfft(counts * step) * chosen, len(sums))
        if left <= enough or step @ image <= 0:
            break
        size = left / (step @ image)
        table, rest = table + size * step, rest - size * image
        squares -= size * left
        if size * left * counts.sum() < squares / 4:
            break
        step, left = rest + (rest @ rest) / left * step, rest @ rest
    return table


def _refined(column: Floats, clock: Clock, period: float) -> tuple[float, Floats]:
    """The period by Gauss-Newton steps on its phase, and the column less its moving mean."""
    times, pattern = clock.steady - clock.steady.mean(), np.zeros(len(column))
    for _ in range(_ROUNDS):
        wiggles = column - moving_mean(column - pattern, clock, period)
        pattern, (phases, bins) = _pattern(wiggles, clock, period)[0], _phases(clock, period)
        wave, strength = np.exp(2j * np.pi * np.arange(bins) / bins), _variance(pattern)
        size = 2 * np.vdot(wave, np.bincount(phases, wiggles, bins)) / len(times)
        if 2 * abs(size) ** 2 <= strength:
            break
        slope, rest = (-2 * np.pi * (size * wave).imag)[phases] * times, wiggles - pattern
        change = slope @ rest / (slope @ slope + 1e-300)
        period = float(1 / (1 / period + np.clip(change, -0.25 / times[-1], 0.25 / times[-1])))
        if _variance(rest) > strength / 100:  # The noise leaves no more to gain.
            break
    return period, wiggles


def _variance(wiggles: Floats) -> float:
    """That of values whose mean is near 0, in one pass."""
    return max(float(wiggles @ wiggles) / len(wiggles) - float(wiggles.mean()) ** 2, 0)


def _fundamental(lines: Floats, n: int) -> float:
    """The shortest multiple of the tallest line's period that has the most lines for harmonics."""
    bases = lines[0] / np.arange(1, _MULTIPLES + 1)
    bases = bases[: max(1, np.count_nonzero(bases >= _LEAST_CYCLES - 0.5))]
    orders = np.rint(lines / bases[:, None])
    fits = (np.abs(lines - orders * bases[:, None]) < 0.5) & (orders > 0)
    return float(n / bases[np.argmax(fits.sum(axis=1))])


def _power(values: Floats, tapered: bool = True) -> Singles:
    """The periodogram of each column less its slope, under a Hann window."""
    spectrum = fft.rfft(spectra.detrended(values, tapered), axis=0, overwrite_x=True)
    return spectrum.real**2 + spectrum.imag**2
