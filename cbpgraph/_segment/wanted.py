"""Which of the confirmed changes to report: by their direction, their size and their place."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from cbpgraph import _tuning
from cbpgraph._baseline.wild import clipped
from cbpgraph._dependence import noise
from cbpgraph._input import metrics
from cbpgraph._results.analysed import Result
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.series import Series
from cbpgraph._util import checks
from cbpgraph._util.types import Flags, Floats, Ints

DIRECTIONS = {"both": 0, "up": 1, "down": -1}
_SAMPLE = 4096  # rows that show the size of the noise

# The labels of some columns, and their levels before and after each change, in the user's units.
Sizes = Callable[[Result, Sequence[int], set[Any]], tuple[Sequence[Any], Floats, Floats] | None]


class Move(NamedTuple):
    """The level of one column on either side of a change. `effect` is in units of its noise."""

    column: Any = None
    before: float = math.nan
    after: float = math.nan
    effect: float = 0.0


class Filter(NamedTuple):
    """The options of the same names."""

    direction: str = "both"
    min_effect: float | None = None
    last: int | None = None

    @classmethod
    def checked(cls, direction: Any, min_effect: Any, last: Any = None) -> Filter:
        if min_effect is not None:
            if isinstance(min_effect, bool) or not isinstance(min_effect, Real):
                raise TypeError(f"min_effect must be a share, such as 0.05, got {min_effect!r}")
            if not 0 <= (min_effect := float(min_effect)) < math.inf:
                raise ValueError(f"min_effect must be 0 or more, and finite; got {min_effect}")
        last = None if last is None else checks.integer("last", last, 2)
        return cls(checks.choice("direction", direction, DIRECTIONS), min_effect, last)

    @property
    def by_level(self) -> bool:
        return self.direction != "both" or self.min_effect is not None

    def admits(self, before: float, after: float) -> bool:
        """Whether a level that moved so went the right way, and far enough."""
        step, least = after - before, (self.min_effect or 0) * abs(before)
        sign = DIRECTIONS[self.direction]
        return bool(step != 0 and sign * step >= 0 and abs(step) >= least * (1 - 1e-9))

    def require_levels(self, series: Series) -> None:
        origins = series.prepared.origins
        constant = origins is not None and origins.max() < 0
        if self.by_level and series.features.numeric is None and not constant:
            raise ValueError(f"direction and min_effect are about levels, and need {metrics.DENSE}")


def moves(
    series: Series, cuts: Mapping[int, Finding | None], wanted: Filter, sizes: Sizes
) -> dict[int, Move]:
    """The cuts that are wanted, each with the largest of its moves that is. All bound segments."""
    places, n = sorted(cuts), series.prepared.n
    rows = series.original(np.array(places, np.int64))
    recent = np.flatnonzero(rows >= n - (wanted.last or n)).tolist()
    values, labels, kept = (
        series.features.numeric,
        series.features.labels,
        series.prepared.positions,
    )
    if values is None or not recent:
        return {places[i]: Move() for i in recent if not wanted.by_level}
    bounds = np.array([0, *(rows if kept is None else kept.searchsorted(rows)), len(values)])
    steps = np.abs(_steps(clipped(values), bounds))
    order = np.argsort(-steps, kind="stable")
    jitter = np.abs(np.diff(values[:_SAMPLE], axis=0)).mean(axis=0) + 1e-9
    stepped = _stepped(values, bounds) if wanted.by_level else None
    offers = {}
    for i in recent:
        tested = cuts[places[i]]
        named = [labels.index(label) for label in tested.feature.columns] if tested else []
        offers[i] = (named or order[i])[:1] if stepped is None else order[i][stepped[i, order[i]]]
    result = Result(**series.record(), graph="", k=None)
    measured = sizes(result, rows.tolist(), {labels[j] for own in offers.values() for j in own})
    names, before, after = measured or ((), np.empty(0), np.empty(0))
    where = {name: at for at, name in enumerate(names)}
    found = {} if wanted.by_level else {places[i]: Move() for i in recent}
    for i, own in offers.items():
        for j in (j for j in own if labels[j] in where):
            ends = float(before[i, where[labels[j]]]), float(after[i, where[labels[j]]])
            if not wanted.by_level or wanted.admits(*ends):
                found[places[i]] = Move(labels[j], *ends, float(steps[i, j] / jitter[j]))
                break
    return found


def usual(deviations: Floats) -> Floats:
    """The size that nine in ten of each column stay within, or their mean if most are 0."""
    sizes = np.abs(deviations)
    most = np.sort(sizes, axis=0)[9 * len(sizes) // 10]
    return np.where(most > 1e-9, most, sizes.mean(axis=0))


def _steps(values: Floats, bounds: Ints) -> Floats:
    return np.diff(np.add.reduceat(values, bounds[:-1]) / np.diff(bounds)[:, None], axis=0)


def _stepped(values: Floats, bounds: Ints) -> Flags:
    """For each change and column, whether the level moved by more than its noise explains."""
    levels = np.array([np.median(values[start:stop], axis=0) for start, stop in pairwise(bounds)])
    level = np.repeat(levels, sizes := np.diff(bounds), axis=0)
    reach = _tuning.WILD * usual(values - level)
    calm = np.clip(values, level - reach, level + reach)
    # A segment that spreads more than the rest has a less certain level.
    squares = np.add.reduceat((calm - level) ** 2, bounds[:-1])
    common = squares.sum(axis=0) / len(values)
    shares = np.maximum(squares / sizes[:, None] / np.where(common, common, 1), 1) / sizes[:, None]
    span = float(np.min(sizes))
    variances = (shares[1:] + shares[:-1]) * noise.fit(calm, bounds[1:-1], span).long_run
    bar = special.ndtri(_tuning.STEPPED / 2 / values.shape[1]) ** 2
    return _steps(calm, bounds) ** 2 > bar * variances
