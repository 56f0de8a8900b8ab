"""What each analysis finds, as plain frozen records.

The report, plots and explanations read these. `_results` adds the methods that call them.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cbpgraph._cbp.evidence import Evidence
from cbpgraph._dependence.record import Dependence
from cbpgraph._results.analysed import Result
from cbpgraph._util import checks, display
from cbpgraph._util.display import HIDDEN
from cbpgraph._util.types import Floats, Ints

if TYPE_CHECKING:
    from cbpgraph._search.path import Path


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tested(Result):
    """A result with a p-value, which is only a bound if it is at `pvalue_floor`."""

    statistic_name: str
    block_size: int
    exclusion: int
    dependence_is_local: bool | None
    dependence: Dependence | None = field(metadata=HIDDEN)
    pvalue: float
    pvalue_floor: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SingleTest(Tested):
    view: str | None = None
    _columns: tuple[Any, ...] = field(default=(), metadata=HIDDEN)
    statistic: float
    log_pvalue: float
    pvalue_method: str
    scan_range: tuple[int, int]
    _evidence: Evidence = field(metadata=HIDDEN)

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that `statistic` must exceed to be significant at level `alpha`."""
        return self._evidence.null.critical_value(checks.probability("alpha", alpha))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangePoint(SingleTest):
    location: int
    confidence_interval: tuple[int, int]
    scan: Floats = field(metadata=HIDDEN)

    @property
    def time(self) -> Any:
        """The index label of the first observation after the change, or None."""
        return self._time(self.location)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangedInterval(SingleTest):
    start: int
    stop: int

    @property
    def start_time(self) -> Any:
        """The index label of the first observation in the interval, or None."""
        return self._time(self.start)

    @property
    def end_time(self) -> Any:
        """The index label of the last observation in the interval, or None."""
        return self._time(self.stop - 1)


@dataclass(frozen=True)
class Split:
    """One test made on data[start:stop]. `children` are the tests made inside that stretch."""

    start: int
    stop: int
    locations: tuple[int, ...]
    statistic: float | None
    pvalue: float | None
    outcome: str
    children: tuple[Split, ...] = field(default=(), metadata=HIDDEN)

    def _walk(self) -> Iterator[tuple[int, Split]]:
        """Each split with its depth, parents first, without recursion."""
        stack = [(0, self)]
        while stack:
            depth, split = stack.pop()
            yield depth, split
            stack.extend((depth + 1, child) for child in reversed(split.children))

    def _rows(self) -> list[dict[str, Any]]:
        return [{"depth": depth} | display.as_dict(split) for depth, split in self._walk()]

    def __repr__(self) -> str:
        rows = self._rows()
        return display.table({name: [row[name] for row in rows] for name in rows[0]})


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segments(Result):
    """Each change point is the first observation of a new segment."""

    change_points: Ints
    min_size: int

    @property
    def breakpoints(self) -> list[int]:
        """The change points followed by n, which is what ruptures' metrics take."""
        return [*self.change_points.tolist(), self.n]

    @property
    def segments(self) -> list[tuple[int, int]]:
        """Each segment as (start, stop)."""
        stops = self.breakpoints
        return list(zip([0, *stops[:-1]], stops, strict=True))

    @property
    def labels(self) -> Ints:
        """The number of the segment that each observation is in."""
        return np.searchsorted(self.change_points, np.arange(self.n), side="right")

    @property
    def times(self) -> Any:
        """The index labels of the change points, or None without an index."""
        return None if self.index is None else self.index[self.change_points]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segmentation(Segments, Tested):
    """The tuples have an entry for each change. They are empty if it was stored without them.

    `graph`, `k`, `block_size` and `exclusion` are those of the test that gave `pvalue`.
    `before` and `after` are levels of the column that `moved`. Those `filtered` were confirmed, but
    not asked for. The newest `n_far_out` rows are unconfirmed, and their first is a candidate.
    """

    pvalues: Floats
    confidence_intervals: Ints
    method: str
    alpha: float
    tree: Split = field(metadata=HIDDEN)
    conclusive: bool = True
    candidates: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    pvalue_floors: tuple[float, ...] = ()
    views: tuple[str, ...] = ()
    graphs: tuple[str, ...] = ()
    ks: tuple[int | None, ...] = ()
    block_sizes: tuple[int, ...] = ()
    exclusions: tuple[int, ...] = ()
    _columns: tuple[tuple[Any, ...], ...] = field(default=(), metadata=HIDDEN)
    moved: tuple[Any, ...] = ()
    before: tuple[float, ...] = ()
    after: tuple[float, ...] = ()
    _effects: tuple[float, ...] = field(default=(), metadata=HIDDEN)
    direction: str = "both"
    min_effect: float | None = None
    last: int | None = None
    filtered: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    n_far_out: int = 0

    @property
    def n_filtered(self) -> int:
        """How many confirmed changes `direction`, `min_effect` and `last` left out."""
        return len(self.filtered)

    @property
    def percent(self) -> tuple[float, ...]:
        """Each move as a percentage of the size of `before`; NaN where that is 0."""
        return tuple(map(display.percent, self.before, self.after))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Partition(Segments):
    gains: Floats
    _path: Path = field(metadata=HIDDEN)

    def with_changes(self, k: int) -> Self:
        """The best partition with exactly `k` changes, read from the search already made."""
        k = checks.integer("k", k, 0)
        if k > self._path.most:
            raise ValueError(
                f"the search went as far as {self._path.most} changes; for {k}, "
                f"call partition(data, n_changes={k})"
            )
        locations, gains = self._path.cuts(k)
        return replace(self, change_points=locations, gains=gains)


@dataclass(frozen=True, eq=False)
class BlockSizeCurve:
    """The scan's maximum at each block size tried, and the size that the 0.99 rule picks."""

    block_size: int
    converged: bool
    block_sizes: Ints = field(repr=False)
    statistics: Floats = field(repr=False)

    @property
    def ratios(self) -> Floats:
        """The maximum at L + 1 over that at L; 1 where the maximum at L is not positive."""
        before, after = self.statistics[:-1], self.statistics[1:]
        return np.divide(after, before, out=np.ones(len(before)), where=before > 0)
