"""Rows of numbers, dense or sparse, under a named metric."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from cbpgraph._input import metrics, scaling
from cbpgraph._input.space import Block, Space
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime, checkpoint
from cbpgraph._util.types import Floats, Ints

_MAX_ALL_PAIRS = 500_000
# Squares of values within this factor of 1, and sums of them, neither overflow nor vanish.
_SAFE = 1e140
_SHIPPED_VALUES = 1 << 25
_GATHERED_VALUES = 1 << 22


class VectorSpace(Space):
    """Finite rows of a 2-d or CSR array. `positions` are their numbers in messages.

    `columns` lists the columns of `values` that `vectors` holds, or is None if they were mixed or
    are sparse. With `overwrite`, the memory of `values` may be reused. `checked` values are
    known to suit the metric.
    """

    metric: str

    def __init__(
        self,
        values: Any,
        metric: str,
        positions: Ints | None,
        weights: Floats | None = None,
        overwrite: bool = False,
        checked: bool = False,
    ) -> None:
        self.n = values.shape[0]
        self._positions = positions
        self._centred = metric in ("auto", "seuclidean", "mahalanobis")
        self.metric = "euclidean" if self._centred or metric == "frobenius" else metric
        if isinstance(values, np.ndarray):
            vectors, self.columns = _dense(values, metric, weights, overwrite)
            self.vectors = self._values = vectors.view()
            self.vectors.flags.writeable = False
        else:
            self._values, self.columns = _sparse(values, metric), None
        if not (self._centred or checked):
            self._check()

    def tile(self, rows: Ints, cols: Ints, runtime: Runtime) -> Floats:
        height, width = self._piece(len(rows), len(cols))
        if height >= len(rows) and width >= len(cols):
            return self._checked(_run(self._job(rows, cols)), rows, cols)
        tile = np.empty((len(rows), len(cols)))
        for top, left in product(range(0, len(rows), height), range(0, len(cols), width)):
            checkpoint()
            down, across = slice(top, top + height), slice(left, left + width)
            tile[down, across] = self.tile(rows[down], cols[across], runtime)
        return tile

    def _piece(self, height: int, width: int) -> tuple[int, int]:
        """The shape of the largest part of a tile that is small in both time and memory."""
        stored = 1 + self._values.size // self.n
        pairs = max(1, metrics.terms_at_once(self.metric, self.vectors is not None) // stored)
        longest = max(1, _GATHERED_VALUES // stored)
        height = min(height, longest, max(math.isqrt(pairs), pairs // width))
        return height, min(width, longest, pairs // height)

    def tiles(self, blocks: Sequence[Block], runtime: Runtime) -> list[Floats]:
        longest = max(len(rows) + len(cols) for rows, cols in blocks)
        step = max(1, _SHIPPED_VALUES * self.n // max(1, longest * self._values.size))
        quiet, tiles = replace(runtime, progress=False), []
        for start in range(0, len(blocks), step):
            jobs = [self._job(*block) for block in blocks[start : start + step]]
            tiles += list(quiet.distribute(_run, jobs, "distances"))
        # An executor may hand back read-only buffers.
        return [
            self._checked(np.require(tile, requirements="W"), *block)
            for tile, block in zip(tiles, blocks, strict=True)
        ]

    def require_all_pairs(self, n: int) -> None:
        if n > _MAX_ALL_PAIRS:
            raise ValueError(
                f"this graph needs the distance between every pair of {n:,} observations, and the "
                f'limit is {_MAX_ALL_PAIRS:,}; use graph="auto" on a dense table with the "auto", '
                '"euclidean" or "cosine" metric, or thin the series'
            )

    @cached_property
    def _centre(self) -> Floats | None:
        """A point amid the data, from which matrix products lose the fewest digits."""
        if self._centred or self.vectors is None or "euclidean" not in self.metric:
            return None
        return scaling.lower_median(self.vectors[:: max(1, self.n // 256)].T.copy())

    def _job(self, rows: Ints, cols: Ints) -> tuple[str, Any, Any, Floats | None]:
        return self.metric, self._values[rows], self._values[cols], self._centre

    def _checked(self, tile: Floats, rows: Ints, cols: Ints) -> Floats:
        if self.metric in metrics.BY_PRODUCT:
            return tile
        tile[rows[:, None] == cols] = 0
        if not np.isfinite(tile.max()):
            i, j = np.argwhere(~np.isfinite(tile))[0]
            raise ValueError(
                f"the {self.metric} distance between rows {self._name(rows[i])} and "
                f"{self._name(cols[j])} is undefined; remove such rows or choose another metric"
            )
        return tile

    def _name(self, row: Any) -> int:
        return int(row if self._positions is None else self._positions[row])

    def _check(self) -> None:
        """Refuse data on which the metric is undefined or would overflow."""
        values, metric = self._values, self.metric
        stored: Any = values if self.vectors is not None else values.data
        largest = max(stored.max(initial=0), -stored.min(initial=0))
        if metric not in ("hamming", "jaccard") and largest and not 1 / _SAFE < largest < _SAFE:
            raise ValueError(
                f"the largest value has size {largest:.3g}, too extreme for {metric} distances; "
                f"rescale the data to between {1 / _SAFE:g} and {_SAFE:g}"
            )
        if metric in ("cosine", "jensenshannon"):
            self._refuse((values != 0).sum(axis=1) == 0, "is all zeros")
        if metric == "jensenshannon":
            self._refuse((values < 0).sum(axis=1) > 0, "has a negative value")
        if metric == "correlation":
            self._refuse(np.ptp(values, axis=1) == 0, "has the same value in every column")
        if metric in metrics.BINARY:
            others = (values != 0).sum(axis=1) - (values == 1).sum(axis=1)
            self._refuse(others > 0, "has a value other than 0 and 1")

    def _refuse(self, bad: Any, reason: str) -> None:
        if bad.any():
            raise ValueError(
                f"row {self._name(bad.argmax())} {reason}, so its {self.metric} distance to "
                "other rows is undefined; remove such rows or choose another metric"
            )


def _run(job: tuple[str, Any, Any, Floats | None]) -> Floats:
    metric, a, b, centre = job
    return metrics.between(metric, a, b, centre)


def _dense(
    values: Any, metric: str, weights: Floats | None, overwrite: bool
) -> tuple[Floats, Ints | None]:
    n, d = values.shape
    if metric == "auto":
        return scaling.standardise_varying(values, weights, overwrite)
    if metric == "seuclidean":
        return scaling.standardise_varying(values, np.full(d, np.sqrt((n - 1) / n)), overwrite)
    if metric == "mahalanobis":
        return scaling.whiten(values), None
    return np.require(values, np.float64, ["C", "A"]), np.arange(d, dtype=np.int64)


def _sparse(values: Any, metric: str) -> Any:
    if metric not in ("auto", "frobenius", *metrics.SPARSE):
        raise ValueError(
            f"metric {metric!r} needs a dense table: pass data.toarray(), or choose from "
            f"{', '.join(map(repr, ('auto', *sorted(metrics.SPARSE))))}"
        )
    if metric == "hamming":
        return values
    # Hashed features may have billions of columns, nearly all of them empty.
    used, indices = np.unique(values.indices, return_inverse=True)
    shape = (values.shape[0], max(1, len(used)))
    values = type(values)((values.data, indices, values.indptr), shape=shape)
    return scaling.standardise_sparse(values) if metric == "auto" else values
