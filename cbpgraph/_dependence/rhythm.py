"""Whether a series oscillates, and with what period."""

from __future__ import annotations

import numpy as np
from scipy import fft

from cbpgraph import _tuning
from cbpgraph._util.types import Floats

HEAD = 1 << 14  # rows that are enough to show a rhythm
_PARTS = 4
_DIRECT = 200_000  # products, which take less time than calling the FFT


def autocorrelation(values: Floats) -> Floats:
    """The columns' pooled autocorrelation at lags from 0 to half their length."""
    n = len(values)
    centred = values - values.sum(axis=0) / n
    if values.size * n <= _DIRECT:
        sums = np.sum([np.correlate(own, own, "full")[n - 1 :] for own in centred.T], axis=0)
    else:
        size = fft.next_fast_len(n + n // 2, real=True)
        spectrum = fft.rfft(centred, size, axis=0)
        sums = fft.irfft((spectrum.real**2 + spectrum.imag**2).sum(axis=1), size)
    sums = sums[: n // 2 + 1]
    return sums / sums[0] if sums[0] > 0 else sums


def local_rhythm(values: Floats) -> int | None:
    """The typical period of the parts of a series, whose regimes may each have their own."""
    parts = np.array_split(values[:HEAD], _PARTS)
    periods = sorted(filter(None, map(rhythm, parts)))
    return periods[len(periods) // 2] if periods else None


def keeps_time(values: Floats, period: int) -> bool:
    """Whether half of the autocorrelation at one period is left at four."""
    curve = autocorrelation(values[:HEAD])
    return bool(2 * curve[7 * period // 2 : 9 * period // 2 + 1].max(initial=0) > curve[period])


def rhythm(values: Floats) -> int | None:
    """The lag at which the autocorrelation rebounds furthest from a trough, if it clearly does."""
    n = min(len(values), HEAD)
    curve = autocorrelation(values[:n])[: n // 6 + 1]
    if len(curve) < 3:
        return None
    rebound = curve - np.minimum.accumulate(curve)
    if n * rebound.max() ** 2 <= 2 * _tuning.DEVIATIONS**2:  # even at the least error
        return None
    # Bartlett's standard error, from the lags before the curve first turns up.
    lobe = curve[1 : np.argmax(rebound > 0)]
    error = np.sqrt((1 + 2 * lobe @ lobe) / n)
    lag = int(np.argmax(rebound >= _tuning.RHYTHM_TIE * rebound.max()))
    lag += int(np.argmax(curve[lag : lag + lag // 2 + 1]))
    # The rebound is a difference of two correlations, and so has a larger error.
    sure = min(curve[lag], rebound[lag] / np.sqrt(2)) > _tuning.DEVIATIONS * error
    return lag if sure and curve[lag] > _tuning.FAINTEST_RHYTHM else None
