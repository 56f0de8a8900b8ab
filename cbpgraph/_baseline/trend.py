"""Tell levels, lines, curves and walks apart in one column, by the shortest description."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import nodes, steps, walks
from cbpgraph._baseline.likelihood import deviances, kinds
from cbpgraph._baseline.nodes import NODES
from cbpgraph._dependence import noise
from cbpgraph._ext.forward import Forward
from cbpgraph._util.types import Flags, Floats, Ints

_PIECES = 16  # A line, or a drift, spans at least this share of the series.
_DEGREES = 2, 3, 4, 5, 7, 9, 12, 15, 18  # of a curve; with more cycles it is a season
_EVENTS = 6  # steps and turns that are sought one by one
_SCREEN = 32  # means, which show whether a column needs a fit at all
_CLOSER = 8  # times, for each closer look


class Event(NamedTuple):
    """A step, or a turn, before some node or row."""

    place: int
    turn: bool = False


class Choice(NamedTuple):
    """A column's trend, with a p-value for each of its events against a baseline without it.

    `suspects` are the rows at which the trend could hide a change. The noise is `unsettled` if it
    is too slow to be told from a wandering level.
    """

    trend: str | None = None
    degree: int = 0
    events: tuple[Event, ...] = ()
    pvalues: tuple[float, ...] = ()
    suspects: tuple[int, ...] = ()
    unsettled: bool = False


class _Model(NamedTuple):
    trend: str | None
    degree: int
    events: list[Event]
    residuals: Floats


def is_slow(values: Floats) -> Flags:
    """Which columns have a slope, or moves that last for much of the series."""
    x = nodes.means(
        values, np.linspace(0, len(values), min(_SCREEN, len(values)) + 1).astype(np.int64)
    )
    found, line = noise.fit(x, span=len(x) / 8), np.arange(len(x)) - (len(x) - 1) / 2
    sloped = (line @ x) ** 2 > _tuning.SLOPED * (line @ line) * found.long_run
    return (sloped | (found.long_run > _tuning.SLOW * found.short_run)) & (np.ptp(x, axis=0) > 0)


def choose(column: Floats, times: Floats, trend: str | None, most: float = math.inf) -> Choice:
    """The best model with up to `most` events: of any kind, the one named, or levels for None."""
    bounds = nodes.edges(column)
    x, t = nodes.means(column - column.mean(), bounds), nodes.means(times, bounds)
    t = 2 * (t - t[0]) / (t[-1] - t[0]) - 1
    m, noises = len(x), kinds(len(x))
    models = [*(_steps(x) if trend in ("auto", None) else ())]
    basis = _polynomials(t, min(_DEGREES[-1], max(m // 6, 1)) if trend else 0)
    models += _lines(x, t, basis) if trend in ("auto", "linear") else ()
    models += _curves(x, t, basis) if trend == "auto" else ()
    jumps: list[Event] = []
    if trend in ("auto", "difference"):
        leaps, pvalue = walks.jumps(column, times)
        jumps, jumped = _events(np.flatnonzero(leaps)), np.cumsum(leaps)
        models += _drifts(x - nodes.means(jumped, bounds), t)
    models = [model for model in models if len(model.events) <= most]
    walking = np.array([model.trend == "difference" for model in models])
    fits = deviances([model.residuals for model in models], x)
    fits[np.outer(walking, ~noises.wanders)] = np.inf
    # A curve that leaves slow noise has only followed a part of it.
    fits[np.outer([model.trend == "curved" for model in models], noises.slow)] = np.inf
    lengths = fits + [[_price(model, m, len(jumps))] for model in models]
    best, kind = _least(lengths)
    if trend == "auto" and noises.slow[kind] and _is_stepped(column):
        return Choice()
    if trend == "difference" or (trend == "auto" and noises.wanders[kind]):
        walk = models[_least(np.where(walking[:, None], lengths, np.inf))[0]]
        if trend == "difference" or not walks.lurches(models[best].residuals):
            turns = _events(bounds[[event.place for event in walk.events]], True)
            suspects = [turn.place for turn in turns if walks.is_noisy(column - jumped)]
            suspects += walks.surges(column - jumped, times)
            return Choice("difference", 1, (*jumps, *turns), (pvalue,) * len(jumps), (*suspects,))
    if trend == "auto":
        # Slow noise mimics a line, and so pays as a trend does.
        flat = [not (model.trend or model.events) for model in models]
        lengths += np.outer(flat, noises.slow) * (_tuning.TERM_PRICE - 1) * math.log(m)
        lengths[:, noises.wanders] = np.inf
        best = _least(lengths)[0]
    model, lengths, fits = models[best], lengths.min(axis=1), fits.min(axis=1)
    events = tuple(Event(int(bounds[place]), turn) for place, turn in model.events)
    unsettled = bool(2 * noise.fit(model.residuals).memory[0] + 1 > max(m / _tuning.SETTLED, 4))
    if model.trend is None:
        return Choice(None, 0, events, unsettled=unsettled)
    # Steps that need less of a trend, and do nearly as well, may be what the trend has hidden.
    rivals = [
        (length, rival.events)
        for rival, length in zip(models, lengths, strict=True)
        if rival.degree < model.degree and len(rival.events) > len(events)
        if length < lengths[best] + _tuning.RIVAL
    ]
    suspects = [int(bounds[event.place]) for event in min(rivals, default=(0, []))[1]]
    # Against a smooth rival, the model pays for all but the event under test.
    smooth = (
        _price(model._replace(events=model.events[:1]), m)
        - _price(model, m)
        + min(
            fit + (rival.degree - model.degree) * math.log(m)
            for rival, fit in zip(models, fits, strict=True)
            if not rival.events
        )
    )
    return Choice(
        model.trend, model.degree, events, _pvalues(x, t, model, smooth), (*suspects,), unsettled
    )


def tested_steps(column: Floats) -> dict[int, float]:
    """The rows at which a column's level moves, each with a p-value against one that does not."""
    bounds = nodes.edges(column)
    x = nodes.means(column - column.mean(), bounds)
    model, _ = best_steps(x)
    pvalues = _pvalues(x, np.linspace(-1, 1, len(x)), model, np.inf)
    return {int(bounds[e.place]): pvalue for e, pvalue in zip(model.events, pvalues, strict=True)}


