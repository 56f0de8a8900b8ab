"""The memory of a stretch, from the correlation of neighbouring blocks at each size of block."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cbpgraph._ext.noise import Noise

# Standard errors at which a correlation counts. Missing one raises the level, and one taken wrongly
# costs power in proportion to its blocks. So neighbouring rows need little, the next size after one
# that counted needs two (one for the spread, which is faint in each row), and any other needs most.
_FIRST, _ALONE = 1.3, 2.7
_NEXT = np.array([2.0, 2.0, 1.0])
_BOUND = 2.0  # standard errors under the estimate, for the lower bound
_LEAST_BLOCKS = 12  # Fewer cannot show a correlation of two standard errors.
_MOST = 0.9  # Blocks more alike than this are too short to say how far the memory goes.


class Memory(NamedTuple):
    """Blocks of L rows leave out `lost` / L of the long-run variance.

    `least` is a lower confidence bound on `lost`. The long-run variance is `inflation` times what
    it would be without dependence.
    """

    lost: float = 0.0
    least: float = 0.0
    inflation: float = 1.0


def measure(noise: Noise, cut: int, start: int, stop: int, finest: int, coarsest: int) -> Memory:
    """The longest memory that any view shows in blocks of `finest` to `coarsest` rows.

    Were blocks of g rows an AR(1) series with coefficient r, `lost` would be 2 g r / (1 - r^2).
    """
    coarsest = max(min(coarsest, (stop - start) // _LEAST_BLOCKS), 1)
    finest = min(finest, coarsest)
    sizes = finest * 2 ** np.arange((coarsest // finest).bit_length(), dtype=np.int64)
    variance, r, error = noise.correlations(cut, start, stop, sizes)
    if finest == 1:
        # Rows that avoid each other hide changes, unless they too are kept apart.
        r[0, 0] = abs(r[0, 0])
    seen = r > _ALONE * error
    seen[:, 0] = r[:, 0] > _FIRST * error[:, 0]
    for i in range(1, len(sizes)):
        seen[:, i] |= seen[:, i - 1] & (r[:, i] > _NEXT * error[:, i])
    if not seen.any():
        return Memory()
    bounds = np.clip([r, r - _BOUND * error], 0, _MOST) * seen
    lost, least = np.max(2 * sizes * bounds / (1 - bounds**2), axis=(1, 2)).tolist()
    growth = variance / variance[:, :1] * (1 + 2 * bounds[0])
    return Memory(lost, least, max(1.0, float(growth[seen].max())))
