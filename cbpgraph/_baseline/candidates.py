"""The models that compete for one column's means, and their prices."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline.nodes import levels, quantile, running
from cbpgraph._ext.forward import Forward, left_by, orthonormalise
from cbpgraph._ext.merge import Merger
from cbpgraph._search.path import everywhere
from cbpgraph._util.types import Floats

LEAST = 3  # rows in a level
PIECES = 16  # A line, or a drift, spans at least this share of the series.
_COUNTS = (60, 48, 38, 30, 24, 19, 15, 12, *range(9, -1, -1))  # the numbers of cuts that are tried
_DEGREES = 2, 3, 4, 5, 7, 9, 12, 15, 19, 24, 30  # of a curve; with more cycles it is a season
_EVENTS = 6  # steps and turns that are sought one by one


class Model(NamedTuple):
    """An event is the place of a step, or that of a turn plus the number of means."""

    trend: str | None
    degree: int
    events: list[int]
    residuals: Floats

    def price(self) -> float:
        """What the terms add to a description's length. A walk is priced as noise."""
        m = len(self.residuals)
        turns = sum(event >= m for event in self.events)
        trend = trend_price(self.degree, turns, m, self.trend in ("linear", "curved"))
        return float(price(len(self.events) - turns, m) + trend)


def trend_price(degree: int, turns: int, n: int, smooth: bool = True) -> float:
    terms = _tuning.TERM_PRICE * (degree + turns) + _tuning.TREND_PRICE * (turns + smooth)
    return terms * math.log(n)


def price(count: Any, n: int) -> Any:
    """What so many steps in n values add to a description's length, which is a deviance."""
    log = math.log if isinstance(count, int) else np.log
    return count * (_tuning.STEP_PRICE + 2 * log(n / (count + (count == 0))))


def lengths(values: Floats, least: int) -> Floats:
    """The description length of the search's levels at each count, under independent noise."""
    n, centred = len(values), values - values.sum() / len(values)
    merger = Merger(everywhere(running(centred)[:, None], least))
    merger.fill()
    merger.run(merger.queued)
    left = centred @ centred - running(merger.record()[-1][::-1])
    return n * np.log(np.maximum(left, 1e-12 * left[0] + 1e-300)) + price(np.arange(len(left)), n)


def smooth(x: Floats, t: Floats, trend: str | None, least: int) -> list[Model]:
    """The levels, lines and curves that `trend` allows. A single level comes first."""
    models = [Model(None, 0, cuts, x - levels(x, cuts)) for cuts in _partitions(x, least)][::-1]
    models *= trend in ("auto", None)
    if trend in ("auto", "linear"):
        basis = polynomials(t, min(_DEGREES[-1], max(len(x) // 6, 1)))
        models += _lines(x, t, basis[:2], least)
        models += _curves(x, t, basis) if trend == "auto" else ()
    return models


def drifts(x: Floats, t: Floats) -> Iterator[Model]:
    """Walks with no drift, and with one that has levels. A walk moves further across a long gap."""
    m, moves, gaps = len(x), np.diff(x), np.diff(t)
    spread = np.sqrt(np.maximum(gaps / (quantile(gaps) + 1e-12), 1))
    spread /= np.exp(np.log(spread).mean())  # which leaves the likelihood its scale
    yield Model("difference", 0, [], running(moves / spread))
    for cuts in _partitions(moves - gaps * moves.sum() / 2, max(6, m // PIECES)):
        rest = moves - gaps * levels(moves, cuts) / np.maximum(levels(gaps, cuts), 1e-9)
        yield Model("difference", 1, [m + 1 + cut for cut in cuts], running(rest / spread))


def polynomials(t: Floats, degree: int) -> Floats:
    """Orthonormal ones, a row for each degree."""
    rows = np.ones((degree + 1, len(t)))
    orthonormalise(rows, t - t.sum() / len(t))
    return rows


def orthonormal(rows: Floats) -> Floats:
    rows = np.array(rows, float, order="C")
    orthonormalise(rows)
    return rows


def _partitions(values: Floats, least: int) -> Iterator[list[int]]:
    """The search's cuts at each count, from the most that independent noise needs down to none."""
    cuts = everywhere(running(values - values.mean())[:, None], least)
    most, merger = min(int(np.argmin(lengths(values, least))) + 1, cuts.size), Merger(cuts)
    merger.fill()
    for count in sorted({min(count, most) for count in _COUNTS}, reverse=True):
        merger.run(merger.queued - count)
        yield [*cuts.left().values()]


def _lines(x: Floats, t: Floats, basis: Floats, least: int) -> Iterator[Model]:
    """A line with a few steps and turns, or with many steps."""
    path = _added(x, t, basis, least, max(6, len(x) // PIECES))
    yield from (Model("linear", 1, *each) for each in path)
    if len(path) > _EVENTS:
        slopes = np.sort(np.diff(x) / np.maximum(np.diff(t), 1e-9))
        for cuts in _partitions(x - t * slopes[len(x) // 10 : -len(x) // 10].mean(), least):
            if len(cuts) > _EVENTS:
                rest, line = x - levels(x, cuts), t - levels(t, cuts)
                yield Model("linear", 1, cuts, rest - line * (line @ rest) / (line @ line))


def _curves(x: Floats, t: Floats, basis: Floats) -> Iterator[Model]:
    """Polynomials, alone and with the steps that even the most pliant one leaves."""
    m, path = len(x), [events for events, _ in _added(x, t, basis, LEAST, len(x))]
    for cuts in path if len(path) < 3 else [path[0], path[1], path[-1]]:
        axes = (
            orthonormal(np.vstack([np.arange(m) >= np.array(cuts)[:, None], basis]))
            if cuts
            else basis
        )
        left = left_by(axes, x)[len(cuts) :]
        squares = np.einsum("ij,ij->i", left, left) + 1e-14 * (x @ x) + 1e-300
        most = int(np.argmin(m * np.log(squares) + np.arange(len(left)) * math.log(m)))
        for degree in sorted({min(degree, most) for degree in _DEGREES} - {0, 1}):
            yield Model("curved", degree, cuts, left[degree])


def _added(x: Floats, t: Floats, basis: Floats, *apart: int) -> list[tuple[list[int], Floats]]:
    """Forward selection: add the best step or turn, and then place the earlier ones again."""
    bar = price(1, len(x)) / (2 * len(x))
    (rest,), (events,) = Forward(t, basis, _EVENTS, *apart).paths(x[None], bar)
    return [(row[:k], rest[k]) for k, row in enumerate(events.tolist()) if not k or row[0]]
