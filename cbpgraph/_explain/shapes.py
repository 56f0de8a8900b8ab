"""Changes that leave level and spread alone: rhythm, distribution, and relations between columns.

Each takes residuals with a row for each column; `distribution` and `relation` take them
standardised within their own stretch. Standard errors come from influence functions, which allow
for that.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import fft

from cbpgraph._explain.moves import Move
from cbpgraph._explain.noise import NEGLIGIBLE, best_of, contrast, dot, ratio
from cbpgraph._util.types import Flags, Floats, Ints

FEWEST = 20
_LONGEST_LAG = 256
_ROUGH_LAGS = 1, 4, 16
_PAIRS = 10
_FEWEST_EVENTS = 10


def standardise(residuals: Floats) -> Floats:
    """Each row with mean 0 and variance 1, or all 0."""
    centred = residuals - residuals.mean(axis=1, keepdims=True)
    return centred * ratio(np.ones(1), np.sqrt(dot(centred, centred) / centred.shape[1]))[:, None]


def autocorrelation(before: Floats, after: Floats) -> tuple[Move, Ints]:
    """The autocorrelations at the lag where they differ most clearly, and that lag."""
    longest = min(_LONGEST_LAG, min(before.shape[1], after.shape[1]) // 8)
    sides = _well_spread(standardise(before), standardise(after))
    first, second = (_profile(side, longest) for side in sides)
    # Roughly Bartlett's variance, which guards against slow columns. Lag h is charged as one choice
    # among h squared, so short lags win near ties.
    variance = sum(
        (1 + 2 * (np.cumsum(r**2, axis=1) - r**2)) * (1.1 - r**2) / side.shape[1]
        for r, side in ((first, before), (second, after))
    )
    rough = ratio(np.abs(second - first), np.sqrt(variance))
    lags = (rough**2 - 4 * np.log(np.arange(1, longest + 1))).argmax(axis=1) + 1
    at = np.arange(len(lags)), lags - 1
    effect = best_of(rough[at], lags**2)
    if len(large := np.flatnonzero(effect > NEGLIGIBLE)):
        pairs = []
        for side in (before[large], after[large]):
            span = side.shape[1] - lags[large].max()
            later = np.take_along_axis(side, lags[large, None] + np.arange(span), axis=1)
            pairs += [side[:, :span], later]
        # Noise on a wandering level seems to change its memory with the level's range, while its
        # moves over the lag stay the same size.
        sizes = contrast(np.abs(pairs[1] - pairs[0]), np.abs(pairs[3] - pairs[2]))
        effect[large] = np.min([effect[large], _correlation(*pairs).effect, 1.5 * sizes], axis=0)
    return Move(first[at], second[at], effect), lags


def period(values: Floats) -> float | None:
    """The period in rows of one series, if a single wave holds a third of its variance."""
    values, size = values - values.mean(), 8 * len(values)
    power = np.abs(fft.rfft(values, size)) ** 2
    peak = int(power.argmax())
    strong = 2 * power[peak] / len(values) > values @ values / 3
    return size / peak if strong and size / max(peak, 1) <= len(values) / 4 else None


def distribution(before: Floats, after: Floats) -> dict[str, Move]:
    """Skewness, and kurtosis, which falls as a column splits into two modes."""
    signals = []
    for u in (before, after):
        square = u * u
        skew, kurtosis = (x.mean(axis=1, keepdims=True) for x in (square * u, square * square))
        signals.append(
            (
                square * u - 3 * u - 1.5 * skew * (square - 1),
                square * square - 2 * kurtosis * (square - 1) - 4 * skew * u,
            )
        )
    varies = before.any(axis=1) & after.any(axis=1)
    return {
        name: Move(a.mean(axis=1), b.mean(axis=1), best_of(contrast(a, b), 16) * varies)
        for name, a, b in zip(("skewness", "kurtosis"), *signals, strict=True)
    }


def roughness(before: Floats, after: Floats) -> dict[str, Move]:
    """How far values lie from the middle of their neighbours some rows off, as a share of spread.

    This tells apart waves of one period and different outlines, whose autocorrelations are alike.
    """
    found = {}
    lags = [lag for lag in _ROUGH_LAGS if FEWEST * lag <= min(before.shape[1], after.shape[1])]
    for lag in lags:
        sides = before, after
        bends = [np.abs(r[:, lag:-lag] - (r[:, : -2 * lag] + r[:, 2 * lag :]) / 2) for r in sides]
        a, b = (ratio(x, r.std(axis=1, keepdims=True)) for x, r in zip(bends, sides, strict=True))
        # The bends must differ in size too, since a slow column's spread varies by chance.
        effect = best_of(np.minimum(contrast(a, b), contrast(*bends)), len(lags))
        found[f"roughness at lag {lag}"] = Move(a.mean(axis=1), b.mean(axis=1), effect)
    return found


def relation(before: Floats, after: Floats, slow: Flags, among: int) -> tuple[Move, Ints, Ints]:
    """The correlations of the few pairs of columns where they differ most, and those pairs.

    There are far more pairs than the columns that they are `among`, and the effects allow for it.
    """
    angles, variance = [], np.zeros(1)
    for u in _well_spread(before, after):
        angles.append(np.arctanh(0.999 * (u @ u.T) / u.shape[1]))
        memory = dot(u[:, 1:], u[:, :-1]) / u.shape[1]
        shared = np.clip(np.outer(memory, memory), 0, 0.99)
        variance = variance + (1 + shared) / (1 - shared) / (u.shape[1] - 3)
    rough = np.triu(np.abs(angles[1] - angles[0]) / np.sqrt(variance), 1)
    count = min(_PAIRS, math.comb(len(before), 2))
    i, j = np.divmod(np.argpartition(-rough.ravel(), count - 1)[:count], len(before))
    large = best_of(rough[i, j], (among - 1) / 2) > NEGLIGIBLE
    i, j = i[large], j[large]
    if not len(i):
        return Move(*np.zeros((3, 0))), i, j
    move = _correlation(before[i], before[j], after[i], after[j])
    move.effect[:] = best_of(np.minimum(move.effect, rough[i, j]), (among - 1) / 2)
    if (both := slow[i] & slow[j]).any():
        steps = (np.diff(u[k[both]]) for u in (before, after) for k in (i, j))
        move.effect[both] = np.minimum(move.effect[both], _correlation(*steps).effect)
    return move, i, j


def _well_spread(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    """Both sides, with 0 for columns whose variance on either lies in a handful of values.

    Rare events coincide by chance, which gives correlations near 1 that look precise.
    """
    kept = np.ones(len(before), bool)
    for u in (before, after):
        kurtosis = dot(u * u, u * u) / u.shape[1]
        kept &= (kurtosis > 0) & (kurtosis <= max(6, u.shape[1] / _FEWEST_EVENTS))
    return before * kept[:, None], after * kept[:, None]


def _profile(values: Floats, longest: int) -> Floats:
    """The autocorrelation at lags 1 to `longest`."""
    size = fft.next_fast_len(values.shape[1] + longest, real=True)
    spectrum = fft.rfft(values, size)
    return (
        fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, 1 : longest + 1] / values.shape[1]
    )


def _correlation(*series: Floats) -> Move:
    """The correlation of the first two series, against that of the last two."""
    a, b, c, d = map(standardise, series)
    found, signals = [], []
    for x, y in ((a, b), (c, d)):
        products = x * y
        r = products.mean(axis=1, keepdims=True)
        found.append(r[:, 0])
        signals.append(r + products - r * (x * x + y * y) / 2)
    varies = a.any(axis=1) & b.any(axis=1) & c.any(axis=1) & d.any(axis=1)
    # Columns that are copies of each other differ only by rounding.
    varies &= np.abs(found[1] - found[0]) > 1e-6
    return Move(found[0], found[1], contrast(*signals) * varies)
