"""Changes of level, slope and spread between two stretches, for many columns at once."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cbpgraph._explain.baseline import median
from cbpgraph._explain.noise import (
    NEGLIGIBLE,
    Factors,
    Noise,
    best_of,
    contrast,
    dot,
    mean_factors,
    ratio,
)
from cbpgraph._util.types import Floats

_FEWEST_FOR_SPREAD = 4
_JUMP_WIDTHS = 1, 2, 4, 8
_JUMP_SLACK = 2
_JUMP_REFERENCES = 10


class Move(NamedTuple):
    """One measure of each column on both sides, and their difference in standard errors."""

    before: Floats
    after: Floats
    effect: Floats


class Side:
    """A stretch at times `t`, with its mean and line. `values` has a row for each column.

    Residuals that all lie within their column's `floor` are numerical error, and become 0.
    """

    def __init__(self, t: Floats, values: Floats, floor: Floats) -> None:
        self.values, self.size, self.middle = values, len(t), t.mean()
        offsets = t - self.middle
        self.squares = max(float(offsets @ offsets), 1e-9)
        self.mean = values.mean(axis=1)
        self.centred = values - self.mean[:, None]
        self.slope = self.centred @ offsets / self.squares
        self.detrended = self.centred - self.slope[:, None] * offsets
        for residuals in (self.centred, self.detrended):
            residuals[dot(residuals, residuals) <= self.size * floor**2] = 0

    def residuals(self, sloped: Any) -> Floats:
        """What is left beside the line in the `sloped` columns, and beside the mean in the rest."""
        if not sloped.any():
            return self.centred
        return np.where(sloped[:, None], self.detrended, self.centred)


def level(a: Side, b: Side, noise: Noise) -> Move:
    """The means. `noise` is that of the centred values."""
    return Move(a.mean, b.mean, noise.effect(b.mean - a.mean, mean_factors(a.size, b.size)))


def slope(a: Side, b: Side, noise: Noise, linear: Any) -> Move:
    """The slopes per row. `noise` is that of the detrended values.

    Any slow column has slopes by chance, so one not known to be `linear` must outdo a random walk.
    """
    factors = Factors(1 / a.squares, 1 / b.squares, 1.2 * (1 / a.size + 1 / b.size))
    effect = noise.effect(b.slope - a.slope, factors, wandering=~linear)
    return Move(a.slope, b.slope, effect * (min(a.size, b.size) >= _FEWEST_FOR_SPREAD))


def step(a: Side, b: Side, noise: Noise, at: float, turned: Any) -> Move:
    """The heights of the two lines at row `at`. They are parallel unless the column `turned`."""
    squares, walk = a.squares + b.squares, 2 * (a.size + b.size) / 15
    shared = (a.slope * a.squares + b.slope * b.squares) / squares
    before, after = (s.mean + np.where(turned, s.slope, shared) * (at - s.middle) for s in (a, b))
    lever = (b.middle - a.middle) ** 2 / squares / 2
    effect = noise.effect(after - before, Factors(1 / a.size + lever, 1 / b.size + lever, walk))
    if turned.any():
        first, second = (1 / s.size + (at - s.middle) ** 2 / s.squares for s in (a, b))
        # A turn is hard to locate, and lines that meet a little way off leave a gap but no step.
        misplaced = ((b.slope - a.slope) * min(a.size, b.size) / 16) ** 2
        apart = noise.effect(after - before, Factors(first, second, walk), misplaced)
        effect = np.where(turned, apart, effect)
    return Move(before, after, effect)


def spread(before: Floats, after: Floats, slow: Any) -> Move:
    """The standard deviations of residuals, compared by their distances from the median."""
    sides = before, after
    first, second = (np.sqrt(dot(r, r) / max(r.shape[1] - 1, 1)) for r in sides)
    if min(before.shape[1], after.shape[1]) < _FEWEST_FOR_SPREAD:
        return Move(first, second, np.zeros(len(first)))
    effect = contrast(*(np.abs(r - median(r)) for r in sides))
    # Those distances also change with the shape, so the squares must agree.
    if effect.max() > NEGLIGIBLE:
        effect = np.minimum(effect, 2 * contrast(*(r * r for r in sides)))
    if slow.any():
        # A slow column ranges widely in one stretch and little in the next; its steps do not.
        steps = contrast(*(np.abs(np.diff(r[slow])) for r in sides))
        effect[slow] = np.minimum(effect[slow], steps)
    return Move(first, second, effect)


def jump(values: Floats, at: int) -> Move:
    """The levels just before and after place `at`, against such moves elsewhere in `values`.

    This finds a step in a column that wanders too much for its means to be compared.
    """
    count, size = values.shape
    moves, places = np.diff(values), np.arange(1, size)
    away = np.abs(places - at) > _JUMP_SLACK
    best: Floats = np.zeros((3, count))
    if away.sum() < _JUMP_REFERENCES:
        return Move(*best)
    drift = np.empty_like(moves)
    for side in (places < at, places >= at):
        known = side & away if (side & away).sum() >= _JUMP_REFERENCES else away
        drift[:, side] = moves[:, known].mean(axis=1, keepdims=True)
    drifted = np.pad(np.cumsum(drift, axis=1), ((0, 0), (1, 0)))
    sums = np.pad(np.cumsum(values - drifted + drifted[:, at, None], axis=1), ((0, 0), (1, 0)))
    tried, each = 0, np.arange(count)
    for width in _JUMP_WIDTHS:
        places = np.arange(width, size - width + 1)
        near = np.flatnonzero(np.abs(places - at) <= _JUMP_SLACK)
        sides = [places <= at - width - _JUMP_SLACK, places >= at + width + _JUMP_SLACK]
        sides = [side for side in sides if side.sum() >= _JUMP_REFERENCES * width]
        if not len(near) or not sides:
            break
        means = (sums[:, width:] - sums[:, :-width]) / width
        before, after = means[:, :-width], means[:, width:]
        gaps = after - before
        usual = np.max([(gaps[:, side] ** 2).mean(axis=1) for side in sides], axis=0)
        place = near[np.abs(gaps[:, near]).argmax(axis=1)]
        gap = np.abs(gaps[each, place])
        # A change of drift that is placed a little off looks like a jump.
        misplaced = ((drift[:, -1] - drift[:, 0]) * width / 2) ** 2
        effect = ratio(gap, np.sqrt(usual + misplaced + (2 * gap / size) ** 2))
        found = np.array([before[each, place], after[each, place], effect])
        best, tried = np.where(effect > best[2], found, best), tried + len(near)
    return Move(best[0], best[1], best_of(best[2], tried))
