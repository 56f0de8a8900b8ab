"""How far apart two stretches of a dependent series would be by chance.

Every function takes many series at once, one in each row of its arrays.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from cbpgraph._util.types import Floats

# The chance that noise passes a threshold, and the autocorrelation, in standard errors, below
# which a series is taken to be independent.
_LEVEL = 0.003
_DEPENDENT = 2.3
_FEWEST_BLOCKS = 12
_STRONG, _TOP = 0.6, 1 - 1e-9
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
        if effect.max() < NEGLIGIBLE or self._dependence is None:
            return effect
        long_run, step = self._dependence
        settled, walk = long_run * (factors.before + factors.after), step * factors.walk
        dependent = np.where(wandering, walk, ratio(settled * walk, settled + walk))
        variance *= np.maximum(ratio(dependent, plain), 1)
        return ratio(np.abs(difference), np.sqrt(variance + doubt))

    def is_slow(self) -> Any:
        """Whether the dependence makes each series worth only a small part of its length."""
        if self._dependence is None:
            return np.zeros(len(self._pooled), bool)
        return self._dependence[0] > _SLOW * self._pooled

    @cached_property
    def _dependence(self) -> tuple[Floats, Floats] | None:
        """Each series' long-run variance, and that of its steps were it a walk; 0 if independent.

        Slow noise can hide under fast, so means of 1, 4, 16, ... values are each tried as an
        autoregression, and the longest means that are still dependent are believed.
        """
        found: Floats = np.zeros((2, len(self._pooled)))
        size, sides = 1, self._sides
        weak: Any = False
        strong: Any = False
        while (blocks := sum(side.shape[1] for side in sides)) >= _FEWEST_BLOCKS:
            total = sum(dot(side, side) for side in sides)
            rho = ratio(sum(dot(side[:, 1:], side[:, :-1]) for side in sides), total)
            share, fresh = len(sides) / blocks, total / blocks * (1 - rho**2)
            dependent = (rho + self._fitted * share) * math.sqrt(blocks) > _DEPENDENT
            # Fitting pulls the autocorrelation down, most of all near a random walk.
            rho = np.minimum(
                np.maximum(rho + 1.5 * (1 + self._fitted) * (1 + rho) * share, 0), _TOP
            )
            here = size * fresh / (1 - rho) ** 2, 1.5 * fresh / size
            # Strong dependence reaches the next scale even if too few means are left to prove it.
            # That scale also bounds it: a smooth wave is dependent, yet averages out.
            found = np.where(dependent | strong | (weak & (here[0] < found[0])), here, found)
            weak, strong = dependent, dependent & (rho > _STRONG)
            size, sides = 4 * size, [_quarter(side) for side in sides if side.shape[1] >= 8]
        return (found[0], found[1]) if found.any() else None


def contrast(before: Floats, after: Floats) -> Floats:
    """The difference between the means of each series' two stretches, in standard errors."""
    first, second = before.mean(axis=1), after.mean(axis=1)
    noise = Noise(before - first[:, None], after - second[:, None])
    return noise.effect(second - first, mean_factors(before.shape[1], after.shape[1]))


def _quarter(values: Floats) -> Floats:
    stop = values.shape[1] // 4 * 4
    return (values[:, :stop:4] + values[:, 1:stop:4] + values[:, 2:stop:4] + values[:, 3::4]) / 4
