"""The kernel and neighbours views: where each row lies among landmarks from the reference."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from cbpgraph._baseline.wild import clipped
from cbpgraph._ext.rows import soften
from cbpgraph._graphs.landmarks import stratified
from cbpgraph._input import metrics
from cbpgraph._input.callables import CallableSpace
from cbpgraph._monitor.rows import stacked
from cbpgraph._monitor.schema import Schema
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

AXES = 8  # of the kernel that are watched
_LANDMARKS = 64
_POOL = 512  # rows, or a fifth of the reference
_TILE = 128  # objects that are compared at a time


class Landmarks:
    """Landmarks from the `first` rows, which then serve for nothing else.

    Rows close in time to a landmark lie closer to it than any later row will, and so would make
    every later row look new.
    """

    def __init__(self, schema: Schema, values: Any, numbers: Ints, seed: int) -> None:
        self.first = min(len(values) // 5, _POOL)
        self._schema = schema
        pool = np.flatnonzero(self._complete(values[: self.first]))
        self._scale = _scaling(schema, values[pool])
        chosen = pool[stratified(len(pool), _LANDMARKS, np.random.default_rng(seed))]
        self._marks, self._numbers = self._scale(values[chosen]), numbers[chosen]
        among = self._distances(values[chosen], self._numbers)
        self._unit = float(np.median(among[among > 0])) if among.any() else 1.0
        soften(among, self._unit, np.zeros(len(among)))
        among -= among.mean(axis=0)
        self._axes = np.linalg.eigh(among - among.mean(axis=1, keepdims=True))[1][
            :, : -AXES - 1 : -1
        ]

    @staticmethod
    def fit_in(values: Any) -> bool:
        """Whether enough rows have all their cells."""
        first = min(len(values) // 5, _POOL)
        return bool(np.count_nonzero(Landmarks._complete(values[:first])) > AXES)

    def __call__(self, values: Any, numbers: Ints) -> Floats:
        """For each row: the distance to the nearest landmark, how unlike them all it is, and its
        coordinates. A row that lacks a cell has none."""
        table, rows = np.full((len(values), 2 + AXES), np.nan), self._complete(values)
        if rows.any():
            weights = self._distances(values[rows], numbers[rows])
            table[rows, 0] = np.minimum(weights.min(axis=1), 1e12 * self._unit) / self._unit
            table[rows, 1] = 1 - soften(weights, self._unit, np.zeros(len(self._axes))) / len(
                self._axes
            )
            table[rows, 2:] = weights @ self._axes
        # The last digits of a matrix product depend on the number of rows, and would break ties.
        return table.round(8)

    @staticmethod
    def _complete(values: Any) -> Any:
        return (
            np.ones(len(values), bool) if values.dtype == object else ~np.isnan(values).any(axis=1)
        )

    def _distances(self, values: Any, numbers: Ints) -> Floats:
        kind, metric, count = self._schema.kind, self._schema.metric, len(self._marks)
        if kind == "objects":
            tiles = []
            for top in range(0, len(values), _TILE):
                items, names = (
                    [*self._marks, *values[top : top + _TILE]],
                    numbers[top : top + _TILE],
                )
                space, places = (
                    CallableSpace(items, metric, np.r_[self._numbers, names]),
                    np.arange(len(items)),
                )
                tiles.append(space.tile(places[count:], places[:count], Runtime()))
            return np.vstack(tiles)
        if metric in ("auto", "frobenius", "mahalanobis", "seuclidean"):
            metric = "euclidean"
        if kind == "table":
            return np.ascontiguousarray(metrics.between(metric, self._scale(values), self._marks))
        table = stacked([*self._marks, *values])
        if kind == "networks" and metric == "hamming":
            table.data[:], metric = 1, "euclidean"
        tile = np.ascontiguousarray(metrics.between(metric, table[count:], table[:count]))
        return np.rint(tile * table.shape[1]) if metric == "hamming" else tile


def _scaling(schema: Schema, pool: Any) -> Callable[[Any], Any]:
    """The map to rows that are compared as they are."""
    if not (schema.has_columns or schema.metric == "mahalanobis"):
        return lambda values: values
    centre = np.median(pool, axis=0)
    tame = clipped(pool - centre)
    units = np.abs(tame).max(axis=0)
    if schema.metric in metrics.ADDITIVE:
        units[:] = units.max() or 1
    else:
        units *= np.std(tame / np.where(units, units, 1), axis=0)
        units[units == 0] = np.inf

    def standard(values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return ((values - centre) / units).clip(-1e12, 1e12)

    if schema.metric != "mahalanobis":
        return standard
    scaled = standard(pool)
    _, spread, axes = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    basis = axes.T / np.where(spread > 1e-8 * spread[0], spread, np.inf)
    return lambda values: standard(values) @ basis
