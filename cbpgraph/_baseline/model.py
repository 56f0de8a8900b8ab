"""The one model of a column: a trend, seasons and covariates, fitted together with steps."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from cbpgraph._baseline import nodes, season
from cbpgraph._baseline.record import Form
from cbpgraph._baseline.wild import clipped, spikes
from cbpgraph._input.clock import Clock
from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Flags, Floats, Ints

SHORTEST = 24  # In fewer rows, neither a trend nor a season can be told from a step or two.
_PEELS = 8  # each of which takes the wildest values out of the first, rough fit
_MANY_CYCLES = 8  # Over fewer, steps and a season can stand in for each other.
_ROUNDS = 3  # of choosing steps, and of fitting the other terms to them


class Fit(NamedTuple):
    """A column as `level` + `trend` + `season` + `explained` + `wild` + noise.

    `level` moves only at steps, turns and shifts. A walk's `trend` is its drift. `wild` is 0 in the
    rows that had a say. `weights` are those of the covariates, in a row for each relation. In
    `outages` the column lacks its season.
    """

    form: Form
    level: Floats
    trend: Floats
    season: Floats
    explained: Floats
    wild: Floats
    weights: Floats
    outages: list[slice]


def fit(
    y: Floats,
    clock: Clock,
    covariates: Floats | None,
    form: Form,
    select: Callable[[Floats, Form, float], Form] | None = None,
) -> Fit:
    """Least squares without the wild values. `select` may revise the form, given what is left."""
    n, periods = len(y), form.periods
    x = np.empty((n, 0)) if covariates is None else covariates - covariates.mean(axis=0)
    units = np.abs(x).max(axis=0) + 1e-300
    x, cycles = x / units, np.zeros(x.shape)
    # A covariate that follows the season would compete with it, and the fit would settle slowly.
    for j in range(x.shape[1] * bool(periods)):
        cycles[:, j] = _rough(x[:, j], clock, x[:, :0], Form(periods=periods)).season
    shifts = places(clock, form.shifts)
    x = np.hstack([(x - cycles) * (np.arange(n) >= shift)[:, None] for shift in (0, *shifts)])
    cycles = np.hstack([cycles * (np.arange(n) >= shift)[:, None] for shift in (0, *shifts)])
    found = _rough(y, clock, x, form)
    # The rough season has a share of each step, and over few cycles would repeat it as smaller
    # ones. So the largest steps come first.
    few = select and periods and clock.steady[-1] - clock.steady[0] < _MANY_CYCLES * max(periods)
    seen = None
    for most in (1, 3) * bool(few) + (np.inf,) * _ROUNDS:
        checkpoint()
        wild, outages = _wild(y, found)
        rest = y - found.season - found.explained - wild
        if seen is not None and _alike(seen, rest, found.level + found.trend):
            break
        form, seen = select(rest, form, most) if select else form, rest if most == np.inf else None
        used, pattern = wild == 0, found.season
        for _ in range(2 if periods else 1):
            level, trend, weights = regress(y - wild - pattern, clock, form, x, used)
            if periods:
                wiggles = y - level - trend - x @ weights
                if form.trend == "difference":
                    wiggles -= season.moving_mean(wiggles - wild - pattern, clock, max(periods))
                pattern = season.fit(wiggles, clock, periods, used)
        found = Fit(form, level, trend, pattern, x @ weights, wild, weights, outages)
        if not (form.trend or periods or x.shape[1]):  # Steps alone alter no later round.
            break
    borrowed = cycles @ found.weights
    weights = np.cumsum(found.weights.reshape(len(shifts) + 1, -1), axis=0) / units
    pattern, explained = found.season - borrowed, found.explained + borrowed
    return found._replace(season=pattern, explained=explained, weights=weights)


def places(clock: Clock, rows: tuple[int, ...]) -> Ints:
    """Where these rows of the data lie among those of a column, in order and within its ends."""
    found = np.unique(np.searchsorted(clock.rows, rows))
    return found[(found > 0) & (found < len(clock.rows))]


def bounds(clock: Clock, form: Form) -> Ints:
    """The ends of the stretches that have a level of their own."""
    return np.array([0, *places(clock, (*form.steps, *form.turns, *form.shifts)), len(clock.rows)])


def _alike(first: Floats, second: Floats, mean: Floats) -> bool:
    """Whether two versions of a column differ in no slow way that a step or a trend could fit."""
    sums = np.cumsum(first - second - np.mean(first - second))
    return bool(np.abs(sums).max() ** 2 <= len(mean) * np.var(second - mean) / 16)


def _wild(y: Floats, found: Fit) -> tuple[Floats, list[slice]]:
    """How far each wild row lies from the fit, and the outages, all of whose rows are wild."""
    rest = y - found.trend - found.season - found.explained
    gaps = np.zeros(len(y))
    outages: list[slice] = []
    if len(y) < SHORTEST:
        return gaps, outages
    if periods := found.form.periods:
        noise = float(nodes.quantile(np.diff(rest) ** 2, 0.7)) / 2
        outages = season.outages(clipped(y - found.explained), found.season, min(periods), noise)
    for run in outages:
        beside = np.append(rest[: run.start][-SHORTEST:], rest[run.stop :][:SHORTEST])
        gaps[run] = rest[run] - nodes.quantile(beside)
    return gaps + spikes(rest - gaps), outages


def _rough(y: Floats, clock: Clock, x: Floats, form: Form) -> Fit:
    """Seasons about a moving mean, and covariates about a line, before any step is known.

    A wild value spoils this fit in other rows too, but by less. So only the wildest are left out
    at a time.
    """
    zeros, used, periods = np.zeros(len(y)), np.ones(len(y), bool), form.periods
    found = Fit(form, zeros, zeros, zeros, zeros, zeros, np.zeros(x.shape[1]), [])
    if not (periods or x.shape[1]):
        return found
    line = Form("linear", degree=1, shifts=form.shifts)
    # Where a covariate is itself wild, it would have all the say.
    usual = np.all([spikes(column) == 0 for column in x.T], axis=0) if len(y) >= SHORTEST else True
    wild = zeros
    for _ in range(_PEELS):
        pattern = explained = zeros
        if x.shape[1]:
            explained = x @ regress(y - found.season, clock, line, x, used & usual)[2]
        if periods:
            level = season.moving_mean(y - explained - wild, clock, max(periods))
            pattern = season.fit(y - explained - level, clock, periods, used)
        found = found._replace(season=pattern, explained=explained)
        wild = spikes(y - pattern - explained) if len(y) >= SHORTEST else zeros
        size = np.abs(wild)
        if not size[used].any():
            break
        used = size < size[used].max() / 3
        wild = wild * ~used
    return found


def regress(
    y: Floats, clock: Clock, form: Form, x: Floats | None = None, used: Flags | None = None
) -> tuple[Floats, Floats, Floats]:
    """The levels, the trend and the covariates' weights that fit the `used` rows."""
    times, ends, x = clock.elapsed, bounds(clock, form), np.empty((len(y), 0)) if x is None else x
    kept = used if used is not None and used.any() else np.ones(len(y), bool)
    if not (form.trend or form.degree or form.turns or x.shape[1]):
        return nodes.levels(y, ends[1:-1], kept), np.zeros(len(y)), np.zeros(0)
    t = nodes.unit(times)
    hinges = [np.maximum(t - (t[row - 1] + t[row]) / 2, 0) for row in places(clock, form.turns)]
    terms = np.vstack([chebvander(t, form.degree).T[1:], *hinges, x.T, y])
    if form.trend == "difference":
        # Increments across a step or a wild value say nothing of the rest.
        rows = np.flatnonzero(kept)
        within = np.diff(np.searchsorted(ends, rows, "right")) == 0
        centred = np.diff(terms[:, rows]) * (within / np.sqrt(np.maximum(np.diff(times[rows]), 1)))
    else:
        centred = (terms - nodes.levels(terms, ends[1:-1], kept)) * kept
    gram = centred @ centred.T
    # A term that is constant within every stretch is left with rounding, which gets no weight.
    scale = np.sqrt(np.diag(gram) + 1e-18 * np.einsum("ij,ij->i", terms, terms) + 1e-300)
    gram /= np.outer(scale, scale)
    solved = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1], 1e-13)[0] * scale[-1] / scale[:-1]
    split = len(solved) - x.shape[1]
    trend, weights = solved[:split] @ terms[:split], solved[split:]
    rest = y - trend - x @ weights
    if form.trend != "difference":
        return nodes.levels(rest, ends[1:-1], kept), trend, weights
    leaps, rows = np.zeros(len(y)), places(clock, form.steps)
    leaps[rows] = rest[rows] - rest[rows - 1]
    return np.cumsum(leaps), trend, weights
