"""The level of each column on either side of each change, in the user's units."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from cbpgraph._baseline import nodes
from cbpgraph._explain import baseline, reading
from cbpgraph._input.index import is_sparse
from cbpgraph._results.analysed import Result
from cbpgraph._util.types import Floats

_BESIDE = 5  # rows, which give the level of a wandering column


class Sizes(NamedTuple):
    """A row for each change, and a column for each of `labels`. NaN where a side has no value."""

    labels: tuple[Any, ...]
    before: Floats
    after: Floats

    @property
    def percent(self) -> Floats:
        """The move as a share of the size of `before`; NaN where that is 0."""
        return 100 * (self.after - self.before) / np.where(self.before, abs(self.before), np.nan)


def sizes(
    result: Result, data: Any, changes: Sequence[int], columns: Collection[Any] | None = None
) -> Sizes | None:
    """Segment means without wild values, or on a trend the levels at the change, less any season.

    None unless the data are a dense table with a column of numbers, among `columns` if given.
    """
    read = reading.read(result, data)[0]
    if not isinstance(read, reading.Columns) or is_sparse(read.values):
        return None
    ids = [j for j in range(read.values.shape[1]) if j not in read.levels]
    ids = [j for j in ids if columns is None or read.name(j) in columns]
    found = np.full((2, len(changes), len(ids)), np.nan)
    for i, j in enumerate(ids):
        t, y = read.column(j)
        if not len(t):
            continue
        places = t.searchsorted([0, *changes, result.n])
        there = np.flatnonzero((np.diff(places)[:-1] > 0) & (np.diff(places)[1:] > 0))
        fit, at = baseline.fit(t, y, np.unique(places), read.models.get(j)), places[there + 1]
        sides = np.array([fit.mean[at - 1], fit.mean[at]])
        sides[0] += fit.trend[at] - fit.trend[at - 1]
        for k in range(len(at) * (fit.form.trend == "difference")):
            start, cut, stop = places[there[k] :][:3]
            near = fit.rest[max(start, cut - _BESIDE) : cut], fit.rest[cut:stop][:_BESIDE]
            sides[:, k] += [nodes.quantile(side) for side in near]
        found[:, there, i] = fit.unlogged(sides)
    return Sizes(tuple(map(read.name, ids)), found[0], found[1]) if ids else None
