from cbpgraph._ext.noise import Noise

def measure(
    noise: Noise, cut: int, start: int, stop: int, finest: int, coarsest: int
) -> tuple[float, float, float]: ...
