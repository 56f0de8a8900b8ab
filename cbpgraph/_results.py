"""What the public functions return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cbpgraph import _checks, _report
from cbpgraph._types import Floats, Ints

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cbpgraph._dependence import Dependence
    from cbpgraph._null.test import Test


class NonLocalDependenceWarning(UserWarning):
    """The dependence reaches too far, for the length of the series, to trust a p-value."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Result:
    """What was analysed, and what each "auto" chose."""

    n: int
    statistic_name: str
    graph: str
    k: int | None
    metric: str | None
    block_size: int
    exclusion: int
    dependence_is_local: bool | None
    columns: tuple[str, ...] | None
    n_omitted: int
    index: Any = field(metadata=_report.HIDDEN)
    dependence: Dependence | None = field(metadata=_report.HIDDEN)

    def _time(self, location: int) -> Any:
        """The index label of an observation; None without an index or past the end."""
        return None if self.index is None or location >= self.n else self.index[location]

    def plot_dependence(self, ax: Axes | None = None) -> Axes:
        """Plot the dependence at each lag, with the chosen exclusion and block size."""
        from cbpgraph import _plots

        return _plots.dependence(self, ax)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _TestResult(_Result):
    statistic: float
    pvalue: float
    log_pvalue: float
    pvalue_method: str
    scan_range: tuple[int, int]
    _test: Test = field(metadata=_report.HIDDEN)
    _positions: Ints | None = field(metadata=_report.HIDDEN)

    def critical_value(self, alpha: float = 0.05) -> float:
        """The value that `statistic` must exceed to be significant at level `alpha`."""
        return self._test.critical_value(_checks.probability("alpha", alpha))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangePoint(_TestResult):
    """The best single split, data[:location] against data[location:], and its p-value."""

    location: int
    confidence_interval: tuple[int, int]
    scan: Floats = field(metadata=_report.HIDDEN)

    @property
    def time(self) -> Any:
        """The index label of the first observation after the change, or None."""
        return self._time(self.location)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return _report.as_dict(self, "time")

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Plot the scan with its threshold at level `alpha`."""
        from cbpgraph import _plots

        return _plots.scan(self, ax, alpha)

    def __repr__(self) -> str:
        return _report.describe(self, "location", "time", "confidence_interval")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ChangedInterval(_TestResult):
    """The stretch data[start:stop] that differs most from the rest, and its p-value."""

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

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return _report.as_dict(self, "start_time", "end_time")

    def plot(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Axes:
        """Plot the statistic over all (start, stop), with its threshold at level `alpha`."""
        from cbpgraph import _plots

        return _plots.interval_map(self, ax, alpha)

    def __repr__(self) -> str:
        return _report.describe(self, "start", "stop", "start_time", "end_time")


@dataclass(frozen=True)
class Split:
    """One test made on data[start:stop]. `children` are the tests made inside that stretch."""

    start: int
    stop: int
    locations: tuple[int, ...]
    statistic: float | None
    pvalue: float | None
    outcome: str
    children: tuple[Split, ...] = field(default=(), metadata=_report.HIDDEN)

    def __repr__(self) -> str:
        return _report.tree_table(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Flat, since pickle would recurse once for each level of a deep tree.
        rows = [(depth, vars(split) | {"children": ()}) for depth, split in _report.walk(self)]
        return _unflatten, (rows,)


def _unflatten(rows: list[tuple[int, dict[str, Any]]]) -> Split:
    waiting: dict[int, list[Split]] = {}
    for depth, values in reversed(rows):
        children = tuple(reversed(waiting.pop(depth + 1, [])))
        waiting.setdefault(depth, []).append(Split(**values | {"children": children}))
    return waiting[0][0]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Segmentation(_Result):
    """All the changes found. Each change point is the first observation of a new segment."""

    change_points: Ints
    pvalues: Floats
    confidence_intervals: Ints
    pvalue: float
    method: str
    alpha: float
    min_size: int
    tree: Split = field(metadata=_report.HIDDEN)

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

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return _report.as_dict(self, "times", "segments") | {"tree": _report.tree_rows(self.tree)}

    def plot(self, data: Any = None, ax: Axes | None = None) -> Axes:
        """Plot the segments and location intervals, over `data` if it is given."""
        from cbpgraph import _plots

        return _plots.segments(self, data, ax)

    def __repr__(self) -> str:
        return _report.change_table(self)
