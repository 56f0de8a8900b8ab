"""A quick comparison of a few steps against a line and slow noise, for many columns at once."""

from __future__ import annotations

import math

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import candidates, nodes, trend
from cbpgraph._baseline.likelihood import deviances, kinds
from cbpgraph._baseline.record import Break
from cbpgraph._ext.forward import Forward
from cbpgraph._util.types import Flags, Floats, Ints

_NODES = 64  # means, which show whether a column needs a model at all
EVENTS = 3


def judge(values: Floats, times: Floats) -> tuple[Flags, Ints]:
    """Which columns are slow, and the rows of the best steps in each, padded with 0.

    A column is not slow if a level, or a step or two, in fast noise describes it best.
    """
    bounds, x, basis = _nodes(values, times, _NODES)
    (d, m), (flat, events) = x.shape, _paths(x, basis, 1)
    if not events.any():
        return np.zeros(d, bool), events[:, 0]
    prices = candidates.price(np.arange(EVENTS + 1), m)[:, None]
    lengths = (deviances([flat, _paths(x, basis, 2)[0]]) + prices).reshape(2, d, -1)
    count, kind = np.divmod(lengths[0].argmin(axis=1), len(kinds(m).rho))
    stepped, sloped = lengths.min(axis=2)
    slow = (sloped + candidates.trend_price(1, 0, m) < stepped) | (
        kinds(m).rho[kind] >= _tuning.FAST_NOISE
    )
    return slow | (count == EVENTS), bounds[events[np.arange(d), count]]


def moves(column: Floats, times: Floats) -> bool:
    """Whether one column is slow, or has steps."""
    return any(found.any() for found in judge(column[:, None], times))


def mimic(values: Floats, times: Floats) -> Break | None:
    """The largest step of the columns, if a line too faint to be removed could pass for it.

    Its p-value is 1 only if the line fits clearly better.
    """
    bounds, x, basis = _nodes(values, times, nodes.NODES)
    (d, m), line = x.shape, basis[1]
    if d > 1:
        x = nodes.standard(x[:, : 1 + _gains(x).argmax()].sum(axis=1)[None] @ x)
    # The direction was chosen to fit, and so the line must stand out further.
    slope, bar = float(x[0] @ line), _tuning.FAINT + math.sqrt(d) - 1
    if abs(slope) <= bar:
        return None
    (rests,), (events,) = _paths(x, basis, 1)
    sloped, flat, *fits = deviances([rests[0] - slope * line, *rests]).min(axis=1).tolist()
    if not events.any() or flat - sloped <= _tuning.FAINT**2:
        return None
    lengths = [fit + candidates.price(count, m) for count, fit in enumerate(fits, 1)]
    if events[-1, 0]:  # There may be many more steps.
        lengths += trend.stepped(x[0])[1][1:].min(axis=1).tolist()
    lead = sloped + candidates.price(1, m) - min(lengths)
    pvalue = min(_tuning.LINE_PLACES * math.exp(-max(lead, 0) / _tuning.LINE_TEMPER), 0.5)
    # A test may place the step wherever it explains half as much.
    gains, cut = _gains(x), events[1, 0]
    reach = np.abs(np.flatnonzero(gains > gains.max() / 2) + 1 - cut).max()
    return Break(int(bounds[cut]), int(bounds[reach]), pvalue if lead > -_tuning.LINE_LEAD else 1.0)


def _gains(x: Floats) -> Floats:
    """What a step explains of centred rows, at each place from 1 on."""
    m, before = x.shape[1], np.arange(1, x.shape[1])
    return (x[:, :-1].cumsum(axis=1) ** 2).sum(axis=0) / (before * (m - before))


def _nodes(values: Floats, times: Floats, count: int) -> tuple[Ints, Floats, Floats]:
    """The bounds of runs, a row of standardised means for each column, and a level and a line."""
    count = min(count, len(values))
    bounds = np.arange(count + 1) * len(values) // count
    if count < len(values):
        values, times = nodes.means(values, bounds), nodes.means(times, bounds)
    return bounds, nodes.standard(values.T), candidates.polynomials(times, 1)


def _paths(x: Floats, basis: Floats, terms: int) -> tuple[Floats, Ints]:
    """Residuals and steps, by row and count of steps, beside a level or a line."""
    m = x.shape[1]
    forward = Forward(basis[1], basis[:terms], EVENTS, 1, m)
    return forward.paths(x, _tuning.STIRS * candidates.price(1, m) / m)
