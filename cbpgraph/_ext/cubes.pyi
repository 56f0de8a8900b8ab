from cbpgraph._util.types import Floats, Ints, Nodes

def centred_sums(
    indptr: Ints, columns: Nodes, weights: Floats, linear: Floats, budget: float
) -> tuple[float, float, float, float, float]: ...
