from collections.abc import Iterator, Sequence

from cbpgraph._ext.blocking import Planner
from cbpgraph._ext.stretch import _Outcome

class Descent:
    def __init__(
        self,
        planner: Planner,
        doubts: Sequence[tuple[int, int, float]],
        alpha: float,
        share: float,
        seed: int,
    ) -> None: ...
    def run(
        self, start: int, stop: int, recurse: bool
    ) -> Iterator[tuple[int, int, int, _Outcome]]: ...
