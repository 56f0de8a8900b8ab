from cbpgraph._ext.circle import Circle
from cbpgraph._util.types import Floats, Ints, Nodes

def moment_sums(
    circle: Circle, offset: int, reference: float
) -> tuple[float, float, float, Floats]: ...
def contract(circle: Circle) -> tuple[tuple[Ints, Nodes, Floats], Floats, Floats]: ...
