"""How far apart two stretches of a dependent series would be by chance.

Every function takes many series at once, one in each row of its arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from cbpgraph import _tuning
from cbpgraph._dependence import noise
from cbpgraph._util.types import Floats


class Move(NamedTuple):
    """One measure of each column on both sides, and their difference in standard errors."""

    before: Floats
    after: Floats
    effect: Floats


def threshold(count: int) -> float:
    """The effect that the largest of `count` would seldom reach by chance."""
    return float(-ndtri(_tuning.STANDS_OUT / (2 * max(count, 1))))


def best_of(effect: Floats, count: Any) -> Floats:
    """An effect that was the largest of `count`, less what the choice alone would give."""
    return np.sqrt(np.maximum(effect**2 - 2 * np.log(np.maximum(count, 1)), 0))


def ratio(top: Any, bottom: Any) -> Floats:
    """top / bottom, or 0 where bottom is 0."""
    return top / np.where(bottom > 0, bottom, np.inf)


def dot(a: Floats, b: Floats) -> Floats:
    """The sum of products along each row."""
    return np.einsum("ij,ij->i", a, b)


def effect(
    difference: Floats,
    rests: Sequence[Floats],
    factors: Sequence[float],
    fitted: int = 1,
    doubt: Any = 0.0,
    walk: Any = 0.0,
) -> Floats:
    """The difference in standard errors, given what `fitted` numbers leave of each stretch.

    Under independent noise of variance 1, each side adds its factor to the difference's variance.
    `doubt` is added too. If `walk` is that variance under a random walk, dependence counts as one.
    """
    sizes, squares = np.array([[r.shape[1]] for r in rests]), np.array([dot(r, r) for r in rests])
    count, total = int(sizes.sum()), sum(factors)
    plain = squares.sum(axis=0) / max(count - 2 * fitted, 1) * total
    variance = np.maximum(plain, np.array(factors) @ (squares / np.maximum(sizes - fitted, 1)))
    # One imagined stray value keeps the effect finite where there is no noise.
    doubt = doubt + (2 * difference / count) ** 2
    # Dependence can only lower an effect, so it is not worth estimating for a small one.
    large = np.flatnonzero(difference**2 > _tuning.SLIGHT**2 * (variance + doubt))
    if len(large):
        span, plain = 2 * sizes.prod() / count, plain[large]
        found = noise.fit(np.hstack([r[large] for r in rests]).T, sizes[0], span)
        steps = found.long_run / np.clip(found.memory, 1, max(1, span / 3**0.5)) ** 2
        own, walk = found.long_run * total, np.broadcast_to(walk, variance.shape)[large]
        own = np.maximum(own, steps * walk * (own > 2 * plain))
        variance[large] *= np.where(own > _tuning.DEPENDENT * plain, ratio(own, plain), 1)
    return ratio(np.abs(difference), np.sqrt(variance + doubt))


def contrast(before: Floats, after: Floats) -> Move:
    """The means of each series' two stretches."""
    first, second = before.mean(axis=1), after.mean(axis=1)
    rests = before - first[:, None], after - second[:, None]
    return Move(first, second, effect(second - first, rests, [1 / r.shape[1] for r in rests]))


def is_slow(*rests: Floats) -> Any:
    """Which series range much further than they move from one row to the next."""
    return sum(dot(r, r) for r in rests) > _tuning.RANGING * sum(
        dot(moves, moves) for moves in map(np.diff, rests)
    )
