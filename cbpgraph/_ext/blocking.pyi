from typing import TypedDict

from cbpgraph._ext.memory import Gauge

LEAST_BLOCKS: int
SEVERAL: int

class _Blocks(TypedDict):
    size: int
    exclusion: int

def block_size(lost: float, least: float, n: int, sure: int) -> int: ...
def outlasting(least: float) -> int: ...

class Planner:
    whole: _Blocks
    def __init__(
        self, gauge: Gauge, memory: dict[str, float], least: int, window: int, period: int
    ) -> None: ...
    def stretch(self, start: int, stop: int) -> _Blocks: ...
