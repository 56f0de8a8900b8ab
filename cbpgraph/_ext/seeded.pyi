from cbpgraph._types import Floats, Ints

def evidence(
    panel: Floats, table: Floats, squares: Floats, intervals: Ints, margin: int
) -> Floats: ...
