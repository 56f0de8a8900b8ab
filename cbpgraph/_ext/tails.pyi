from cbpgraph._util.types import Floats

class Terms:
    skewness: Floats
    decay: Floats
    weight: Floats
    portion: Floats
    ends: int
    radial: bool
    cubic: bool

def log_tail(
    skewness: Floats,
    decay: Floats,
    weight: Floats,
    portion: Floats,
    ends: int,
    radial: bool,
    cubic: bool,
    statistic: float,
) -> float: ...
