"""A distance matrix given by the caller, square or condensed, read where it lies."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cbpgraph._input import missing
from cbpgraph._input.space import Space
from cbpgraph._input.tables import Table
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

# What single-precision rounding can leave, as a share of a typical distance. The diagonal is often
# the square root of such an error.
_ROUNDING = 1e-5
_DIAGONAL = 2e-3
_SIDE = 256


class MatrixSpace(Space):
    """A validated distance matrix. `kept` lists the usable rows, or is None for all."""

    metric = "precomputed"

    def __init__(self, table: Table, nan_policy: str) -> None:
        self._values, self.n = _layout(table)
        self._mirror = False
        low, high = self._values.min(), self._values.max()
        self.kept = None if np.isfinite([low, high]).all() else self._complete_rows(nan_policy)
        typical = self._typical()
        if not low >= 0:
            self._refuse_negative(_ROUNDING * typical)
        self._clip = not low >= 0
        if self._values.ndim == 2:
            self._check_square(typical)

    def tile(self, rows: Ints, cols: Ints, runtime: Runtime) -> Floats:
        tile = self._read(rows, cols)
        if self._mirror:
            np.maximum(tile, self._read(cols, rows).T, out=tile)
        return np.maximum(tile, 0, out=tile) if self._clip else tile

    def _read(self, rows: Ints, cols: Ints) -> Floats:
        """The stored values, with 0 from each observation to itself."""
        column = rows[:, None]
        if self._values.ndim == 2:
            tile = self._values[column, cols]
        else:
            low, high = np.minimum(column, cols), np.maximum(column, cols)
            tile = self._values[low * (2 * self.n - low - 3) // 2 + high - 1]
        tile = np.ascontiguousarray(tile, np.float64)
        tile[column == cols] = 0
        return tile

    def _strips(self, among: Ints | None) -> Iterator[tuple[Ints, Ints, Floats]]:
        cols = np.arange(self.n) if among is None else among
        for start in range(0, len(cols), _SIDE):
            rows = cols[start : start + _SIDE]
            yield rows, cols, self._read(rows, cols)

    def _complete_rows(self, nan_policy: str) -> Ints | None:
        """An observation is missing when all its distances are; any other NaN is an error."""
        absent: list[int] = []
        for rows, _, strip in self._strips(None):
            for i, j in np.argwhere(np.isinf(strip))[:1]:
                raise missing.infinity(f"row {rows[i]}, column {j} of the distance matrix")
            absent += rows[np.isnan(strip).sum(axis=1) == self.n - 1].tolist()
        kept = None
        if absent:
            place = f"row {absent[0]}, column {int(absent[0] == 0)} of the distance matrix"
            kept = missing.omit(self.n, absent, place, nan_policy)
        for rows, cols, strip in self._strips(kept):
            for i, j in np.argwhere(np.isnan(strip))[:1]:
                raise ValueError(
                    f"missing value (NaN) at row {rows[i]}, column {cols[j]} of the distance "
                    'matrix; fill it in. nan_policy="omit" skips only rows that are all NaN'
                )
        return kept

    def _typical(self) -> float:
        among = np.arange(self.n) if self.kept is None else self.kept
        sample = self._read(among[:: max(1, len(among) // 16)], among)
        positive = sample[sample > 0]
        return float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 0.0

    def _refuse_negative(self, tolerance: float) -> None:
        for rows, cols, strip in self._strips(self.kept):
            for i, j in np.argwhere(strip < -tolerance)[:1]:
                raise ValueError(
                    f"the distance matrix is negative at row {rows[i]}, column {cols[j]} "
                    f"({strip[i, j]:g}); convert similarities to distances first"
                )

    def _check_square(self, typical: float) -> None:
        values = self._values
        diagonal = values.diagonal().astype(np.float64)
        wrong = ~(np.abs(diagonal) <= _DIAGONAL * typical)
        for i in (np.flatnonzero(wrong) if self.kept is None else self.kept[wrong[self.kept]])[:1]:
            raise ValueError(
                f"the diagonal of a distance matrix must be zero, but row {i}, column {i} is "
                f"{diagonal[i]:g}; convert similarities to distances first"
            )
        for top in range(0, self.n, _SIDE):
            for left in range(top, self.n, _SIDE):
                upper = values[top : top + _SIDE, left : left + _SIDE].astype(np.float64)
                lower = values[left : left + _SIDE, top : top + _SIDE].T
                gap = np.abs(upper - lower)
                if not (gap > 0).any():
                    continue
                self._mirror = True
                for i, j in np.argwhere(gap > _ROUNDING * np.maximum(upper, typical))[:1]:
                    raise ValueError(
                        f"the distance matrix is not symmetric: row {top + i}, column {left + j} "
                        f"is {upper[i, j]:g} and its mirror image is {lower[i, j]:g}; "
                        "pass (D + D.T) / 2"
                    )


def _layout(table: Table) -> tuple[Any, int]:
    """The square or condensed array, and the number of observations."""
    values = table.values
    if not isinstance(values, np.ndarray):
        raise TypeError(
            'metric="precomputed" needs every distance, so the matrix cannot be sparse; '
            'for a similarity graph use graph="network"'
        )
    length = len(values)
    if table.categorical:
        raise TypeError("a distance matrix must hold numbers, not categories")
    if table.shape == (length,):
        return values, length
    n = (1 + math.isqrt(1 + 8 * length)) // 2
    if table.shape or n * (n - 1) // 2 != length:
        raise ValueError(
            'metric="precomputed" needs a square distance matrix, or a condensed one of length '
            f"n(n-1)/2, got shape {(length, *table.shape)}"
        )
    return values[:, 0], n
