from cbpgraph._util.types import Floats, Ints, Nodes

class Circle:
    n: int
    length: int
    block_size: int
    blocks: int
    exclusion: int
    share: Floats
    total: Floats
    degree: Floats
    def __init__(
        self,
        indptr: Ints,
        neighbours: Nodes,
        share: Floats,
        total: Floats,
        degree: Floats,
        block_size: int,
        exclusion: int,
        weights: Floats | None = None,
    ) -> None: ...

class Scale:
    low: int
    high: int
    def __init__(
        self,
        kind: int,
        low: int,
        high: int,
        cut_mean: Floats,
        cut_inverse: Floats,
        degree_mean: Floats,
        degree_inverse: Floats,
    ) -> None: ...
