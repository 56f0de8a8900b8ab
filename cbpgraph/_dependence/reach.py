"""From a lag profile to the exclusion window and the block size that it calls for."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph._dependence.profile import Profile
from cbpgraph._types import Floats

# The shift in Z, and the share of its variance, that the window and the blocks may leave out.
_MEAN_ERROR = 0.03
_VARIANCE_ERROR = 0.08
_LONE_LAG_SCORE = 4.5
_TIMES = 0.25 * np.sqrt(2) ** np.arange(22)


@dataclass(frozen=True)
class Reach:
    """What one profile shows. All lengths are in steps of its panel."""

    time: float = 0.0  # the slowest exponential decay time
    inflation: float = 1.0  # the long-run variance over the variance
    excess: float = 0.0  # the profile summed over all lags, on both sides
    exclusion: int = 0
    block_size: float = 1.0
    period: int = 1


def reach(profile: Profile) -> Reach:
    """Model the profile as exponential decays, plus any lone lags that stand out."""
    horizon = max(1, len(profile.value) // 3)
    lags = np.arange(1, len(profile.value) + 1)
    scores = profile.scores
    period = _period(profile, horizon)
    model, time, first = np.zeros(len(lags)), 0.0, 0
    value = profile.value
    for _ in range(3):
        inflation = 1 + 2 * _correlation(profile, model).sum()
        fit = _decay(value[first:], profile.pairs[first:], profile.noise * inflation, first)
        if fit is not None:
            height, decay = fit
            curve = height * np.exp(-np.arange(len(lags) - first) / decay)
            model[first:] = np.maximum(model[first:], curve)
            time = max(time, decay, first / 3)
        elif first:
            break
        first = max(first + 1, first + math.ceil(3 * fit[1]) if fit else 0)
        if first + period >= horizon:
            break
        # A season averages out over its period, and must not pass for a slower decay.
        value = np.convolve(profile.value, np.full(period, 1 / period))[period - 1 :]

    correlation = _correlation(profile, model)
    far = scores[horizon // 2 : 2 * horizon]
    floor = math.sqrt(max(1 + 2 * correlation @ correlation, far @ far / len(far)))
    lone = np.flatnonzero(np.abs(scores[:horizon]) > _LONE_LAG_SCORE * floor)
    last = int(lone[-1]) + 1 if len(lone) else 0
    seen = _correlation(profile, profile.value[:last])
    inflation = 1 + 2 * max(correlation.sum(), seen.sum())
    lost = 2 * max(lags @ correlation, abs(lags[:last] @ seen)) / inflation
    tails = np.cumsum(model[::-1])[::-1] * math.sqrt(2) / (profile.noise * inflation)
    return Reach(
        time=time,
        inflation=inflation,
        excess=2 * max(model.sum(), profile.value[:last].sum()),
        exclusion=max(int(np.sum(tails > _MEAN_ERROR)), math.ceil(1.5 * last)),
        block_size=max(1.0, lost / _VARIANCE_ERROR),
        period=period,
    )


def _correlation(profile: Profile, value: Floats) -> Floats:
    """The autocorrelation behind a profile. For similarity, this undoes the softening."""
    ratio = np.clip(value / profile.at_zero, -1 / 3, 1)
    return ratio if profile.at_zero == profile.noise == 1 else 2 * ratio / (1 + ratio)


def _decay(value: Floats, pairs: Floats, noise: float, skipped: int) -> tuple[float, float] | None:
    """(height, decay time) of the exponential that fits best, if any fit is significant."""
    times = _TIMES[(_TIMES <= max(len(value) / 4, 0.3)) & (_TIMES >= skipped / 3)]
    if len(value) < 3 or not len(times):
        return None
    shapes = np.exp(-np.arange(len(value)) / times[:, None])
    # Centring within pieces lowers every lag alike, so a constant is fitted along with the decay.
    shapes -= (shapes @ pairs / pairs.sum())[:, None]
    fit, information = shapes @ (value * pairs), (shapes * shapes) @ pairs
    scores = fit / (np.sqrt(information) * noise)
    # Taking a short decay that is not there costs next to no power, so it needs less evidence.
    needed = np.minimum(1.2 + 0.5 * np.log2(1 + times + skipped), 3.0)
    if not np.any(scores > needed):
        return None
    best = int(np.argmax(np.where(scores > needed, scores, -np.inf)))
    return float(fit[best] / information[best]), float(times[best])


def _period(profile: Profile, horizon: int) -> int:
    """The lag of the first full rebound of the profile after a trough, or 1 if there is none."""
    value, error = profile.value[:horizon], profile.noise / np.sqrt(profile.pairs[:horizon])
    trough = np.minimum.accumulate(value)
    rebounds = (value > 4 * error) & (value - trough > 7 * error) & (trough < 0.3 * value)
    if not rebounds.any():
        return 1
    lag = int(np.argmax(rebounds & (value >= 0.8 * value[rebounds].max())))
    while lag + 1 < horizon and value[lag + 1] > value[lag]:
        lag += 1
    return lag + 1
