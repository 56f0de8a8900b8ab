"""Changes that leave level and spread alone: rhythm, distribution, and relations between columns.

Each takes the residuals of both sides, with a row for each column, standardised within their own
stretch. A measure is the mean of its influence function, and so `contrast` gives its error.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import standard
from cbpgraph._explain.noise import Move, best_of, contrast, dot
from cbpgraph._util.types import Flags, Floats, Ints

FEWEST = 20  # rows on a side
_LONGEST_LAG, _ROUGH_LAGS = 256, (1, 4, 16)
_PAIRS = 10  # that are looked at closely
_FEWEST_EVENTS = 10

Sides = list[Floats]


def autocorrelation(sides: Sides, rests: Sides) -> tuple[Move, Ints]:
    """The autocorrelations at the lag where they differ most clearly, and that lag."""
    longest = min(_LONGEST_LAG, min(u.shape[1] for u in sides) // 8)
    first, second = profiles = [_profile(u, longest) for u in _well_spread(sides)]
    # Lag h is charged as one choice among h squared, so short lags win near ties.
    variance = sum((1.1 - r**2) / u.shape[1] for r, u in zip(profiles, sides, strict=True))
    rough = np.abs(second - first) / np.sqrt(variance)
    lags = (rough**2 - 4 * np.log(np.arange(1, longest + 1))).argmax(axis=1) + 1
    at = np.arange(len(lags)), lags - 1
    effect = best_of(rough[at], lags**2)
    if len(large := np.flatnonzero(effect > _tuning.SLIGHT)):
        spans = [np.arange(r.shape[1] - lags[large].max()) for r in rests]
        pairs = [
            (r[large][:, span], r[large[:, None], lags[large, None] + span])
            for r, span in zip(rests, spans, strict=True)
        ]
        # Noise on a wandering level seems to change its memory with the level's range, while its
        # moves over the lag stay the same size.
        sizes = _tuning.INCREMENTS * contrast(*(np.abs(a - b) for a, b in pairs)).effect
        own = best_of(_correlation(*pairs).effect, lags[large] ** 2)
        effect[large] = np.min([effect[large], own, sizes], axis=0)
    return Move(first[at], second[at], effect), lags


def period(values: Floats) -> float | None:
    """The period in rows of one series, if a single wave holds a third of its variance."""
    power = np.abs(fft.rfft(values, size := 8 * len(values))) ** 2
    peak = int(power.argmax())
    return size / peak if 6 * power[peak] > len(values) ** 2 and peak >= 32 else None


def others(sides: Sides, rests: Sides) -> dict[str, Move]:
    """Skewness; kurtosis, which falls as a column splits into two modes; and roughness.

    That is how far values lie from the middle of their neighbours some rows off, which tells apart
    waves of one period and different outlines.
    """
    signals, found = [], {}
    for u in sides:
        square, cube = u * u, u * u * u
        skew, kurtosis = (x.mean(axis=1, keepdims=True) for x in (cube, square**2))
        tails = square**2 - 2 * kurtosis * (square - 1) - 4 * skew * u
        signals.append((cube - 3 * u - 1.5 * skew * (square - 1), tails))
    varies = sides[0].any(axis=1) & sides[1].any(axis=1)
    for name, *own in zip(("skewness", "kurtosis"), *signals, strict=True):
        move = contrast(*own)
        found[name] = move._replace(effect=best_of(move.effect, 16) * varies)
    lags = [lag for lag in _ROUGH_LAGS if FEWEST * lag <= min(u.shape[1] for u in sides)]
    for h in lags:
        # The bends must differ in size too, since a slow column's spread varies by chance.
        move, size = (
            contrast(*(np.abs(r[:, h:-h] - (r[:, : -2 * h] + r[:, 2 * h :]) / 2) for r in both))
            for both in (sides, rests)
        )
        effect = best_of(np.minimum(move.effect, size.effect), len(lags))
        found[f"roughness at lag {h}"] = move._replace(effect=effect)
    return found


def pairs(sides: Sides) -> Ints:
    """The few pairs of columns whose correlations differ most.

    Increments choose them, since slow columns are correlated by chance.
    """
    moves = (standard(np.diff(u)) for u in _well_spread(sides))
    before, after = (np.arctanh(0.999 * (u @ u.T) / u.shape[1]) for u in moves)
    gaps = np.triu(np.abs(after - before), 1).ravel()
    top = np.argpartition(-gaps, min(_PAIRS, len(gaps) - 1))[:_PAIRS]
    return np.column_stack(np.divmod(top[gaps[top] > 0], len(before)))


def relation(sides: Sides, chosen: Ints, slow: Flags) -> Move:
    """The correlations of the `chosen` pairs of columns."""
    each = [u[chosen.T] for u in sides]
    before, after, effect = _correlation(*each)
    # Increments must agree. They say less than the values do of fast columns.
    steps = _correlation(*map(np.diff, each)).effect * np.where(
        slow[chosen].all(axis=1), 1, _tuning.INCREMENTS
    )
    # In few rows, errors seem smaller than even Fisher's for independent ones.
    gap = np.abs(np.arctanh(0.999 * after) - np.arctanh(0.999 * before))
    fisher = gap / sum(1 / (u.shape[1] - 3) for u in sides) ** 0.5
    return Move(before, after, np.min([effect, steps, fisher], axis=0))


def _well_spread(sides: Sides) -> Sides:
    """Both sides, with 0 for columns whose variance on either lies in a handful of values.

    Rare events coincide by chance, which gives correlations near 1 that look precise.
    """
    tails = [dot(u * u, u * u) / u.shape[1] / max(6, u.shape[1] / _FEWEST_EVENTS) for u in sides]
    kept = (np.min(tails, axis=0) > 0) & (np.max(tails, axis=0) <= 1)
    return [u * kept[:, None] for u in sides]


def _profile(values: Floats, longest: int) -> Floats:
    """The autocorrelation at lags 1 to `longest`."""
    size = fft.next_fast_len(values.shape[1] + longest, real=True)
    power = np.abs(fft.rfft(values, size)) ** 2
    return fft.irfft(power, size)[:, 1 : longest + 1] / values.shape[1]


def _correlation(*sides: Floats | tuple[Floats, Floats]) -> Move:
    """The correlation of each side's two series."""
    signals, varies = [], np.ones(1, bool)
    for x, y in (map(standard, side) for side in sides):
        r = (x * y).mean(axis=1, keepdims=True)
        signals.append(r + x * y - r * (x * x + y * y) / 2)
        varies = varies & x.any(axis=1) & y.any(axis=1)
    before, after, effect = contrast(*signals)
    # Columns that are copies of each other differ only by rounding.
    return Move(before, after, effect * varies * (np.abs(after - before) > 1e-6))
