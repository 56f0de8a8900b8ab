"""The step between the input and the graph."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._baseline import calendar, columns, scale
from cbpgraph._baseline.record import Break, Removed
from cbpgraph._baseline.trend import moves_slowly
from cbpgraph._input import Observations, Prepared
from cbpgraph._util.types import Floats

# The metrics that depend only on differences of values, which a shift of the rows leaves alone.
_ADDITIVE = ("euclidean", "sqeuclidean", "cityblock", "chebyshev")
_STANDARDISED = "standardised euclidean"


@dataclass(frozen=True, eq=False)
class Features:
    """The observations to compare, and what was done to them.

    The breaks count the rows that were kept. `numeric` holds the columns that are not
    categories, and `labels` their names.
    """

    observations: Observations | None
    labels: tuple[Any, ...] = ()
    removed: tuple[Removed, ...] = ()
    breaks: tuple[Break, ...] = ()
    numeric: Floats | None = None
    unsettled: bool = False

    @property
    def trend(self) -> str | None:
        kinds = {column.trend for column in self.removed} - {None}
        return "mixed" if len(kinds) > 1 else next(iter(kinds), None)

    @property
    def season(self) -> float | None:
        counts = Counter(column.periods[0] for column in self.removed if column.periods)
        return counts.most_common(1)[0][0] if counts else None

    def slow_columns(self) -> tuple[Any, ...]:
        """The labels of the columns that still move slowly, if there are others that do not."""
        if self.numeric is None or len(self.numeric) < columns.SHORTEST or len(self.labels) < 2:
            return ()
        return tuple(self.labels[j] for j in np.flatnonzero(moves_slowly(self.numeric)))


def extract(prepared: Prepared, trend: str | None, season: float | str | None) -> Features:
    """Take out trends and seasons where that can be done, and weigh standardised columns."""
    observations, origins = prepared.observations, prepared.origins
    usable = observations is not None and observations.metric in _ADDITIVE
    if not usable or prepared.graph is not None or origins is None or origins.max() < 0:
        if trend not in (None, "auto"):
            raise ValueError(
                f"trend={trend!r} needs a dense table with a column of numbers that varies, under "
                f"the default metric or one of {', '.join(_ADDITIVE)}, and no ready-made graph"
            )
        return Features(observations)
    assert observations is not None
    vectors, numeric = observations.vectors, origins >= 0
    assert vectors is not None
    values = given = vectors if numeric.all() else vectors[:, numeric]
    names, kept = prepared.columns, prepared.positions
    labels = tuple(j if names is None else names[j] for j in origins[numeric].tolist())
    times = np.arange(len(values)) if kept is None else kept
    adjusted = columns.adjust(values, times, trend, season, calendar.periods(prepared.index))
    # A few walks among the columns hide, from the estimate of dependence, others nearly as slow.
    slow = sum(column.unsettled for column in adjusted.values())
    walks = [j for j, column in adjusted.items() if column.trend == "difference"]
    unsettled = slow > 0 and len(walks) > 0 and 2 * (slow + len(walks)) > len(labels)
    adjusted = {j: column for j, column in adjusted.items() if column.trend or column.periods}
    standardised = prepared.metric_name == _STANDARDISED
    if adjusted:
        values = values.copy()
        for j, column in adjusted.items():
            own = column.values
            values[:, j] = own / (own.std() or 1) if standardised else own
    if standardised and len(labels) > 1 and len(values) >= columns.SHORTEST:
        weights = scale.weights(values)
        # Differenced noise cancels in any mean, which would earn it all the weight.
        weights[walks] = np.minimum(weights[walks], 1)
        if (weights != 1).any():
            values = np.multiply(values, weights, out=None if values is given else values)
    if values is not given:
        whole = values if numeric.all() else np.column_stack([values, vectors[:, ~numeric]])
        observations = observations._with_vectors(np.ascontiguousarray(whole))
    removed = (Removed(labels[j], column.trend, column.periods) for j, column in adjusted.items())
    breaks = (found for column in adjusted.values() for found in column.breaks)
    return Features(observations, labels, tuple(removed), tuple(breaks), values, unsettled)
