"""Changes of slope, height and spread between two stretches, for many columns at once."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import running
from cbpgraph._explain.baseline import median
from cbpgraph._explain.noise import Move, best_of, contrast, dot, effect, ratio
from cbpgraph._util.types import Floats

_FEWEST = 4  # rows on a side, for a spread or a slope
_WIDTHS, _SLACK, _REFERENCES = (1, 2, 4, 8), 2, 10  # of a jump: its rows, its place, and its peers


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


def slope(a: Side, b: Side, linear: Any) -> Move:
    """The slopes per row. A slow column that is not known to be `linear` must outdo a walk."""
    rests, walk = (a.detrended, b.detrended), 1.2 * (1 / a.size + 1 / b.size) * ~linear
    size = effect(b.slope - a.slope, rests, (1 / a.squares, 1 / b.squares), 2, walk=walk)
    return Move(a.slope, b.slope, size * (min(a.size, b.size) >= _FEWEST))


def step(a: Side, b: Side, at: float, turned: Any) -> Move:
    """The heights of the two lines at row `at`. They are parallel unless the column `turned`."""
    squares, rests = a.squares + b.squares, (a.detrended, b.detrended)
    shared = (a.slope * a.squares + b.slope * b.squares) / squares
    before, after = (s.mean + np.where(turned, s.slope, shared) * (at - s.middle) for s in (a, b))
    lever = (b.middle - a.middle) ** 2 / squares / 2
    parallel = effect((after - before) * ~turned, rests, [1 / s.size + lever for s in (a, b)], 2)
    # A turn is hard to locate, and lines that meet a little way off leave a gap but no step.
    misplaced = ((b.slope - a.slope) * min(a.size, b.size) / 16) ** 2
    factors = [1 / s.size + (at - s.middle) ** 2 / s.squares for s in (a, b)]
    apart = effect((after - before) * turned, rests, factors, 2, misplaced)
    return Move(before, after, parallel + apart)


def spread(sides: list[Floats], slow: Any) -> Move:
    """The standard deviations of residuals, compared by their distances from the median."""
    first, second = (np.sqrt(dot(r, r) / max(r.shape[1] - 1, 1)) for r in sides)
    if min(r.shape[1] for r in sides) < _FEWEST:
        return Move(first, second, np.zeros(len(first)))
    size = contrast(*(np.abs(r - median(r)) for r in sides)).effect
    # Those distances also change with the shape, so the squares must agree.
    if size.max() > _tuning.SLIGHT:
        size = np.minimum(size, 2 * contrast(*(r * r for r in sides)).effect)
    # A slow column ranges widely in one stretch and little in the next; its steps do not.
    size[slow] = np.minimum(size[slow], contrast(*(np.abs(np.diff(r[slow])) for r in sides)).effect)
    return Move(first, second, size)


def jump(values: Floats, at: int) -> Floats:
    """The levels just before and after place `at`, and their gap against those elsewhere.

    This finds a step in a column that wanders too much for its means to be compared.
    """
    (count, size), best, tried = values.shape, np.zeros((3, len(values))), 0
    moves, offsets = np.diff(values), np.arange(1, size) - at
    if (away := np.abs(offsets) > _SLACK).sum() < _REFERENCES:
        return best
    known = (
        own if own.sum() >= _REFERENCES else away for own in (offsets < -_SLACK, offsets > _SLACK)
    )
    early, late = (moves[:, own].mean(axis=1) for own in known)
    drift = np.where(np.c_[:size] < at, early, late) * (np.c_[:size] - at + 0.5)
    sums = running(values.T - drift)
    for width in _WIDTHS:
        offsets = np.arange(width, size - width + 1) - at
        near = np.flatnonzero(np.abs(offsets) <= _SLACK)
        sides = [sign * offsets >= width + _SLACK for sign in (-1, 1)]
        if not (len(near) and (sides := [s for s in sides if s.sum() >= _REFERENCES * width])):
            break
        means = (sums[width:] - sums[:-width]) / width
        squares = (means[width:] - means[:-width]) ** 2
        usual = np.max([squares[side].mean(axis=0) for side in sides], axis=0)
        before, after = means[near[squares[near].argmax(axis=0)] + [[0], [width]], np.arange(count)]
        # A change of drift that is placed a little off looks like a jump.
        usual += ((late - early) * width / 2) ** 2 + (2 * (after - before) / size) ** 2
        found = np.array([before, after, ratio(np.abs(after - before), np.sqrt(usual))])
        best, tried = np.where(found[2] > best[2], found, best), tried + len(near)
    return np.array([*best[:2], best_of(best[2], tried)])
