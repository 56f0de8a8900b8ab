"""The step between the input and the graph."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._baseline import holes, scale, screen, table
from cbpgraph._baseline.model import SHORTEST
from cbpgraph._baseline.record import Break, Form, Removed, Wanted
from cbpgraph._baseline.wild import clipped
from cbpgraph._input import Observations, Prepared, metrics
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Flags, Floats


@dataclass(frozen=True, eq=False)
class Features:
    """The observations to compare, and what was done to them. Places count the rows that were kept.

    `numeric` holds the columns that are not categories, `labels` their names, and `missing` the
    cells that were filled. `breaks` are steps that were fitted with the baseline, and `mimics` are
    steps that were left in, but that a line could mimic. At `suspects` the baseline could hide a
    large change. If only seasons were taken out, `seasonal` is the observations with them.
    """

    observations: Observations | None
    labels: tuple[Any, ...] = ()
    numeric: Floats | None = None
    missing: Flags | None = None
    forms: tuple[tuple[Any, Form], ...] = ()
    breaks: tuple[Break, ...] = ()
    mimics: tuple[Break, ...] = ()
    suspects: tuple[int, ...] = ()
    unsettled: bool = False
    seasonal: Observations | None = None

    @property
    def removed(self) -> tuple[Removed, ...]:
        each = (Removed(label, form.trend, form.periods) for label, form in self.forms)
        return tuple(column for column in each if column.trend or column.periods)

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
        if self.numeric is None or len(self.labels) < 2:
            return ()
        slow = table.moving(clipped(self.numeric), np.arange(len(self.numeric), dtype=float))[0]
        return tuple(self.labels[j] for j in np.flatnonzero(slow))


def extract(prepared: Prepared, wanted: Wanted, seed: int) -> Features:
    """Take out the baseline where that can be done, fill holes, and weigh standardised columns."""
    observations, origins = prepared.observations, prepared.origins
    usable = observations is not None and observations.metric in metrics.ADDITIVE
    if not usable or prepared.graph is not None or origins is None or origins.max() < 0:
        asked = [f"trend={wanted.trend!r}"] * (wanted.trend not in (None, "auto"))
        asked += ["transform='log'"] * (wanted.transform == "log")
        asked += ["covariates="] * (prepared.covariates is not None)
        if asked:
            raise ValueError(
                f"{asked[0]} needs {metrics.DENSE}, with a column of numbers that varies, and no "
                "ready-made graph"
            )
        return Features(observations)
    assert observations is not None
    vectors, numeric = observations.vectors, origins >= 0
    assert vectors is not None
    given = vectors if numeric.all() else vectors[:, numeric]
    names, kept, origins = prepared.columns, prepared.positions, origins[numeric]
    labels = tuple(j if names is None else names[j] for j in origins.tolist())
    missing = None if prepared.missing is None else prepared.missing[:, origins]
    clock = Clock.of(prepared.index, prepared.n)
    clock = clock if kept is None else clock.take(kept)
    if len(given) < SHORTEST and wanted.trend == "auto":
        wanted = wanted._replace(trend=None)
    standardised = prepared.metric_name == metrics.STANDARDISED
    values, tame = given if missing is None else given.copy(), clipped(given)
    forms, levels, breaks, suspects, slow = {}, {}, [], set(), 0
    for j, rows, column in table.adjusted(prepared, given, tame, origins, clock, wanted):
        column = column if len(labels) == 1 else column.without_doubts()
        form, unit = column.form, 1.0
        if form.trend or form.periods or form.log or prepared.covariates is not None:
            unit = (column.values.std() or 1) if standardised else 1
            values = values.copy() if values is given else values
            values[rows, j], forms[j] = column.values / unit, form
        if missing is not None:
            levels[j] = column.level[(np.cumsum(~missing[:, j]) - 1).clip(0)] / unit
        breaks += [each._replace(row=int(rows[each.row])) for each in column.breaks]
        suspects.update(rows[column.suspects].tolist())
        slow += column.unsettled
    if missing is not None:
        holes.fill(values, missing, levels, seed)
    walks = [j for j, form in forms.items() if form.trend == "difference"]
    flat = [j for j in range(len(labels)) if j not in forms or not forms[j].trend]
    mimics: tuple[Break, ...] = ()
    if wanted.trend == "auto" and flat:
        tame = tame if values is given else clipped(values)
        found = screen.mimic(tame if len(flat) == len(labels) else tame[:, flat], clock.elapsed)
        if found and found.pvalue == 1:
            breaks.append(found)
            suspects.add(found.row)
        mimics = (found._replace(reach=len(values)),) if found else ()
    if standardised and len(labels) > 1 and len(values) >= SHORTEST:
        weights = scale.weights(values)
        # Differenced noise cancels in any mean, which would earn it all the weight.
        weights[walks] = np.minimum(weights[walks], 1)
        if (weights != 1).any():
            values = np.multiply(values, weights, out=None if values is given else values)
    if values is not given:
        whole = values if numeric.all() else np.column_stack([values, vectors[:, ~numeric]])
        observations = observations._with_vectors(np.ascontiguousarray(whole))
    only_seasons = forms and not any(form.trend or form.log for form in forms.values())
    seasonal = only_seasons and missing is None and prepared.covariates is None and clock.gapless
    return Features(
        observations,
        labels,
        values,
        missing,
        tuple((labels[j], form) for j, form in forms.items()),
        tuple(breaks),
        mimics,
        tuple(sorted(suspects)),
        # A few walks among columns hide, from the estimate of dependence, others nearly as slow.
        unsettled=slow > 0 and len(walks) > 0 and 2 * (slow + len(walks)) > len(labels),
        seasonal=prepared.observations if seasonal else None,
    )
