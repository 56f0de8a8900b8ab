"""How far apart two stretches of a dependent series would be by chance.

Every function takes many series at once, one in each row of its arrays.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from cbpgraph._dependence import noise
from cbpgraph._util.types import Floats

_LEVEL = 0.003  # the chance that noise passes a threshold
_DEPENDENT = 1.3  # The long-run variance of independent rows seldom seems to be this much more.
_SLOW = 5.0
# Dependence can only lower an effect, so it is not worth estimating for one smaller than this.
NEGLIGIBLE = 2.6


def threshold(count: int) -> float:
    """The effect that the largest of `count` would seldom reach by chance."""
    return float(-ndtri(_LEVEL / (2 * max(count, 1))))


def best_of(effect: Floats, count: Any) -> Floats:
    """An effect that was the largest of `count`, less what the choice alone would give."""
    return np.sqrt(np.maximum(effect**2 - 2 * np.log(np.maximum(count, 1)), 0))


def ratio(top: Any, bottom: Any) -> Floats:
    """top / bottom, or 0 where bottom is 0."""
    return top / np.where(bottom > 0, bottom, np.inf)


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products along each row."""
    return np.einsum("ij,ij->i", a, b)


class Factors(NamedTuple):
    """The variance of a difference between two stretches, for two kinds of noise.

    Each side adds `before` or `after` under independent noise of variance 1, and they come to
    `walk` under a random walk with steps of variance 1.
    """

    before: float
    after: float
    walk: float


def mean_factors(before: int, after: int) -> Factors:
    """The factors for a difference between the means of so many values."""
    return Factors(1 / before, 1 / after, (before + after) / 3)


class Noise:
    """The noise in residuals from fitting `fitted` numbers to each of two stretches."""

    def __init__(self, before: Floats, after: Floats, fitted: int = 1) -> None:
        self._sides, self._fitted = [before, after], fitted
        self._count = before.shape[1] + after.shape[1]
        self._span = 2 * before.shape[1] * after.shape[1] / self._count
        squares = dot(before, before), dot(after, after)
        self._pooled = (squares[0] + squares[1]) / max(self._count - 2 * fitted, 1)
        self._own = [
            square / max(side.shape[1] - fitted, 1)
            for square, side in zip(squares, self._sides, strict=True)
        ]

    def effect(
        self, difference: Floats, factors: Factors, doubt: Any = 0.0, wandering: Any = False
    ) -> Floats:
        """The difference in standard errors, with `doubt` added to its variance.

        Where `wandering`, any dependence is taken for a random walk's.
        """
        plain = self._pooled * (factors.before + factors.after)
        variance = np.maximum(plain, self._own[0] * factors.before + self._own[1] * factors.after)
        # One imagined stray value keeps the effect finite where there is no noise.
        doubt = doubt + (2 * difference / self._count) ** 2
        effect = ratio(np.abs(difference), np.sqrt(variance + doubt))
        if effect.max() < NEGLIGIBLE:
            return effect
        _, long_run, memory, _ = self._dependence
        # The steps of a walk, or of an autoregression, that has this long-run variance.
        walk = long_run / np.clip(memory, 1, max(1, self._span / 3**0.5)) ** 2 * factors.walk
        settled = long_run * (factors.before + factors.after)
        dependent = np.where(wandering & (settled > 2 * plain), np.maximum(walk, settled), settled)
        variance *= np.where(dependent > _DEPENDENT * plain, ratio(dependent, plain), 1)
        return ratio(np.abs(difference), np.sqrt(variance + doubt))

    def is_slow(self) -> Any:
        """Whether the dependence makes each series worth only a small part of its length."""
        return self._dependence.long_run > _SLOW * self._pooled

    @cached_property
    def _dependence(self) -> noise.Noise:
        return noise.fit(np.hstack(self._sides).T, [self._sides[0].shape[1]], self._span)


def contrast(before: Floats, after: Floats) -> Floats:
    """The difference between the means of each series' two stretches, in standard errors."""
    first, second = before.mean(axis=1), after.mean(axis=1)
    noise = Noise(before - first[:, None], after - second[:, None])
    return noise.effect(second - first, mean_factors(before.shape[1], after.shape[1]))
