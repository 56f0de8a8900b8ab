"""Find, all at once, the columns of a table that need a baseline, and fit only those."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from cbpgraph._baseline import columns, growth, nodes, screen, season
from cbpgraph._baseline.model import SHORTEST
from cbpgraph._baseline.record import Wanted
from cbpgraph._input import Prepared, metrics
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Flags, Floats, Ints


def moving(tame: Floats, times: Floats) -> tuple[Flags, Ints]:
    """As `screen.judge`. Columns that are mostly one value have bursts, and no trend."""
    some = np.sort(nodes.sample(tame, 64), axis=0)
    span = 3 * len(some) // 4
    varied: Any = (some[span:] > some[:-span]).all(axis=0) & (len(tame) >= SHORTEST)
    if varied.all():
        return screen.judge(tame, times)
    slow, steps = varied.copy(), np.zeros((len(varied), screen.EVENTS), np.int64)
    if varied.any():
        slow[varied], steps[varied] = screen.judge(tame[:, varied], times)
    return slow, steps


def adjusted(
    prepared: Prepared, values: Floats, tame: Floats, origins: Ints, clock: Clock, wanted: Wanted
) -> Iterator[tuple[int, Ints, columns.Adjusted]]:
    """Each column that may have a baseline: its position, the rows that it has, and its fit.

    `tame` is the `values` with wild ones drawn in.
    """
    assert prepared.given is not None
    n, x, table = len(values), prepared.covariates, cache(prepared.given)
    slow, steps = moving(tame, clock.elapsed)
    moves = slow | (steps[:, 0] > 0)
    named = any(option not in ("auto", None) for option in wanted) or x is not None
    chosen = named | (moves if prepared.missing is not None else slow & bool(wanted.trend))
    if wanted.season == "auto" and n >= SHORTEST and not chosen.all():
        flat = tame.copy("F") if moves.any() else tame
        for j in np.flatnonzero(steps[:, 0]).tolist():
            flat[:, j] -= nodes.levels(flat[:, j], sorted({*steps[j].tolist()} - {0}))
        chosen[list(season.peaks(season.evenly(flat, clock), clock.calendar))] = True
    for j in np.flatnonzero(chosen | (moves & bool(wanted.transform))).tolist():
        rows, origin = np.arange(n), int(origins[j])
        rows = rows if prepared.missing is None else rows[~prepared.missing[:, origin]]
        own, given = clock if len(rows) == n else clock.take(rows), x if x is None else x[rows]
        y, log = values[rows, j], wanted.transform == "log"
        if log or len(rows) >= SHORTEST:
            raw = table()[own.rows, origin].astype(float, copy=False)
            if slow[j] and wanted.trend and _is_rounded_line(raw, own.elapsed):
                y = own.elapsed - own.elapsed.mean()
            if log and raw.min() <= 0:
                name = origin if prepared.columns is None else prepared.columns[origin]
                raise ValueError(
                    f'transform="log" needs positive values, and row {own.rows[raw.argmin()]}, '
                    f'column {name!r} is {raw.min():g}; add a constant, or leave it at "auto"'
                )
            if log := log or bool(wanted.transform and growth.is_proportional(raw, given)):
                y, given = growth.logs(raw), given if given is None else growth.with_logs(given)
                # Times their typical size, logs keep the column's weight under a named metric.
                unit = 1 if prepared.metric_name == metrics.STANDARDISED else np.exp(y.mean())
                y = (y - y.mean()) * unit
        if chosen[j] or log:
            column = columns.adjust(y, own, given, wanted)
            yield j, rows, column._replace(form=column.form._replace(log=log))


def _is_rounded_line(values: Floats, times: Floats) -> bool:
    """Whether the values are a line in single precision, whose rounding would look like steps."""
    if (values.view(np.int64) & (2**29 - 1)).any():
        return False
    rest = values - np.interp(times, times[[0, -1]], values[[0, -1]])
    return bool(np.ptp(rest) <= 2.0**-22 * np.abs(values).max() < np.ptp(values) / 2)
