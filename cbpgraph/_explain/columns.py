"""Compare the columns of a dense table across each change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._baseline import growth
from cbpgraph._explain import baseline, moves, shapes
from cbpgraph._explain.moves import Move, Side
from cbpgraph._explain.noise import Noise, contrast, ratio, threshold
from cbpgraph._explain.subject import Comparison
from cbpgraph._util.types import Floats, Ints

# How many values are worked on at a time.
_CELLS = 1 << 20
# Shapes and jumps are judged on the rows nearest the change, and relations among few columns.
_SHAPE_ROWS, _JUMP_ROWS, _RELATED = 4000, 200, 1000
# Differences within these shares of a column's size, and of its season's, are numerical error.
_ROUNDING, _FITTING = 4e-15, 1e-6
LEANING = 3


class Candidate(NamedTuple):
    """A difference in one column, or in a pair. It is `clear` if chance does not explain it."""

    columns: tuple[int, ...]
    kind: str
    measure: str
    before: float
    after: float
    effect: float
    clear: bool
    percent: float | None = None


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
        self._t, self._bar, self._plain = t, threshold(among), plain
        self._among, self._times, self._models = among, times, models
        self._related = related and not plain and 1 < values.shape[1] <= _RELATED
        self._values = y = np.array(values.T, np.float64, order="C")
        starts = np.unique(t.searchsorted(bounds))
        self._linear, self._walk = np.zeros((2, len(y)), bool)
        self._wild = np.zeros(y.shape, bool)
        self._levels: dict[int, Floats] = {}
        self._fits, floor = {}, np.zeros(len(y))
        for j, model in models.items():
            fit = baseline.fit(t, y[j], starts, model)
            if fit.parts is None:
                continue
            kind, self._wild[j], self._fits[j] = (
                model.form.trend,
                fit.wild,
                (fit, fit.parts, y[j].copy()),
            )
            floor[j] = _FITTING * np.abs(fit.removed).max() + _ROUNDING * np.abs(fit.mean).max()
            self._linear[j], self._walk[j] = kind == "linear", kind == "difference"
            if self._walk[j]:
                self._levels[j] = baseline.bridge(t, fit.values - fit.removed, starts, fit.wild)
                y[j] = baseline.steps(times, self._levels[j], starts)
            else:
                y[j] = np.where(fit.wild, fit.mean, fit.values - fit.removed)
                y[j] -= fit.parts.trend * (kind == "curved")
        self._unit = _rescale(y)
        for part in _chunks(*y.shape):
            self._wild[part] |= baseline.tame(y[part], starts)
        # With wild values gone, the rest may be far smaller.
        unit = _rescale(y)
        self._unit *= unit
        self._floor = np.minimum(floor, 1e9 * self._unit) / self._unit + _ROUNDING
        self._levels = {j: levels / self._unit[j] for j, levels in self._levels.items()}

    def compare(self, comparison: Comparison) -> list[Candidate]:
        """All the clear differences, and the largest of the others."""
        before, after = comparison.sides(self._t)
        if not len(before) or not len(after):
            return []
        near = [_nearest(side, after[0], _SHAPE_ROWS) for side in (before, after)]
        found: list[Candidate] = []
        parts = []
        for part in _chunks(len(self._values), len(before) + len(after)):
            values, floor = self._values[part], self._floor[part]
            a, b = (Side(self._times[s], _take(values, s), floor) for s in (before, after))
            sloped, slow, candidates = self._moves(part, a, b, comparison, before, after)
            found += candidates
            if not self._plain and min(a.size, b.size) >= shapes.FEWEST:
                u, v = (s.residuals(sloped)[:, rows] for s, rows in zip((a, b), near, strict=True))
                parts.append((u, v, slow))
        if parts:
            u, v, slow = map(np.concatenate, zip(*parts, strict=True))
            found += self._rhythms(u, v)
            if self._related:
                found += self._relations(shapes.standardise(u), shapes.standardise(v), slow)
            if not any(candidate.clear for candidate in found):
                found += self._other_shapes(u, v, before[near[0]], after[near[1]])
        return [self._restored(c, after[0]) for c in found] + list(self._weights(before, after))

    def _restored(self, found: Candidate, place: int) -> Candidate:
        """A finding with the height of its column's curve, and out of logs."""
        if found.columns[0] not in self._fits or found.kind == "shape":
            return found
        _, parts, given = self._fits[found.columns[0]]
        sides, measure, percent = np.array([found.before, found.after]), found.measure, None
        if found.kind == "level" and parts.form.trend == "curved":
            sides, measure = sides + parts.trend[place], "level at the change"
        if parts.form.log and found.kind == "level":
            sides, measure = (
                growth.unlogged(sides, given),
                measure.replace("mean", "geometric mean"),
            )
            percent = float(100 * (sides[1] / sides[0] - 1)) if sides[0] else None
        elif parts.form.log:
            sides, measure = 100 * np.expm1(sides), f"{measure}, %"
        return found._replace(
            measure=measure, before=float(sides[0]), after=float(sides[1]), percent=percent
        )

    def _weights(self, *sides: Ints) -> Iterator[Candidate]:
        """The covariates that a column follows with another weight than before."""
        middles = [self._t[side[len(side) // 2]] for side in sides]
        for j, (fit, parts, _) in self._fits.items():
            eras = np.searchsorted(parts.form.shifts, middles, "right")
            names, x = baseline.regressors(self._models[j], self._t)
            if eras[0] != eras[1] and x is not None:
                # The mean of these scores is the weight, in units of the covariate's range.
                unit, rest = (
                    np.ptp(x, axis=0) + 1e-300,
                    (fit.values - fit.mean - fit.removed) * ~fit.wild,
                )
                weights, scores = parts.weights[eras], []
                for side, weight in zip(sides, weights * unit, strict=True):
                    u = (x[side] - x[side].mean(axis=0)) / unit
                    scores.append(
                        (weight + rest[side, None] * ratio(u, u.var(axis=0))).T / self._unit[j]
                    )
                for name, a, b, z in zip(
                    names, *weights.tolist(), contrast(*scores).tolist(), strict=True
                ):
                    yield Candidate((j,), "slope", f"weight of {name}", a, b, z, z > self._bar)

    def _moves(
        self, part: slice, a: Side, b: Side, comparison: Comparison, before: Ints, after: Ints
    ) -> tuple[Any, Any, list[Candidate]]:
        """Which columns follow lines, which are slow, and their levels, slopes and spreads."""
        linear, walk = self._linear[part], self._walk[part]
        ids = np.arange(len(self._values))[part]
        flat = Noise(a.centred, b.centred)
        level, slow = moves.level(a, b, flat), flat.is_slow()
        tied = _level_sets_spread(a.values, b.values)
        found = list(self._pick(ids, "slope", "drift per row", level, walk))
        sloped = np.zeros(len(ids), bool)
        if not self._plain:
            noise = Noise(a.detrended, b.detrended, 2)
            slope = moves.slope(a, b, noise, linear)
            turned = slope.effect > self._bar
            # A column that was taken as flat has turned only if that says more than its means do.
            sloped = linear | (turned & (slope.effect > level.effect) & ~walk & ~tied)
            if sloped.any():
                found += self._pick(ids, "slope", "slope per row", slope, sloped)
                at = b.middle if comparison.stop else self._times[after[0]] - 0.5
                level = _where(sloped, moves.step(a, b, noise, at, turned), level)
                slow = np.where(sloped, noise.is_slow(), slow)
        level = level._replace(effect=level.effect * ~walk)
        local, midway = sloped.copy(), sloped & bool(comparison.stop)
        lead = before[before < after[0]][-_JUMP_ROWS:]
        if len(lead) and (wanders := walk | (slow & ~tied)).any():
            rows = slice(lead[0], after[:_JUMP_ROWS][-1] + 1)
            nearby = np.array([self._levels.get(j, self._values[j])[rows] for j in ids[wanders]])
            jump = np.zeros((3, len(ids)))
            jump[:, wanders] = moves.jump(nearby, len(lead))
            better = jump[2] > level.effect
            level, local = _where(better, Move(*jump), level), local | better
            midway &= ~better
        found += self._pick(ids, "level", "mean", level, ~local)
        found += self._pick(ids, "level", "level at the change", level, local & ~midway)
        found += self._pick(ids, "level", "level mid-interval", level, midway)
        spread = moves.spread(a.residuals(sloped), b.residuals(sloped), slow)
        found += self._pick(ids, "spread", "standard deviation", spread, ~tied & ~walk)
        found += self._pick(ids, "spread", "standard deviation of steps", spread, ~tied & walk)
        return sloped, slow, found

    def _rhythms(self, u: Floats, v: Floats) -> Iterator[Candidate]:
        move, lags = shapes.autocorrelation(u, v)
        for found in self._pick(np.arange(len(u)), "shape", "", move):
            (j,) = found.columns
            first = shapes.period(u[j]) if found.clear else None
            second = shapes.period(v[j]) if first else None
            if first and second and abs(first - second) > 0.02 * first:
                yield found._replace(measure="period in rows", before=first, after=second)
            else:
                of = " of steps" * bool(self._walk[j])
                yield found._replace(measure=f"autocorrelation{of} at lag {lags[j]}")

    def _relations(self, u: Floats, v: Floats, slow: Any) -> Iterator[Candidate]:
        move, first, second = shapes.relation(u, v, slow, self._among)
        for i, j, a, b, effect in zip(*(x.tolist() for x in (first, second, *move)), strict=True):
            if effect > self._bar:
                yield Candidate((i, j), "shape", "correlation", a, b, effect, True)

    def _other_shapes(self, u: Floats, v: Floats, *rows: Ints) -> list[Candidate]:
        """The clearest of the remaining differences in each column that has one."""
        a, b = (self._wild[:, side].astype(float) for side in rows)
        measures = shapes.distribution(shapes.standardise(u), shapes.standardise(v))
        measures |= shapes.roughness(u, v)
        measures["share of wild values"] = Move(a.mean(axis=1), b.mean(axis=1), contrast(a, b))
        ids = np.arange(len(u))
        found = [c for name, move in measures.items() for c in self._pick(ids, "shape", name, move)]
        found.sort(key=lambda candidate: candidate.effect)
        return list({c.columns: c for c in found if c.clear}.values())

    def _pick(
        self, ids: Ints, kind: str, measure: str, move: Move, among: Any = True
    ) -> Iterator[Candidate]:
        """The clear and the leading differences `among` the columns `ids`, in the user's units."""
        floor = self._floor[ids] / (len(self._t) if measure == "slope per row" else 1)
        effect = move.effect * among * (np.abs(move.after - move.before) > floor)
        if not effect.any():
            return
        count = max(LEANING, np.count_nonzero(effect > self._bar))
        for i in np.argsort(-effect, kind="stable")[:count].tolist():
            if effect[i] > 0:
                j, size = int(ids[i]), float(effect[i])
                unit = 1 if kind == "shape" else self._unit[j]
                before, after = float(move.before[i] * unit), float(move.after[i] * unit)
                yield Candidate((j,), kind, measure, before, after, size, size > self._bar)


def _rescale(values: Floats) -> Floats:
    """Divide each row by a power of two that brings it near 1, so that squares stay in range."""
    size = np.maximum(values.max(axis=1), -values.min(axis=1))
    unit = np.ldexp(1.0, np.maximum(np.frexp(size)[1] - 1, -1000))
    values /= unit[:, None]
    return unit


def _chunks(count: int, length: int) -> list[slice]:
    step = max(1, _CELLS // length)
    return [slice(start, start + step) for start in range(0, count, step)]


def _take(values: Floats, places: Ints) -> Floats:
    unbroken = places[-1] - places[0] == len(places) - 1
    return values[:, places[0] : places[-1] + 1] if unbroken else values[:, places]


def _nearest(places: Ints, to: int, count: int) -> slice:
    """The run of at most `count` of the sorted `places` that lies closest to `to`."""
    start = max(0, min(int(places.searchsorted(to)) - count // 2, len(places) - count))
    return slice(start, start + count)


def _where(condition: Any, chosen: Move, other: Move) -> Move:
    return Move(*np.where(condition, chosen, other))


def _level_sets_spread(before: Floats, after: Floats) -> Any:
    """Which columns mostly sit at their least or greatest value, as flags and rare counts do."""
    both = np.concatenate([before, after], axis=1)
    ends = (both == both.min(axis=1, keepdims=True)) | (both == both.max(axis=1, keepdims=True))
    return 2 * np.count_nonzero(ends, axis=1) > both.shape[1]
