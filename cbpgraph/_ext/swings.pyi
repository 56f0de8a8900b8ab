from typing import Any

from cbpgraph._ext.noise import Models
from cbpgraph._util.types import Floats, Ints

class Swings:
    def __init__(
        self, models: Models, sums: Floats, family: bool, finest: int, strict: bool = False
    ) -> None: ...
    def weigh(self, bounds: Ints, i: int, unit: int = 0) -> dict[str, Any]: ...
    def along(self, path: Any, steps: Ints) -> Floats: ...
