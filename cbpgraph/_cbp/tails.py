"""Analytic tail probabilities of the scan's maximum."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cbpgraph._util.types import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_RARE = 0.3
_LEAST_CURVATURE = 0.2
_LEAST_PREFACTOR_CURVATURE = 0.5  # below this, the density could rise with b


@dataclass(frozen=True)
class Tail:
    """The maximum of standardised processes, each described at a grid of t.

    The arrays hold one term for each process and t. `weight` counts the splits or intervals that
    a term stands for, and `portion` is its share in the tail at a single split.
    """

    skewness: Floats
    decay: Floats
    weight: Floats
    portion: Floats
    ends: int  # 1 for a split, 2 for an interval
    radial: bool  # the statistic is a squared length, and the processes are its directions
    cubic: bool  # the paper's cubic cumulant function even where the skew is positive

    def log_pvalue(self, statistic: float) -> float:
        """The log of the chance that the maximum reaches `statistic`."""
        if not self.weight.any():
            return 0.0
        b = math.sqrt(max(statistic, 0)) if self.radial else statistic
        chi = np.where(self.cubic, 0, np.maximum(self.skewness, 0)) / 2
        # Each term is the density times level^p slope^q. Below its peak it would fall again, so
        # there it is continued in proportion to the normal tail.
        p, q = self.ends + self.radial, self.ends - 1
        lean = (p - 1) * np.maximum(self.skewness, 0) / 4
        level = np.maximum(b, lean + np.sqrt(lean * lean + p + q))
        slope = level / (1 + chi * level)
        density = np.where(
            chi > 1e-5,
            _log_pearson(level, np.maximum(chi, 1e-5)),
            _log_cubic(level, self.skewness),
        )
        density += special.log_ndtr(-b) - special.log_ndtr(-np.maximum(level, b))
        if self.radial:
            density += np.log(level)
        drift = level * self.decay * _overshoot(np.sqrt(2 * self.decay * level * slope))
        top = density.max()
        relative = np.exp(density - top) / slope
        crossings = np.sum(self.weight * relative * (drift * slope) ** self.ends)
        return _as_probability(top + math.log(max(crossings, np.sum(self.portion * relative))))

    def critical_value(self, alpha: float) -> float:
        """The statistic whose p-value is `alpha`."""
        from scipy.optimize import brentq

        def excess(statistic: float) -> float:
            return self.log_pvalue(statistic) - math.log(alpha)

        if not self.weight.any():
            return math.inf
        low, high = -10.0, 4.0
        if excess(low) <= 0:
            return 0.0
        while excess(high) > 0:
            low, high = high, 2 * high
        return float(brentq(excess, low, high, xtol=1e-10))


def _as_probability(log_rate: float) -> float:
    """Rare crossings have the probability of their expected number; common ones saturate at 1."""
    if log_rate <= math.log(_RARE):
        return float(log_rate)
    excess = math.exp(min(log_rate, 10)) - _RARE
    return math.log1p(-(1 - _RARE) * math.exp(-excess / (1 - _RARE)))


def _overshoot(x: Floats) -> Floats:
    """Siegmund's nu, in the closed form that the paper quotes."""
    half = np.maximum(x, 1e-8) / 2
    normal = np.exp(-half * half / 2 - _LOG_ROOT_2PI)
    return special.erf(half / math.sqrt(2)) / (2 * half) / (half * special.ndtr(half) + normal)


def _log_pearson(b: Floats, half_skew: Floats) -> Floats:
    """The log density of a standardised gamma variable."""
    shape, y = half_skew**-2, b * half_skew
    exact = special.gammaln(shape) - (shape - 0.5) * np.log(shape) + shape
    constant = np.where(shape < 100, exact, _LOG_ROOT_2PI + 1 / (12 * shape))
    return -shape * (y - np.log1p(y)) - np.log1p(y) - constant


def _log_cubic(b: Floats, skew: Floats) -> Floats:
    """The log of the paper's phi(b) S(t): the saddlepoint density for three cumulants.

    With a negative skew the cubic stops being convex and S(t) is undefined. So its curvature is
    not allowed under a floor, and it goes on from there as a normal cumulant function does.
    """
    curvature = np.sqrt(np.maximum(1 + 2 * b * skew, _LEAST_CURVATURE**2))
    bent = curvature == _LEAST_CURVATURE
    reached = np.divide(curvature**2 - 1, 2 * skew, out=b.copy(), where=bent)
    theta, beyond = 2 * reached / (1 + curvature), b - reached
    rate = theta * b - theta**2 / 2 - skew * theta**3 / 6 + beyond**2 / (2 * curvature)
    return -rate - 0.5 * np.log(np.maximum(curvature, _LEAST_PREFACTOR_CURVATURE)) - _LOG_ROOT_2PI