def _least(lengths: Floats) -> tuple[int, int]:
    return divmod(int(np.argmin(lengths)), lengths.shape[1])


def _price(model: _Model, m: int, jumps: int = 0) -> float:
    """What a model's terms add to its description length. A walk is priced as noise."""
    turns, walk = sum(event.turn for event in model.events), model.trend == "difference"
    terms = _tuning.TERM_PRICE * (model.degree + turns)
    terms += _tuning.TREND_PRICE * (model.degree > 0 and not walk)
    return float(steps.price(len(model.events) - turns + jumps * walk, m) + terms * math.log(m))


def _pvalues(x: Floats, t: Floats, model: _Model, smooth: float) -> tuple[float, ...]:
    """For each event, the tail of its likelihood ratio against the best model that lacks it."""
    events = [place + len(x) * turn for place, turn in model.events]
    forward = Forward(x, t, _polynomials(t, model.degree), len(events), 1, 1)
    fewer = (forward.fit([other for other in events if other != each])[0] for each in events)
    fits = deviances([model.residuals, *fewer], x)
    ratios = (np.minimum(fits[1:].min(axis=1), smooth) - fits[0].min()).clip(0)
    return tuple(np.minimum(1, _tuning.PLACES * np.exp(-ratios / _tuning.TEMPER)).tolist())


def best_steps(x: Floats) -> tuple[_Model, float]:
    """The best levels, and by how much they beat any with a walk."""
    models = list(_steps(x))
    lengths = deviances([model.residuals for model in models], x)
    lengths += [[_price(model, len(x))] for model in models]
    return models[_least(lengths)[0]], lengths[:, kinds(len(x)).wanders].min() - lengths.min()


