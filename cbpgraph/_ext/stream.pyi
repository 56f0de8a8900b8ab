from cbpgraph._ext.permutation import Circle
from cbpgraph._util.types import Floats, Ints

class Scorer:
    width: int
    def __init__(
        self,
        width: int,
        knots: Floats,
        scores: Floats,
        counts: Ints,
        recipes: Ints,
        clip: float,
        frequency: float,
    ) -> None: ...
    def features(self, rows: Floats) -> Floats: ...

class Scanner:
    crossed: bool
    def __init__(
        self,
        scorer: Scorer,
        windows: Ints,
        centre: Floats,
        usual: Floats,
        lower: Floats,
        upper: Floats,
        gain: Floats,
    ) -> None: ...
    def push(self, value: float, leverage: float = 0) -> bool: ...
    def scan(self, rows: Floats, leverage: Floats, start: int) -> int: ...
    def ratios(self) -> Floats: ...
    def recent(self) -> Floats: ...

def extremes(
    features: Floats, windows: Ints, circle: Circle, stretch: int, count: int, seed: int
) -> Floats: ...
