"""Choose one column's model, and take all of it out but the steps."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import candidates, model, nodes, relation, screen, season, trend, walks
from cbpgraph._baseline.model import SHORTEST, Fit
from cbpgraph._baseline.record import Break, Form, Wanted
from cbpgraph._baseline.wild import clipped
from cbpgraph._dependence import noise
from cbpgraph._ext.cuts import Cuts
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Floats

_WAVY = 8  # the least degree of a curve that could follow a season
_BITS = 27  # of a column's size that are kept; the input was rounded to 32
_SINGLE_BITS = 16  # Single precision keeps 24, less those that an offset takes.


class Adjusted(NamedTuple):
    """A column without its baseline, and the `level` of each row's segment."""

    values: Floats
    level: Floats
    form: Form
    breaks: list[Break]
    suspects: list[int]
    unsettled: bool  # Its noise is too slow to be told from a wandering level.

    def without_doubts(self) -> Adjusted:
        """Less the steps that cannot be confirmed, whose doubt would fall on other columns'."""
        heights, sure = (
            np.zeros(len(self.level)),
            [b for b in self.breaks if b.pvalue <= _tuning.KEPT],
        )
        for row in {b.row for b in self.breaks if b not in sure}:
            heights[row] = self.level[row] - self.level[row - 1]
        steps = np.cumsum(heights)
        return self._replace(values=self.values - steps, level=self.level - steps, breaks=sure)


def adjust(y: Floats, clock: Clock, x: Floats | None, wanted: Wanted) -> Adjusted:
    """The column less its trend, its seasons and what the covariates `x` explain."""
    kind, period, _ = wanted
    choice = trend.Choice()
    judged = len(y) >= SHORTEST

    def select(rest: Floats, form: Form, most: float) -> Form:
        nonlocal choice
        choice = trend.Choice()
        if kind not in ("auto", None) or (judged and screen.moves(rest, clock.elapsed)):
            choice = trend.choose(rest, clock.elapsed, kind, most, x)
        return _form(choice, rest, clock, form)

    shifts = relation.shifts(y, x) if x is not None and judged else {}
    form = Form(shifts=tuple(clock.rows[list(shifts)].tolist()))
    if not isinstance(period, str | None):
        form = form._replace(periods=(period,))
    search = period == "auto" and judged
    if search and x is None:
        form = form._replace(periods=season.find(clipped(y), clock))
    found = model.fit(y, clock, x, form, select)
    # Steps, wild values or a covariate can blur a season, and a curve can stand in for one.
    if search and (choice.steps or found.wild.any() or choice.degree > 1 or x is not None):
        apart = found.level + found.trend * (choice.degree < _WAVY)
        periods = season.find(y - found.wild - found.explained - apart, clock, apart)
        if periods and periods != form.periods:
            found = model.fit(y, clock, x, form._replace(periods=periods), select)
    pvalues = dict(zip(choice.steps + choice.turns, choice.pvalues, strict=False))
    values, level, breaks = _flattened(y, clock, x, found, pvalues | shifts)
    # What was worth fitting is no conclusive "no change", even if its p-value is too large.
    suspects = [*choice.suspects, *(each.row for each in breaks)]
    return Adjusted(values, level, found.form, breaks, suspects, choice.unsettled)


def _form(choice: trend.Choice, rest: Floats, clock: Clock, form: Form) -> Form:
    """The form with this trend. Steps move to their best rows, and events close by become one."""
    cuts, turns = (np.array(rows, np.int64) for rows in (choice.steps, choice.turns))
    form = form._replace(trend=choice.trend, degree=choice.degree)
    if choice.trend != "difference" and len(cuts):
        near = cuts[np.abs(turns[:, None] - cuts).argmin(axis=1)]
        turns = np.where(np.abs(near - turns) < len(rest) / candidates.PIECES, near, turns)
        if len(rest) > nodes.NODES and not len(turns):
            rough = form._replace(steps=tuple(clock.rows[cuts]), turns=())
            rest = rest - model.regress(rest, clock, rough)[1] if choice.trend else rest
            chain = Cuts(nodes.running(rest - rest.mean())[:, None], cuts, candidates.LEAST)
            cuts = np.array([chain.settle(cut + 1) for cut in range(len(cuts))])
    for shift in model.places(clock, form.shifts):
        cuts = cuts[np.abs(cuts - shift) > candidates.LEAST]
    return form._replace(steps=(*clock.rows[cuts].tolist(),), turns=(*clock.rows[turns].tolist(),))


def _flattened(
    y: Floats, clock: Clock, x: Floats | None, fit: Fit, pvalues: dict[int, float]
) -> tuple[Floats, Floats, list[Break]]:
    """The column as noise, wild values and steps; those steps; and their breaks.

    A turn, a shift or an outage becomes a step that explains as much of the sum of squares.
    """
    form, times = fit.form, clock.elapsed
    if not (form.trend or form.periods or x is not None):
        return y, fit.level, []
    rest = y - fit.wild - fit.season - fit.explained - fit.level
    walk = form.trend == "difference"
    rest = walks.increments(rest, times) if walk else rest - fit.trend
    ends, heights, breaks = model.bounds(clock, form), np.zeros(len(y)), []
    turns, shifts = (model.places(clock, rows).tolist() for rows in (form.turns, form.shifts))
    slopes = np.diff(fit.trend) / np.maximum(np.diff(times), 1e-9)
    variance = noise.fit(rest).long_run[0] if pvalues else 0
    for start, row, stop in zip(ends.tolist(), ends[1:].tolist(), ends[2:].tolist(), strict=False):
        jump = size = fit.level[row] - fit.level[row - 1]
        turn = 0.0
        if row in turns and not walk:
            turn = slopes[min(row, len(slopes) - 1)] - slopes[max(row - 2, 0)]
            before, after = times[row] - times[start], times[stop - 1] - times[row - 1]
            size = math.hypot(jump, turn * before * after / (before + after + 1e-9) / math.sqrt(3))
        if row in shifts:
            assert x is not None
            change = np.diff(fit.weights, axis=0)[shifts.index(row)]
            size = math.sqrt(np.mean((size + (x[start:stop] - x.mean(axis=0)) @ change) ** 2))
        heights[row] = math.copysign(size, jump)
        if pvalues and size:
            lags = np.arange(min(row - start, stop - row))
            misfit = np.cumsum((size if row in shifts else jump) ** 2 + (turn * lags) ** 2)
            reach = int(np.searchsorted(misfit, 2 * _tuning.DROP * variance))
            nearest = min(pvalues, key=lambda place: abs(place - row))
            breaks.append(Break(row, reach, pvalues[nearest]))
    level = np.cumsum(heights) + nodes.quantile(rest)
    wild = fit.wild.copy()
    for run in fit.outages:
        level[run] += math.copysign(math.sqrt(np.mean(wild[run] ** 2)), wild[run].mean())
        wild[run] = y[run] - y[run].mean()
        rest[run] = 0
    values = rest - nodes.quantile(rest) + wild + level
    # What rounding leaves of an exact line or pattern has a rhythm of its own.
    size = 2.0 ** np.frexp(np.abs(y - fit.wild).max())[1]
    if not breaks and np.ptp(values) < size / 2**_SINGLE_BITS:
        return np.zeros(len(y)), np.zeros(len(y)), []
    return np.rint(values * (2**_BITS / size)) * (size / 2**_BITS), level, breaks
