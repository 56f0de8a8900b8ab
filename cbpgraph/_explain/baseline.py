"""A column's baseline as the analysis fitted it, with a level between each two reported changes."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._baseline import growth, model, nodes
from cbpgraph._baseline.record import Form
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Floats, Ints

# A value is wild beyond this many times the deviation that nine in ten stay within. That is over
# eight standard deviations of normal noise.
_WILD = 5.0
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
    """`values`, in logs if the form is, as `mean` + `removed` + noise, and which ones are wild.

    `mean` is the trend and the levels. `removed` is the season and what covariates explain.
    """

    values: Floats
    mean: Floats
    removed: Floats
    wild: Any
    parts: model.Fit | None = None


def fit(t: Ints, y: Floats, starts: Ints, given: Model | None) -> Fit:
    """Fit the values `y` of rows `t`, in segments whose bounds within them are `starts`."""
    if given is None or len(y) < _FEWEST:
        wild = tame(y[None].copy(), starts)[0]
        return Fit(y, nodes.levels(y, starts[1:-1], ~wild), np.zeros(len(y)), wild)
    form, x = given.form, regressors(given, t)[1]
    if not given.whole:
        changes = tuple(t[starts[1:-1]].tolist())
        form = form._replace(steps=changes, turns=changes * (form.degree == 1))
    y = growth.logs(y) if form.log and y.max() > 0 else y
    centred = y - nodes.quantile(y)
    unit = nodes.quantile(np.abs(centred), 0.9) or np.abs(centred).max() or 1
    # Squares must stay in range, and a value is as wild at this size as at any other.
    found = model.fit((centred / unit).clip(-1e12, 1e12), given.clock.take(t), x, form)
    found = model.Fit._make([form, *(part * unit for part in found[1:-1]), found.outages])
    removed, wild = found.season + found.explained, found.wild != 0
    for run in found.outages:
        removed[run] = 0
    # A short segment that was reported is no wild value, however far out it lies.
    wild &= nodes.levels(wild * 1.0, starts[1:-1]) <= 0.5
    wild |= tame((y - removed - found.trend)[None], starts)[0] & (form.trend != "difference")
    mean = found.trend + nodes.levels(y - removed - found.trend, starts[1:-1], ~wild)
    return Fit(y, mean, removed, wild, found)


def regressors(given: Model, t: Ints) -> tuple[list[Any], Floats | None]:
    """The names of the covariates, and their values in rows `t`, as the form takes them."""
    x = None if given.covariates is None else given.covariates[t]
    if x is None or not given.form.log:
        return [*given.labels], x
    logged = [f"log {given.labels[j]}" for j in np.flatnonzero(x.min(axis=0) > 0)]
    return [*given.labels, *logged], growth.with_logs(x)


def tame(values: Floats, starts: Ints) -> Any:
    """Replace the wild values in each row of `values` by their segment's median; say which."""
    wild = np.zeros(values.shape, bool)

    @cache
    def overall() -> Floats:
        return _usual(values - median(values), lambda: np.full(len(values), np.inf))

    for start, stop in pairwise(starts.tolist()):
        part = values[:, start:stop]
        centre = median(part)
        deviations = np.abs(part - centre)
        wild[:, start:stop] = deviations > _WILD * _usual(deviations, overall)[:, None]
        np.copyto(part, centre, where=wild[:, start:stop])
    return wild


def bridge(t: Ints, y: Floats, starts: Ints, wild: Any) -> Floats:
    """`y` with its wild values interpolated, from their own segment if it has any others."""
    apart = t + 1e6 * np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    return np.interp(apart, apart[~wild], y[~wild])


def steps(times: Floats, y: Floats, starts: Ints) -> Floats:
    """The move a step into each value. A segment's first, which crosses a change, is typical."""
    result = np.diff(y, prepend=y[0]) / np.maximum(np.diff(times, prepend=times[0]), 1)
    for start, stop in pairwise(starts.tolist()):
        result[start] = np.median(result[start + 1 : stop]) if stop - start > 1 else 0
    return result


def median(values: Floats) -> Floats:
    """The lower median of each row, as a column: a data value, so that ties stay exact."""
    middle = (values.shape[1] - 1) // 2
    return np.partition(values, middle, axis=1)[:, middle, None]


def _usual(deviations: Floats, otherwise: Callable[[], Floats]) -> Floats:
    """The size that nine in ten non-zero deviations stay within, so rare events are not wild."""
    ordered = np.sort(np.abs(deviations), axis=1)
    count = np.count_nonzero(ordered, axis=1)
    place = ordered.shape[1] - count + np.floor(0.9 * (count - 1)).astype(int)
    usual = ordered[np.arange(len(ordered)), place]
    return usual if count.min() >= _FEWEST else np.where(count >= _FEWEST, usual, otherwise())
