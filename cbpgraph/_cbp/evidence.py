"""What a result keeps of its test: enough for critical values and plots, and no graph."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cbpgraph._cbp.tails import Tail
from cbpgraph._util.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Resampled:
    """The scan's maximum in each resample, sorted."""

    maxima: Floats

    def critical_value(self, alpha: float) -> float:
        size = len(self.maxima)
        rank = math.floor(alpha * (size + 1) + 1e-9)
        if rank < 1:
            raise ValueError(
                f"{size} resamples cannot reach alpha={alpha}: use n_resamples of at least "
                f"{math.ceil(1 / alpha) - 1}, or pvalue='skew'"
            )
        return float(self.maxima[-rank])


@dataclass(frozen=True, eq=False)
class IntervalMap:
    """The statistic of intervals on a coarse grid, counted in the user's rows.

    cells[i, j] is the largest for an interval from starts[j] whose length is between lengths[i] and
    lengths[i + 1], or NaN if none fits. Both arrays hold the edges of the cells.
    """

    starts: Ints
    lengths: Floats
    cells: NDArray[np.float32]
    best: tuple[int, float]  # the start and length of the best interval


class Evidence:
    """Each part is a value, or a function that computes it on first use."""

    def __init__(
        self,
        null: Tail | Resampled | Callable[[], Tail | Resampled],
        interval_map: IntervalMap | Callable[[], IntervalMap] | None = None,
    ) -> None:
        self._null, self._map = null, interval_map

    @property
    def null(self) -> Tail | Resampled:
        """The distribution of the maximum when there is no change."""
        null = self._null
        null = self._null = null() if callable(null) else null
        return null

    def interval_map(self) -> IntervalMap:
        """The map of a test of intervals."""
        found = self._map
        assert found is not None
        found = self._map = found() if callable(found) else found
        return found
