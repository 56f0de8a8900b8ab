from typing import TypedDict

from cbpgraph._util.types import Floats

NODES: int

class _Outcome(TypedDict):
    place: int
    statistic: float
    pvalue: float
    floor: float

class Stretch:
    def __init__(self, sums: Floats, seed: int) -> None: ...
    def run(
        self, start: int, stop: int, least: int, blocks: dict[str, int], level: float
    ) -> _Outcome: ...
