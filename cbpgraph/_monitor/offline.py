"""What the monitor asks of the offline analyses: a reference's baseline, and its changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._api import jobs
from cbpgraph._api.results import Segmentation
from cbpgraph._input import Indexed
from cbpgraph._input.clock import Clock
from cbpgraph._monitor.forecast import Terms
from cbpgraph._monitor.moves import Move
from cbpgraph._monitor.rows import Rows, stacked
from cbpgraph._monitor.schema import Schema
from cbpgraph._monitor.settings import Settings
from cbpgraph._monitor.watch import Watch
from cbpgraph._segment.observed import Observed
from cbpgraph._segment.options import Options

_CYCLES = np.array([1, 24, 24 * 7, 24 * 365.25]) * 3600  # seconds in those of the calendar
_CLEAR = 3  # standard errors, for a column to be named
_OBJECTS = 1000  # the newest that are checked, where Python computes each distance


class Offline:
    """Some rows as the other analyses take them. The `known` terms hold whatever these show."""

    def __init__(
        self, rows: Rows, schema: Schema, settings: Settings, known: Mapping[int, Terms]
    ) -> None:
        rows = rows[-_OBJECTS:] if schema.kind == "objects" else rows
        self.rows, self._schema, self._settings, self._known = rows, schema, settings, known
        index: Any = rows.times
        if schema.clock == "dates":
            index = np.rint(np.maximum.accumulate(index) * 1e6).astype(np.int64).astype("M8[us]")
        self._clock = clock = Clock.of(index, len(rows))
        self._tick = float(np.ptp(rows.times) / np.ptp(clock.steady)) or schema.step
        metric, covariates, values = schema.metric, None, rows.values
        if schema.kind == "table":
            values, given = schema.split(values)
            values = values + schema.indicators * schema.has_columns  # so that they have logs
            covariates = given if given.shape[1] else None
        elif schema.kind == "objects":
            values = list(values)
        else:
            values = stacked(values)
            metric = "euclidean" if metric in ("auto", "frobenius") else metric
        self._data = Indexed(values, index)
        season = settings.season
        # A season that is known is removed, although it may take more cycles to find it again.
        periods = [period / self._tick for own in known.values() for period in own.periods]
        if (
            season == "auto"
            and periods
            and 2 <= (longest := round(max(periods), 6)) <= len(rows) / 2
        ):
            season = longest
        # A stuck sensor has no baseline to fit, and the other analyses would refuse to.
        flat = schema.has_columns and not (np.fmax.reduce(values) > np.fmin.reduce(values)).any()
        if flat:
            settings, covariates = replace(settings, trend=None, transform=None), None
        self._options = Options(
            metric=metric,
            trend=settings.trend,
            season=season,
            transform=settings.transform,
            covariates=covariates,
            nan_policy="keep" if schema.has_columns else "omit",
            rng=settings.seed,
            n_jobs=1,
            progress=False,
        )

    def segmentation(self, alpha: float) -> Segmentation:
        job = jobs.segment("auto", alpha, None, None, "both", None, None)
        if not self._schema.has_columns and (terms := self.terms()):
            # Only a table's season can be taken out, and so it gets the watch's own.
            table = Watch(self.rows, terms, self._schema, self._settings).learnt
            return job(table, options=replace(self._options, metric="auto", season=None))
        return job(self._data, options=self._options)

    def first_move(self, result: Segmentation) -> Move | None:
        """What moved at the first change, or None if that is not wanted."""
        wanted, schema = self._settings.wanted, self._schema
        findings = result.explain(self._data).changes[0].findings if schema.has_columns else ()
        for finding in findings:
            if isinstance(j := finding.column, int) and abs(finding.effect) >= _CLEAR:
                offset = schema.indicators[j] * (finding.kind == "level")
                before, after = float(finding.before - offset), float(finding.after - offset)
                if not wanted.by_level or (
                    finding.kind == "level" and wanted.admits(before, after)
                ):
                    return Move(finding.kind, (schema.names[j],), before, after)
        return None if wanted.by_level else Move("distribution")

    def terms(self) -> dict[int, Terms]:
        """The baseline of each column that has one. A curve is carried on as a line."""
        settings, schema = self._settings, self._schema
        if not schema.has_columns:
            given = settings.season
            return (
                {} if isinstance(given, str | None) else {0: Terms(periods=(given * schema.step,))}
            )
        found = Observed(self._data, replace(self._options, season=settings.season)).record()
        terms = {}
        for j, trend, periods in found["removed"]:
            terms[j] = Terms(False, trend in ("linear", "curved"), tuple(map(self._span, periods)))
        for j in found["logged"]:
            terms[j] = terms.get(j, Terms())._replace(log=not schema.indicators[j])
        values = self._data.values
        for j, old in self._known.items():
            new, positive = terms.get(j, Terms()), not (values[:, j] <= 0).any()
            terms[j] = Terms(
                new.log or (old.log and positive), new.line or old.line, old.periods or new.periods
            )
        return terms

    def _span(self, period: float) -> float:
        """A period in steps, which skip nights and weekends that have no rows, in real time."""
        span = float(period * self._tick)
        cycle = float(_CYCLES[np.abs(np.log(_CYCLES / span)).argmin()])
        # A period that keeps in step with the calendar to an eighth of a cycle is the calendar's.
        near = abs(span / cycle - 1) * np.ptp(self.rows.times) < cycle / 8
        return (
            cycle
            if period in self._clock.calendar or (near and self._schema.clock == "dates")
            else span
        )
