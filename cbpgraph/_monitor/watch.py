"""One fit to a reference, and the scan of the rows that follow it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from cbpgraph import _tuning
from cbpgraph._ext.stream import Scanner
from cbpgraph._monitor import features, limits
from cbpgraph._monitor.features import Feature
from cbpgraph._monitor.forecast import Forecast, Terms
from cbpgraph._monitor.landmarks import AXES, Landmarks
from cbpgraph._monitor.limits import WINDOWS
from cbpgraph._monitor.rows import Rows
from cbpgraph._monitor.schema import Schema
from cbpgraph._monitor.settings import Settings
from cbpgraph._util.types import Floats

REPLAYED = int(WINDOWS[-1]) + 16  # rows that bring a new scan to the state of one that saw them all


class IncompleteError(ValueError):
    """Too many rows lack a cell for a view that was asked for."""


class Watch:
    """Rows become `inputs`: the columns less their baseline, and their place among landmarks.

    Rows without columns have only that place, and any season is taken out of it.
    """

    def __init__(
        self, reference: Rows, terms: Mapping[int, Terms], schema: Schema, settings: Settings
    ) -> None:
        self.reference, self.schema = reference, schema
        views, numbers, seed = settings.views_of(schema), reference.numbers, settings.seed
        values, covariates = self._split(reference)
        timing = reference.times, schema.step
        self.width = values.shape[1] if schema.has_columns else 0
        if self.width:
            self.forecast = Forecast(
                values, covariates, *timing, terms, settings.trend == "difference"
            )
            values = self.forecast.residuals
        self.columns = inputs = values if self.width else np.empty((len(values), 0))
        wanted = "neighbours" in views or ("kernel" in views and self.width != 1)
        self._landmarks = None
        if wanted and Landmarks.fit_in(values):
            self._landmarks = Landmarks(schema, values, numbers, seed)
            first, places = self._landmarks.first, np.full((len(values), 2 + AXES), np.nan)
            places[first:] = self._landmarks(values[first:], numbers[first:])
            if not self.width:
                each = dict.fromkeys(range(2 + AXES), terms[0]) if terms else {}
                self.forecast = Forecast(places, covariates, *timing, each, False)
                places = self.forecast.residuals
            inputs = np.hstack([inputs, places])
        self.features = features.chosen(self.columns, views, self._landmarks is not None)
        if wanted and self._landmarks is None and (settings.views != "auto" or not self.features):
            raise IncompleteError(f"views={views} need more rows with all their cells")
        self.learnt = inputs
        scores = features.Scores(inputs, self.width, self.features)
        self.levels = np.array([feature.kind == "level" for feature in self.features])
        table = scores.scorer().features(np.ascontiguousarray(inputs))
        self.limits = found = limits.calibrated(table, self.levels, settings.run_length, seed)
        gain = found.gain * [self._is_extrapolated(feature) for feature in self.features]
        self.scanner = Scanner(
            scores.scorer(), WINDOWS, found.centre, found.usual, found.lower, found.upper, gain
        )
        self._context = reference[:0]

    def _is_extrapolated(self, feature: Feature) -> bool:
        own = self.forecast.extrapolated
        return bool((own[list(feature.inputs)] if feature.inputs[0] < self.width else own).any())

    def _split(self, rows: Rows) -> tuple[Any, Floats]:
        if self.schema.kind == "table":
            return self.schema.split(rows.values)
        return rows.values, np.empty((len(rows), 0))

    def inputs(self, rows: Rows) -> tuple[Floats, Floats]:
        """The inputs and the leverage of successive rows."""
        values, covariates = self._split(rows)
        if not self.width:
            assert self._landmarks is not None
            return self.forecast(self._landmarks(values, rows.numbers), covariates, rows.times)
        values, leverage = self.forecast(values, covariates, rows.times)
        if self._landmarks is not None:
            values = np.hstack([values, self._landmarks(values, rows.numbers)])
        return np.ascontiguousarray(values), leverage

    def pusher(self, times: Floats) -> Callable[[float], bool]:
        """If rows are bare: a function that scans one at each time, and says if it crosses."""
        push = self.scanner.push
        if self.forecast.is_plain:
            return push
        residual = self.forecast.ahead(times)
        return lambda value: push(*residual(value))

    def crossings(self, rows: Rows) -> Iterator[int]:
        """Scan the next rows, and pause after each that crosses with the count so far."""
        skipped = len(self._context)
        if self.forecast.lag:
            rows = Rows.joined([self._context, rows])
            self._context = rows[-self.forecast.lag :]
        (inputs, leverage), done = self.inputs(rows), skipped
        while done < len(rows):
            done = self.scanner.scan(inputs, leverage, done)
            if self.scanner.crossed:
                yield done - skipped

    def nearest(self) -> tuple[Feature, float] | None:
        """The feature of columns that is nearest to a limit, and its share of that."""
        shares = np.abs(self.scanner.ratios()).max(axis=0)
        own = [f for f, feature in enumerate(self.features) if feature.inputs[0] < self.width]
        best = max(own, key=shares.__getitem__, default=None)
        return None if best is None else (self.features[best], float(shares[best]))

    def crossed(self) -> list[tuple[Feature, int, int]]:
        """The features that are past a limit, furthest first, each with the sign of its move and
        the likeliest number of rows since it moved."""
        clip, shortest = _tuning.SCORE_CLIP, WINDOWS[0]
        ratios, recent = self.scanner.ratios(), self.scanner.recent().clip(-clip, clip)
        ratios = ratios[np.abs(ratios).argmax(axis=0), np.arange(ratios.shape[1])]
        order = np.argsort(-np.abs(ratios), kind="stable")
        order = order[: max(1, np.count_nonzero(np.abs(ratios) > 1))]
        signs, lengths = np.sign(ratios[order]), np.arange(1, len(recent) + 1)[:, None]
        gains = signs * np.cumsum(recent[:, order], axis=0) / np.sqrt(lengths)
        found = zip(order, signs, gains[shortest - 1 :].argmax(axis=0) + shortest, strict=True)
        return [(self.features[f], int(sign), int(length)) for f, sign, length in found]
