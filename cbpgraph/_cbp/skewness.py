"""Third moments under permutation of the blocks of one blocking."""

import numpy as np

from cbpgraph._cbp.moments import chance
from cbpgraph._ext import blocks, cubes
from cbpgraph._ext.circle import Circle
from cbpgraph._util.types import Floats

_TRIANGLE_STEPS = 1e6


def skewness(circle: Circle, t: Floats) -> tuple[Floats, Floats]:
    """The skewness of minus the cut, and of the degree sum, for sets of t nodes.

    With x marking a random set of a blocks, the cut is a constant plus (m - 2a) g'x - x'hx, where
    g sums to zero and h has zero row sums. That leaves five sums over the graph, and no
    difference of large numbers.
    """
    m = circle.blocks
    sparse, out, degree = blocks.contract(circle)
    g = (out - out.mean()) / (m - 2)
    square, cube, trace, mixed, form = cubes.centred_sums(*sparse, g, _TRIANGLE_STEPS)
    a = np.clip(t / circle.block_size, 2, m - 2)
    p1, p2, p3, p4, p5, p6 = (chance(a, m, j, 0) for j in range(1, 7))
    linear_second, linear_third = p1 - p2, p1 - 3 * p2 + 2 * p3
    pairs, tilt = p2 - 2 * p3 + p4, m - 2 * a
    third = (
        8 * cube * (p2 - 6 * p3 + 13 * p4 - 12 * p5 + 4 * p6)
        + 8 * trace * (p3 - 3 * p4 + 3 * p5 - p6)
        - 12 * tilt * mixed * (p2 - 4 * p3 + 5 * p4 - 2 * p5)
        + 6 * tilt**2 * form * pairs
        - tilt**3 * (g * g * g).sum() * linear_third
    )
    second = 4 * square * pairs + tilt**2 * (g * g).sum() * linear_second
    powers = (degree * degree).sum(), (degree * degree * degree).sum()
    return _ratio(third, second), _ratio(powers[1] * linear_third, powers[0] * linear_second)


def _ratio(third: Floats, second: Floats) -> Floats:
    scale = np.maximum(second, 0) ** 1.5
    return np.divide(third, scale, out=np.zeros_like(scale), where=second > 1e-9)