def _is_stepped(column: Floats) -> bool:
    """Whether a level that seems to wander is, on a closer look, more steps than the nodes show."""
    while len(column) >= _CLOSER * NODES // 2:
        column = column[len(column) // 2 :][: len(column) // _CLOSER]
        model, lead = best_steps(nodes.means(column - column.mean(), nodes.edges(column)))
        if len(model.events) > 1 and lead > steps.price(2, NODES):
            return True
    return False


def _steps(x: Floats) -> Iterator[_Model]:
    for cuts in steps.partitions(x):
        yield _Model(None, 0, _events(cuts), x - _levels(x, cuts))


def _events(cuts: Ints, turn: bool = False) -> list[Event]:
    return [Event(cut, turn) for cut in cuts.tolist()]


def _levels(x: Floats, cuts: Ints) -> Floats:
    return nodes.levels(x, np.concatenate([[0], cuts, [len(x)]]))


def _lines(x: Floats, t: Floats, basis: Floats) -> Iterator[_Model]:
    """A line with a few steps and turns, or with many steps."""
    for events, residuals in _added(x, t, basis[:2]):
        yield _Model("linear", 1, events, residuals)
    if len(events) == _EVENTS:
        slopes = np.sort(np.diff(x) / np.maximum(np.diff(t), 1e-9))
        for cuts in steps.partitions(x - t * slopes[len(x) // 10 : -len(x) // 10].mean()):
            if len(cuts) > _EVENTS:
                rest, line = x - _levels(x, cuts), t - _levels(t, cuts)
                yield _Model(
                    "linear", 1, _events(cuts), rest - line * (line @ rest) / (line @ line)
                )


def _curves(x: Floats, t: Floats, basis: Floats) -> Iterator[_Model]:
    """Polynomials, alone and with the events that even the most pliant one leaves."""
    m, path = len(x), [events for events, _ in _added(x, t, basis)]
    for events in path if len(path) < 3 else [path[0], path[1], path[-1]]:
        terms = np.zeros((len(events), m))
        for term, (place, turn) in zip(terms, events, strict=True):
            term[place:] = t[place:] - (t[place - 1] + t[place]) / 2 if turn else 1
        axes = np.linalg.qr(np.vstack([terms, basis]).T)[0].T if events else basis
        left = x - np.cumsum(axes * (axes @ x)[:, None], axis=0)[len(events) :]
        squares = np.einsum("ij,ij->i", left, left) + 1e-14 * (x @ x) + 1e-300
        most = int(np.argmin(m * np.log(squares) + np.arange(len(left)) * math.log(m)))
        for degree in sorted({min(degree, most) for degree in _DEGREES} - {0, 1}):
            yield _Model("curved", degree, events, left[degree])


def _drifts(x: Floats, t: Floats) -> Iterator[_Model]:
    """Walks with no drift, and with one that has levels. A walk moves further across a long gap."""
    moves, gaps = np.diff(x), np.diff(t)
    spread = np.sqrt(np.maximum(gaps / (nodes.quantile(gaps) + 1e-12), 1))
    spread /= np.exp(np.log(spread).mean())  # which leaves the likelihood its scale
    yield _Model("difference", 0, [], nodes.running(moves / spread))
    for cuts in steps.partitions(moves - gaps * moves.sum() / 2, max(6, len(x) // _PIECES)):
        rest = moves - gaps * _levels(moves, cuts) / np.maximum(_levels(gaps, cuts), 1e-9)
        yield _Model("difference", 1, _events(cuts + 1, True), nodes.running(rest / spread))


def _added(x: Floats, t: Floats, basis: Floats) -> Iterator[tuple[list[Event], Floats]]:
    """Forward selection: add the best step or turn, and then place the earlier ones again."""
    m = len(x)
    events: list[int] = []
    forward = Forward(x, t, basis, _EVENTS, steps.LEAST, max(6, m // _PIECES))
    while True:
        residuals, event, share = forward.fit(events)
        yield sorted(Event(each % m, each >= m) for each in events), residuals
        if len(events) == _EVENTS or m * share < steps.price(1, m) / 2:
            return
        events.append(event)
        for _ in range(len(events) * (len(events) > 1)):
            events = [*events[1:], forward.fit(events[1:])[1] or events[0]]


def _polynomials(t: Floats, degree: int) -> Floats:
    """Orthonormal ones, a row for each degree."""
    return np.linalg.qr(np.cos(np.arccos(t.clip(-1, 1))[:, None] * np.arange(degree + 1)))[0].T
