"""What the plots read from each kind of result."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from cbpgraph._dependence.record import Dependence
from cbpgraph._explain.subject import Result
from cbpgraph._types import Floats, Ints


class Tested(Result, Protocol):
    @property
    def pvalue(self) -> float: ...
    @property
    def pvalue_floor(self) -> float: ...
    @property
    def block_size(self) -> int: ...
    @property
    def exclusion(self) -> int: ...
    @property
    def dependence(self) -> Dependence | None: ...
    @property
    def dependence_is_local(self) -> bool | None: ...


class SingleTest(Tested, Protocol):
    @property
    def statistic(self) -> float: ...
    @property
    def statistic_name(self) -> str: ...
    def critical_value(self, alpha: float = ...) -> float: ...


class Point(SingleTest, Protocol):
    @property
    def location(self) -> int: ...
    @property
    def confidence_interval(self) -> tuple[int, int]: ...
    @property
    def scan(self) -> Floats: ...


class Interval(SingleTest, Protocol):
    @property
    def start(self) -> int: ...
    @property
    def stop(self) -> int: ...


class Segments(Result, Protocol):
    @property
    def change_points(self) -> Ints: ...


@runtime_checkable
class Confirmed(Protocol):
    """Segments whose changes were tested."""

    alpha: float
    pvalues: Floats
    confidence_intervals: Ints
    conclusive: bool
    candidates: Ints
    dependence_is_local: bool | None


@runtime_checkable
class Ranked(Protocol):
    """Segments whose changes were not tested."""

    gains: Floats


class Curve(Protocol):
    @property
    def block_size(self) -> int: ...
    @property
    def converged(self) -> bool: ...
    @property
    def block_sizes(self) -> Ints: ...
    @property
    def statistics(self) -> Floats: ...
