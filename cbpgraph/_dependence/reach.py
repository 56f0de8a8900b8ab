"""From a lag profile to the exclusion window and the block size that it calls for."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph._dependence.profile import PANEL_SIZE, Profile
from cbpgraph._types import Floats

_MEAN_ERROR = 0.04  # the shift in Z that the exclusion window may leave
_LONE_LAG_SCORE = 4.5
_TIMES = 0.25 * np.sqrt(2) ** np.arange(21)
_SHAPES = np.exp(-np.minimum(np.arange(2 * PANEL_SIZE) / _TIMES[:, None], 100))


@dataclass(frozen=True)
class Reach:
    """What one profile shows. All lengths are in steps of its panel."""

    time: float  # the slowest exponential decay time
    inflation: float  # the long-run variance over the variance
    excess: float  # the profile summed over all lags, on both sides
    lost: float  # L times the share of the variance that blocks of L leave out
    shifts: Floats  # how far the pairs at each lag would move Z
    last: int  # the last lag that stands out on its own
    period: int
    rebound: float  # the correlation one period apart

    def exclusion(self, block_size: float) -> int:
        """The window past which lags hardly move Z. Blocks already allow for pairs they hold."""
        crossing = np.minimum(np.arange(1, len(self.shifts) + 1) / block_size, 1)
        beyond = np.cumsum((self.shifts * crossing)[::-1])
        return max(int(np.sum(beyond > _MEAN_ERROR)), math.ceil(1.5 * self.last))


def reach(profile: Profile, evidence: float, suspicion: float | None = None) -> Reach:
    """Model the profile as exponential decays, plus any lone lags that stand out.

    A slow decay counts if it is `evidence` standard errors high. While little dependence has been
    found, `suspicion` standard errors are enough, if given.
    """
    horizon = max(1, len(profile.value) // 3)
    lags = np.arange(1, len(profile.value) + 1)
    scores, value = profile.scores, profile.value
    period = _period(profile, horizon)
    if period > 1:
        # A season averages out over its period, and must not pass for a decay.
        value = np.convolve(value, np.full(period, 1 / period))[period - 1 :]
    model, time, first = np.zeros(len(lags)), 0.0, 0
    noise = profile.noise
    while first < horizon:
        needed = evidence if suspicion is None or noise > 1.5 * profile.noise else suspicion
        fit = _decay(value[first:], profile.pairs[first:], noise, first, needed)
        if fit is None:
            break
        height, decay = fit
        curve = height * _SHAPES[np.searchsorted(_TIMES, decay), : len(lags) - first]
        model[first:] = np.maximum(model[first:], curve)
        time, first = max(time, decay), first + math.ceil(3 * decay)
        noise = profile.noise * (1 + 2 * _correlation(profile, model).sum())

    correlation = _correlation(profile, model)
    far = scores[horizon // 2 : 2 * horizon]
    floor = math.sqrt(max(1 + 2 * correlation @ correlation, far @ far / len(far)))
    lone = np.flatnonzero(np.abs(scores[:horizon]) > _LONE_LAG_SCORE * floor)
    last = int(lone[-1]) + 1 if len(lone) else 0
    seen = _correlation(profile, profile.value[:last])
    inflation = 1 + 2 * max(correlation.sum(), seen.sum())
    lost = 2 * max(lags @ correlation, abs(lags[:last] @ seen)) / inflation
    return Reach(
        time=time,
        inflation=inflation,
        excess=2 * max(model.sum(), profile.value[:last].sum()),
        lost=lost,
        shifts=model * math.sqrt(2) / (profile.noise * inflation),
        last=last,
        period=period,
        rebound=float(_correlation(profile, profile.value[period - 1 : period])[0]),
    )


def _correlation(profile: Profile, value: Floats) -> Floats:
    """The autocorrelation behind a profile. For similarity, this undoes the softening."""
    ratio = np.clip(value / profile.at_zero, -1 / 3, 1)
    return 2 * ratio / (1 + ratio) if profile.softened else ratio


def _decay(
    value: Floats, pairs: Floats, noise: float, skipped: int, evidence: float
) -> tuple[float, float] | None:
    """(height, decay time) of the exponential that fits best, if any fit is significant."""
    chosen = slice(*np.searchsorted(_TIMES, [skipped / 2, max(len(value) / 4, 0.3)]))
    times, shapes = _TIMES[chosen], _SHAPES[chosen, : len(value)]
    if len(value) < 3 or not len(times):
        return None
    pairs = pairs[: len(value)]
    # Centring within pieces lowers every lag alike, so a constant is fitted along with the decay.
    shapes = shapes - (shapes @ pairs / pairs.sum())[:, None]
    fit, information = shapes @ (value * pairs), (shapes * shapes) @ pairs
    scores = fit / (np.sqrt(information) * noise)
    # Taking a short decay that is not there costs next to no power, so it needs less evidence.
    # In a short series it needs less still, since what escapes notice there is strong.
    least = min(1.1, 0.006 * pairs[0])
    scores[scores < np.minimum(least + 0.75 * np.log2(1 + times + skipped), evidence)] = -np.inf
    # A decay nearly as long as the pieces is hard to tell from a weak change, and needs much more.
    scores[(times > len(value) / 20) & (scores < 1.5 * evidence)] = -np.inf
    if scores.max() < 0:
        return None
    # A faint decay says little about its own length; of the lengths that fit, take the shortest.
    best = int(np.argmax(scores >= scores.max() - (0.4 if scores.max() < evidence else 0)))
    # It was picked for being high, so its height is shrunk, unless it is a mere suspicion anyway.
    shrink = 1 - max(scores[best] ** 2, 2) ** -1 if evidence > 1 else 1
    return float(shrink * fit[best] / information[best]), float(times[best])


def _period(profile: Profile, horizon: int) -> int:
    """The lag of the first full rebound of the profile after a trough, or 1 if there is none."""
    value = profile.value[:horizon]
    # Dependence up to the first trough makes all later lags noisier.
    lobe = _correlation(profile, value[: np.argmax(value <= 0)])
    error = profile.noise * np.sqrt((1 + 2 * lobe @ lobe) / profile.pairs[:horizon])
    trough = np.minimum.accumulate(value)
    rebounds = (value > 3.5 * error) & (value - trough > 6 * error) & (trough < 0.3 * value)
    rebounds &= value > 0.3 * value.max()
    if not rebounds.any():
        return 1
    first = int(np.argmax(rebounds & (value >= 0.7 * value[rebounds].max())))
    return first + 1 + int(np.argmax(profile.value[first : first + 2 + first // 3]))
