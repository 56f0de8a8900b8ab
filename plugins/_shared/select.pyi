import numpy as np
from numpy.typing import NDArray

from .links import Floats, Ints, Links, Rules

def merge_tile(rules: Rules, rows: Ints, cols: Ints, tile: Floats, best: Links) -> None: ...
def from_products(
    rules: Rules,
    vectors: Floats,
    rows: Ints,
    cols: Ints,
    products: NDArray[np.floating],
    row_norms: Floats,
    col_norms: Floats,
    k: int,
) -> Links | None: ...
def from_candidates(
    rules: Rules, vectors: Floats, rows: Ints, candidates: Ints, starts: Ints, members: Ints, k: int
) -> Links: ...
def endpoints(links: Links, order: Ints) -> Ints: ...
