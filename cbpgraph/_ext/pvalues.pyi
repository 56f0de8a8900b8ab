from collections.abc import Sequence
from typing import Any

from cbpgraph._ext.permutation import Circle
from cbpgraph._ext.tails import Terms
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

MIN_BLOCKS: int

_Peak = tuple[float, int, int]
_Verdict = tuple[int, int, _Peak, tuple[float, float, str]]

class Scans:
    circle: Circle
    views: tuple[Any, ...]
    shares: Sequence[float]
    def __init__(
        self, views: Sequence[Any], design: Any, runtime: Runtime, level: float
    ) -> None: ...
    def ready(self) -> bool: ...
    def peak(self, v: int) -> tuple[_Peak, int]: ...
    def verdict(self, v: int, start: int, stop: int, column: int) -> _Verdict: ...
    def scores(self, v: int, start: int, column: int) -> Floats: ...
    def terms(self, v: int) -> Terms: ...
    def maxima(self, design: Any, runtime: Runtime, size: int) -> Floats: ...
