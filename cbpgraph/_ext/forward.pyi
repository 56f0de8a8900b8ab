from collections.abc import Sequence

from cbpgraph._util.types import Floats

class Forward:
    def __init__(
        self, x: Floats, t: Floats, basis: Floats, most: int, least: int, span: int
    ) -> None: ...
    def fit(self, events: Sequence[int]) -> tuple[Floats, int, float]: ...
