from typing import TypedDict

from cbpgraph._util.types import Floats, Ints

class _Memory(TypedDict):
    lost: float
    least: float
    inflation: float

class Gauge:
    def __init__(self, sums: Floats, given: Ints, floor: float) -> None: ...
    def whole(self, cut: int) -> _Memory: ...
    def around(self, start: int, cut: int, stop: int, reach: int) -> _Memory: ...
