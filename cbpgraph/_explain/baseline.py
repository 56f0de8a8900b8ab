"""A column's baseline as the analysis fitted it, with a level between each two reported changes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import growth, model, nodes
from cbpgraph._baseline.record import Form
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Floats, Ints

_FEWEST = 5


class Model(NamedTuple):
    """A column's form, and the clock, covariates and covariates' labels of all the rows.

    A form that is not `whole` comes from an earlier release, and takes the changes for its steps.
    """

    form: Form
    clock: Clock
    covariates: Floats | None = None
    labels: tuple[Any, ...] = ()
    whole: bool = True


class Fit(NamedTuple):
    """The `given` values, in logs if the form is, as `mean` + `removed` + `rest`, unless `wild`.

    `mean` is the `trend` and the levels. `removed` is the season, and what the regressors `x` with
    these `names` explain by their `weights`.
    """

    given: Floats
    form: Form
    mean: Floats
    trend: Floats
    removed: Floats
    rest: Floats
    wild: Any
    x: Any = None
    names: Sequence[Any] = ()
    weights: Any = None

    def unlogged(self, levels: Floats) -> Floats:
        """Levels in the column's own units. Those of an outage are 0."""
        if not self.form.log:
            return levels
        least = self.given[self.given > 0].min(initial=np.inf)
        return np.where(
            (levels < np.log(0.75 * least)) & (self.given.min() <= 0), 0, np.exp(levels)
        )


def fit(t: Ints, given: Floats, starts: Ints, own: Model | None) -> Fit:
    """Fit the values of rows `t`, in segments whose bounds within them are `starts`."""
    if own is None or len(given) < _FEWEST:
        wild, zeros = tame(given[None].copy(), starts)[0], np.zeros(len(given))
        mean = nodes.levels(given, starts[1:-1], ~wild)
        return Fit(given, Form(), mean, zeros, zeros, (given - mean) * ~wild, wild)
    form, y, names = own.form, given, [*own.labels]
    x = None if own.covariates is None else own.covariates[t]
    if not own.whole:
        changes = tuple(t[starts[1:-1]].tolist())
        form = form._replace(steps=changes, turns=changes * (form.degree == 1))
    if form.log and y.max() > 0:
        y = growth.logs(y)
    if form.log and x is not None:
        names += [f"log {names[j]}" for j in np.flatnonzero(x.min(axis=0) > 0)]
        x = growth.with_logs(x)
    centred = y - nodes.quantile(y)
    unit = nodes.quantile(np.abs(centred), 0.9) or np.abs(centred).max() or 1
    # Squares must stay in range, and a value is as wild at this size as at any other.
    found = model.fit((centred / unit).clip(-1e12, 1e12), own.clock.take(t), x, form)
    removed, trend, wild = (
        (found.season + found.explained) * unit,
        found.trend * unit,
        found.wild != 0,
    )
    for run in found.outages:
        removed[run] = 0
    # A short segment that was reported is no wild value, however far out it lies.
    wild &= nodes.levels(wild * 1.0, starts[1:-1]) <= 0.5
    wild |= tame((y - removed - trend)[None], starts)[0] & (form.trend != "difference")
    mean = trend + nodes.levels(y - removed - trend, starts[1:-1], ~wild)
    rest = (y - removed - mean) * ~wild
    return Fit(given, form, mean, trend, removed, rest, wild, x, names, found.weights * unit)


def tame(values: Floats, starts: Ints) -> Any:
    """Replace the wild values in each row of `values` by their segment's median; say which."""
    wild, overall = np.zeros(values.shape, bool), None
    for start, stop in pairwise(starts.tolist()):
        part = values[:, start:stop]
        centre = median(part)
        if np.isinf(usual := _usual(part - centre)).any():
            overall = _usual(values - median(values)) if overall is None else overall
            usual = np.where(np.isinf(usual), overall, usual)
        wild[:, start:stop] = np.abs(part - centre) > _tuning.LEFT_OUT * usual[:, None]
        np.copyto(part, centre, where=wild[:, start:stop])
    return wild


def median(values: Floats) -> Floats:
    """The lower median of each row, as a column: a data value, so that ties stay exact."""
    middle = (values.shape[1] - 1) // 2
    return np.partition(values, middle, axis=1)[:, middle, None]


def _usual(deviations: Floats) -> Floats:
    """The size that nine in ten non-zero deviations stay within, so rare events are not wild."""
    ordered = np.sort(np.abs(deviations), axis=1)
    count = np.count_nonzero(ordered, axis=1)
    place = ordered.shape[1] - count + np.floor(0.9 * (count - 1)).astype(int)
    return np.where(count >= _FEWEST, ordered[np.arange(len(ordered)), place], np.inf)
