from typing import Any

from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats

class Moments:
    coefficients: dict[str, float]
    cut_mean: Floats
    cut_variance: Floats

def edge_count_moments(
    graph: Any, block_size: int, interpolated: bool, runtime: Runtime
) -> Moments: ...
def covariances(c: dict[str, float], m: int, a1: Floats, a2: Floats) -> Floats: ...
def decays(c: dict[str, float], m: int, block_size: int, t: Floats) -> Floats: ...
