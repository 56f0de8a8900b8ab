"""What every kind of data provides: tiles of distances between its rows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

Metric = str | Callable[[Any, Any], float]
Block = tuple[Ints, Ints]


class Space(ABC):
    """A whole data set with its metric. Every view of the observations shares one."""

    n: int
    metric: Metric
    vectors: Floats | None = None
    threaded = True

    @abstractmethod
    def tile(self, rows: Ints, cols: Ints, runtime: Runtime) -> Floats:
        """A fresh array of finite, non-negative distances, for valid non-empty indices."""

    def tiles(self, blocks: Sequence[Block], runtime: Runtime) -> list[Floats]:
        """Several tiles at once, on the runtime's executor where that can pay."""
        return [self.tile(rows, cols, runtime) for rows, cols in blocks]

    def require_all_pairs(self, n: int) -> None:  # noqa: B027
        """Raise if the distances between all pairs of `n` rows would take too long."""
