"""Tell levels, lines, curves and walks apart in one column, by the shortest description."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import candidates, nodes, walks
from cbpgraph._baseline.candidates import Model
from cbpgraph._baseline.likelihood import deviances, kinds
from cbpgraph._dependence import noise
from cbpgraph._ext.forward import Forward
from cbpgraph._util.types import Floats

_CLOSER = 8  # times, for each closer look


class Choice(NamedTuple):
    """A column's trend, and the rows of its steps and turns with their p-values, if it has any.

    At `suspects` the trend could hide a change. `unsettled` noise is too slow to tell from a walk.
    """

    trend: str | None = None
    degree: int = 0
    steps: tuple[int, ...] = ()
    turns: tuple[int, ...] = ()
    pvalues: tuple[float, ...] = ()
    suspects: tuple[int, ...] = ()
    unsettled: bool = False


def choose(
    column: Floats,
    times: Floats,
    trend: str | None,
    most: float = math.inf,
    given: Floats | None = None,
) -> Choice:
    """The best model with up to `most` events: of any kind, the one named, or levels for None.

    Its events must also stand out when the weights of the `given` regressors are fitted again.
    """
    bounds = nodes.edges(column)
    column = (column - column.mean()) / (nodes.means(column, bounds).std() or 1)
    x, t = nodes.means(column, bounds), nodes.unit(nodes.means(times, bounds))
    m, noises = len(x), kinds(len(x))
    leaps, pvalue = walks.jumps(column, times)
    jumps, calm = tuple(np.flatnonzero(leaps).tolist()), column - np.cumsum(leaps)
    # Levels of a single mean could follow any ramp, and so are only for a column that jumps.
    least = -(-candidates.LEAST * m // len(column)) if len(jumps) > 1 else candidates.LEAST
    models = candidates.smooth(x, t, trend, least)
    if trend in ("auto", "difference"):
        models += candidates.drifts(nodes.means(calm - calm.mean(), bounds), t)
    models = [model for model in models if len(model.events) <= most]
    walking, curved = (
        np.array([[model.trend == kind] for model in models]) for kind in ("difference", "curved")
    )
    fits = deviances([model.residuals for model in models])
    # A curve that leaves slow noise has only followed a part of it.
    fits[(walking & ~noises.wanders) | (curved & noises.slow)] = np.inf
    lengths = (
        fits + [[model.price()] for model in models] + walking * candidates.price(len(jumps), m)
    )
    best, kind = divmod(int(np.argmin(lengths)), lengths.shape[1])
    # A walk has no parameter to pay for, but as a trend it must beat steps by a margin.
    levelled = [model.trend is None and len(model.events) > 0 for model in models]
    ahead = lengths - np.outer(
        levelled, noises.rho < _tuning.FAST_NOISE
    ) * _tuning.TREND_PRICE * math.log(m)
    if noises.wanders[kind]:
        best, kind = divmod(int(np.argmin(ahead)), lengths.shape[1])
    if trend == "auto" and noises.slow[kind] and _is_stepped(column):
        return Choice()
    wanders = trend == "auto" and noises.wanders[kind] and not walks.lurches(models[best].residuals)
    settled = np.where(noises.wanders & (trend == "auto"), np.inf, lengths)
    # Slow noise mimics a line, and so pays as a trend does.
    settled[0] += (trend == "auto") * noises.slow * (_tuning.TERM_PRICE - 1) * math.log(m)
    if wanders or trend == "difference":
        best, length = int(np.argmin(np.where(walking, lengths, np.inf).min(axis=1))), lengths.min()
    else:
        best, length = int(np.argmin(settled.min(axis=1))), settled.min()
    model = models[best]
    # Events that need less of a trend, and do nearly as well, may be what the trend has hidden. A
    # walk can hide more, and so is held to Schwarz's prices, which favour it less.
    prices = [[(rival.degree + 2 * len(rival.events)) * math.log(m)] for rival in models]
    others = np.where(noises.wanders, np.inf, fits + prices) if wanders else settled
    bar = np.min(fits[best] + prices[best]) if wanders else length + _tuning.RIVAL
    rivals = [
        (own, rival.events)
        for rival, own in zip(models, others.min(axis=1), strict=True)
        if own < bar and trend == "auto" and rival.events
        if wanders or (rival.degree < model.degree and len(rival.events) > len(model.events))
    ]
    suspects = [int(bounds[event % m]) for event in min(rivals, default=(0, []))[1]]
    if model.trend == "difference":
        turns = [int(bounds[event - m]) for event in model.events]
        suspects += turns * walks.is_noisy(calm) + walks.surges(calm, times)
        return Choice(model.trend, 1, jumps, (*turns,), (pvalue,) * len(jumps), (*suspects,))
    events, pvalues = sorted(model.events), []
    if events and (model.trend or given is not None):
        # Against a smooth rival, the model pays for all but the event under test.
        plain = [
            (fit, rival.degree)
            for rival, fit in zip(models, fits.min(axis=1), strict=True)
            if not rival.events
        ]
        plain += [(deviances(walks.tamed(x))[noises.wanders].min(), 2)] * (trend == "auto")
        smooth = min(fit + (degree - model.degree) * math.log(m) for fit, degree in plain)
        smooth += model._replace(events=events[:1]).price() - model.price()
        terms = candidates.polynomials(t, model.degree)
        if given is not None:
            terms = candidates.orthonormal(np.vstack([terms, nodes.means(given, bounds).T]))
        pvalues = _pvalues(x, t, terms, events, smooth)
        if given is not None:
            kept = [i for i, pvalue in enumerate(pvalues) if pvalue < _tuning.KEPT]
            events, pvalues = [events[i] for i in kept], [pvalues[i] for i in kept]
    steps, turns = ([int(bounds[e % m]) for e in events if e // m == turn] for turn in (0, 1))
    unsettled = bool(2 * noise.fit(model.residuals).memory[0] + 1 > max(m / _tuning.SETTLED, 4))
    return Choice(
        model.trend, model.degree, (*steps,), (*turns,), (*pvalues,), (*suspects,), unsettled
    )


def _pvalues(x: Floats, t: Floats, terms: Floats, events: list[int], smooth: float) -> list[float]:
    """For each event, the tail of its likelihood ratio against the best model that lacks it."""
    forward = Forward(t, terms, len(events), 1, 1)
    each = [[other for other in events if other != event] for event in (0, *events)]
    own, *fewer = deviances([forward.fit(x, some) for some in each]).min(axis=1)
    ratios = (np.minimum(fewer, smooth) - own).clip(0)
    return np.minimum(1, _tuning.PLACES * np.exp(-ratios / _tuning.TEMPER)).tolist()


def stepped(x: Floats) -> tuple[list[Model], Floats]:
    """The search's levels for standardised means, and their lengths under each kind of noise."""
    models = candidates.smooth(x, x, None, candidates.LEAST)
    return models, deviances([each.residuals for each in models]) + [[m.price()] for m in models]


def _is_stepped(column: Floats) -> bool:
    """Whether a level that seems to wander is, on a closer look, more steps than the nodes show."""
    while len(column) >= _CLOSER * nodes.NODES // 2:
        column = column[len(column) // 2 :][: len(column) // _CLOSER]
        models, lengths = stepped(nodes.standard(nodes.means(column, nodes.edges(column))))
        lead = lengths[:, kinds(len(models[0].residuals)).wanders].min() - lengths.min()
        many = len(models[np.argmin(lengths.min(axis=1))].events) > 1
        if many and lead > candidates.price(2, nodes.NODES):
            return True
    return False
