from collections.abc import Sequence
from typing import Any

from cbpgraph._ext.noise import Models
from cbpgraph._util.types import Floats, Ints

class Swings:
    def __init__(self, models: Models, sums: Floats, family: bool, finest: int) -> None: ...
    def weigh(self, bounds: Ints, i: int, unit: int = 0, strict: bool = False) -> Any: ...
    def along(
        self, path: Any, rising: Sequence[int], strict: bool = False, local: bool = False
    ) -> list[float]: ...
