"""Compare the columns of a dense table across each change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._baseline import walks
from cbpgraph._baseline.nodes import standard
from cbpgraph._explain import baseline, moves, noise, shapes
from cbpgraph._explain.noise import Move, contrast
from cbpgraph._explain.subject import Comparison
from cbpgraph._util.types import Floats, Ints

_CELLS = 1 << 20  # values that are worked on at a time
# Shapes and jumps are judged on the rows nearest the change, and relations among few columns.
_SHAPE_ROWS, _JUMP_ROWS, _RELATED = 4000, 200, 1000
# Differences within these shares of a column's size, and of its season's, are numerical error.
_ROUNDING, _FITTING = 4e-15, 1e-6
_LARGEST = 1e50  # times a column's noise, so that squares stay in range
LEANING = 3


class Candidate(NamedTuple):
    """A difference in one column, or in a pair. It is `clear` if chance does not explain it.

    `lead` is 1 in the columns that confirmed the change, and 2 for the measure that did.
    """

    columns: tuple[int, ...]
    kind: str
    measure: str
    before: float
    after: float
    effect: float
    clear: bool
    percent: float | None = None
    lead: int = 0


class Table:
    """The rows `t` of some columns, at these `times`, less seasons, covariates and wild values.

    `among` is the number of columns that these were chosen from. Only the `plain` measures, level
    and spread, suit edges and degrees.
    """

    def __init__(
        self,
        t: Ints,
        times: Floats,
        values: Any,
        bounds: Ints,
        models: Mapping[int, baseline.Model],
        among: int,
        *,
        plain: bool = False,
        related: bool = True,
    ) -> None:
        self._t, self._times, self._plain = t, times, plain
        self._among, self._bar = among, noise.threshold(among)
        self._related = related and values.shape[1] <= _RELATED
        self._values = y = np.array(values.T, np.float64, order="C")
        starts, floor = np.unique(t.searchsorted(bounds)), np.zeros(len(y))
        self._wild, self._trend = np.zeros(y.shape, bool), np.full(len(y), None)
        self._fits = {j: baseline.fit(t, y[j].copy(), starts, each) for j, each in models.items()}
        self._walks: dict[int, Floats] = {}
        for j, fit in self._fits.items():
            self._trend[j], self._wild[j], rest = fit.form.trend, fit.wild, fit.mean + fit.rest
            floor[j] = _FITTING * np.abs(fit.removed).max() + _ROUNDING * np.abs(fit.mean).max()
            if fit.form.trend == "difference":
                # Wild values are bridged within their segment, and a move across a change is none.
                apart = t + 1e6 * np.repeat(np.arange(len(starts) - 1), np.diff(starts))
                self._walks[j] = np.interp(apart, apart[~fit.wild], rest[~fit.wild])
                for a, b in pairwise(starts):
                    y[j, a:b] = (
                        walks.increments(self._walks[j][a:b], times[a:b]) if b > a + 1 else 0
                    )
            else:
                y[j] = rest - fit.trend * (fit.form.trend == "curved")
        self._unit = _rescale(y)
        for part in _chunks(*y.shape):
            self._wild[part] |= baseline.tame(y[part], starts)
        self._unit *= _rescale(y)  # With wild values gone, the rest may be far smaller.
        self._floor = self._scaled(floor, slice(None)) + _ROUNDING

    def compare(self, change: Comparison, named: list[int]) -> list[Candidate]:
        """All the clear differences, the largest of the others, and all in the `named` columns."""
        self._named, sides = named, change.sides(self._t)
        if not all(map(len, sides)):
            return []
        near = [_nearest(side, sides[1][0]) for side in sides]
        found, parts = [*self._weights(sides)], []
        for part in _chunks(len(self._values), sum(map(len, sides))):
            rests, slow, candidates = self._moves(part, change, *sides)
            found += candidates
            parts.append((rests[0][:, near[0]].copy(), rests[1][:, near[1]].copy(), slow))
        if not self._plain and min(map(len, sides)) >= shapes.FEWEST:
            *rests, slow = map(np.concatenate, zip(*parts, strict=True))
            scores, ids = [*map(standard, rests)], np.arange(len(slow))
            found += [*self._rhythms(scores, rests), *self._relations(scores, slow)]
            if not any(c.clear and (c.columns[0] in named or not named) for c in found):
                wild = (self._wild[:, s[rows]] * 1.0 for s, rows in zip(sides, near, strict=True))
                rest = shapes.others(scores, rests) | {"share of wild values": contrast(*wild)}
                more = (
                    c for name, move in rest.items() for c in self._pick(ids, "shape", name, move)
                )
                best = {c.columns: c for c in sorted(more, key=lambda c: c.effect)}
                found += (c for c in best.values() if c.clear or c.columns[0] in named)
        return [self._restored(c, sides[1][0]) for c in found]

    def _scaled(self, values: Floats, j: Any) -> Floats:
        with np.errstate(over="ignore"):
            return (values / self._unit[j]).clip(-_LARGEST, _LARGEST)

    def _restored(self, found: Candidate, place: int) -> Candidate:
        """A finding with the height of its column's curve, and out of logs."""
        fit = self._fits.get(found.columns[0])
        if fit is None or found.kind == "shape" or found.measure.startswith("weight"):
            return found
        sides, measure, percent = np.array([found.before, found.after]), found.measure, None
        if found.kind == "level" and fit.form.trend == "curved":
            sides, measure = sides + fit.trend[place], "level at the change"
        if fit.form.log and found.kind == "level":
            sides, measure = fit.unlogged(sides), measure.replace("mean", "geometric mean")
            percent = float(100 * (sides[1] / sides[0] - 1)) if sides[0] else None
        elif fit.form.log:
            sides, measure = 100 * np.expm1(sides), f"{measure}, %"
        before, after = sides.tolist()
        return found._replace(measure=measure, before=before, after=after, percent=percent)

    def _weights(self, sides: tuple[Ints, Ints]) -> Iterator[Candidate]:
        """The covariates that a column follows with another weight than before."""
        middles = [self._t[side[len(side) // 2]] for side in sides]
        for j, fit in self._fits.items():
            eras = np.searchsorted(fit.form.shifts, middles, "right")
            if eras[0] != eras[1]:
                # The mean of these scores is the weight, in units of the covariate's range.
                unit, scores = np.ptp(fit.x, axis=0) + 1e-300, []
                for side, weight in zip(sides, fit.weights[eras] * unit, strict=True):
                    u = (fit.x[side] - fit.x[side].mean(axis=0)) / unit
                    own = weight + fit.rest[side, None] * noise.ratio(u, u.var(axis=0))
                    scores.append(self._scaled(own.T, j))
                effects = contrast(*scores).effect.tolist()
                for name, a, b, z in zip(
                    fit.names, *fit.weights[eras].tolist(), effects, strict=True
                ):
                    yield Candidate((j,), "slope", f"weight of {name}", a, b, z, z > self._bar)

    def _moves(
        self, part: slice, change: Comparison, before: Ints, after: Ints
    ) -> tuple[list[Floats], Any, list[Candidate]]:
        """The residuals on each side, which columns are slow, and levels, slopes and spreads."""
        values, ids = self._values[part], np.arange(len(self._values))[part]
        linear, walk = self._trend[part] == "linear", self._trend[part] == "difference"
        a, b = (
            moves.Side(self._times[s], values.take(s, 1), self._floor[part])
            for s in (before, after)
        )
        level, tied = contrast(a.values, b.values), _is_tied(np.hstack([a.values, b.values]))
        found = [*self._pick(ids, "slope", "drift per row", level, walk)]
        names, sloped = np.full(len(ids), "mean", object), np.zeros(len(ids), bool)
        if not self._plain:
            slope = moves.slope(a, b, linear)
            turned = slope.effect > self._bar
            # A column that was taken as flat has turned only if that says more than its means do.
            sloped = linear | (turned & (slope.effect > level.effect) & ~walk & ~tied)
            found += self._pick(ids, "slope", "slope per row", slope, sloped)
        if sloped.any():
            at = b.middle if change.stop else self._times[after[0]] - 0.5
            level = Move(*np.where(sloped, moves.step(a, b, at, turned), level))
            names[sloped] = "level mid-interval" if change.stop else "level at the change"
        rests = [np.where(sloped[:, None], s.detrended, s.centred) for s in (a, b)]
        slow, lead = noise.is_slow(*rests), before[before < after[0]][-_JUMP_ROWS:]
        level.effect[walk] = 0
        if len(lead) and (wanders := walk | (slow & ~tied)).any():
            rows, jump = slice(lead[0], after[:_JUMP_ROWS][-1] + 1), np.zeros((3, len(ids)))
            nearby = [
                self._scaled(self._walks[j][rows], j) if j in self._walks else self._values[j, rows]
                for j in ids[wanders]
            ]
            jump[:, wanders] = moves.jump(np.array(nearby), len(lead))
            names[jump[2] > level.effect] = "level at the change"
            level = Move(*np.where(jump[2] > level.effect, jump, level))
        found += self._pick(ids, "level", names, level)
        names = np.where(walk, "standard deviation of steps", "standard deviation")
        # A column that sticks at its least or greatest value is tied, but is no flag.
        stuck = ~(_is_tied(rests[0]) & _is_tied(rests[1])) & ~(rests[0].any(1) & rests[1].any(1))
        found += self._pick(ids, "spread", names, moves.spread(rests, slow), ~tied | stuck)
        return rests, slow, found

    def _rhythms(self, scores: list[Floats], rests: list[Floats]) -> Iterator[Candidate]:
        move, lags = shapes.autocorrelation(scores, rests)
        for found in self._pick(np.arange(len(lags)), "shape", "", move):
            (j,) = found.columns
            first, second = (shapes.period(u[j]) if found.clear else None for u in scores)
            if first and second and abs(first - second) > 0.02 * first:
                yield found._replace(measure="period in rows", before=first, after=second)
            else:
                of = " of steps" * (j in self._walks)
                yield found._replace(measure=f"autocorrelation{of} at lag {lags[j]}")

    def _relations(self, scores: list[Floats], slow: Any) -> Iterator[Candidate]:
        """The pair that confirmed the change, and the clear ones, among far more than columns."""
        named = [tuple(sorted(self._named))] * (len(self._named) == 2)
        chosen = sorted(
            {*named, *map(tuple, shapes.pairs(scores).tolist() if self._related else ())}
        )
        move = shapes.relation(scores, np.array(chosen, np.int64).reshape(-1, 2), slow)
        clear = noise.best_of(move.effect, (self._among - 1) / 2) > self._bar
        for pair, a, b, z, own in zip(chosen, *(v.tolist() for v in (*move, clear)), strict=True):
            if own or pair in named:
                yield Candidate(pair, "shape", "correlation", a, b, z, own)

    def _pick(
        self, ids: Ints, kind: str, measure: Any, move: Move, among: Any = True
    ) -> Iterator[Candidate]:
        """The clear, leading and named differences `among` the columns, in the user's units."""
        floor = self._floor[ids] / (len(self._t) if kind == "slope" else 1)
        effect = move.effect * among * (np.abs(move.after - move.before) > floor)
        chosen = (effect > self._bar) | np.isin(ids, self._named)
        chosen[np.argsort(-effect, kind="stable")[:LEANING]] = True
        for i in np.flatnonzero(chosen & (effect > 0)).tolist():
            j, size = int(ids[i]), float(effect[i])
            a, b = (float(side[i] * (1 if kind == "shape" else self._unit[j])) for side in move[:2])
            name = measure if isinstance(measure, str) else str(measure[i])
            yield Candidate((j,), kind, name, a, b, size, size > self._bar)


def _rescale(values: Floats) -> Floats:
    """Divide each row by a power of two that brings it near 1, so that squares stay in range."""
    size = np.maximum(values.max(axis=1), -values.min(axis=1))
    unit = np.ldexp(1.0, np.maximum(np.frexp(size)[1] - 1, -1000))
    values /= unit[:, None]
    return unit


def _chunks(count: int, length: int) -> list[slice]:
    step = max(1, _CELLS // length)
    return [slice(start, start + step) for start in range(0, count, step)]


def _nearest(places: Ints, to: int) -> slice:
    """The run of the sorted `places` that lies closest to `to`, and is short enough for shapes."""
    start = max(0, min(int(places.searchsorted(to)) - _SHAPE_ROWS // 2, len(places) - _SHAPE_ROWS))
    return slice(start, start + _SHAPE_ROWS)


def _is_tied(values: Floats) -> Any:
    """Which columns mostly sit at their least or greatest value, as flags and rare counts do."""
    ends = (values == values.min(axis=1)[:, None]) | (values == values.max(axis=1)[:, None])
    return 2 * np.count_nonzero(ends, axis=1) > values.shape[1]
