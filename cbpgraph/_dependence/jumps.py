"""Jumps: steps that dwarf everything the series otherwise does over a few observations."""

import numpy as np

from cbpgraph._types import Floats

SIDE = 5

# A straight line is 2.5 times as far across a point as within its sides.
_CONTRAST = 2.75
# Spreads above the median: 4.2 standard deviations for the steps of a Gaussian random walk.
_RARITY = 4.6


def is_sticky(panel: Floats) -> bool:
    """Whether most observations repeat the one before, so that the jumps are the noise."""
    return bool(np.mean(np.diagonal(panel, 1) == 0) > 0.5)


def jumps(panel: Floats) -> list[int]:
    """Where the few observations on either side are far apart, for this series and for themselves.

    Medians keep outliers from counting. `panel` holds softened distances.
    """
    n = len(panel)
    if n < 6 * SIDE or is_sticky(panel):
        return []
    first = np.arange(n - SIDE + 1)[:, None]
    i, j = np.triu_indices(SIDE, 1)
    inside = panel[first + i, first + j]
    i, j = np.divmod(np.arange(SIDE * SIDE), SIDE)
    across = panel[first[:-SIDE] + i, first[SIDE:] + j]
    within, gap = _median_distance(inside), _median_distance(across)
    usual, large = np.quantile(gap, [0.5, 0.85])
    rare = gap > usual + _RARITY * (large - usual)
    clear = gap > _CONTRAST * np.maximum(within[:-SIDE], within[SIDE:])
    blur = inside.mean(axis=1)
    sharpness = 2 * across.mean(axis=1) - blur[:-SIDE] - blur[SIDE:]
    found: list[int] = []
    for t in sorted(np.flatnonzero(rare & clear).tolist(), key=lambda t: -sharpness[t]):
        if all(abs(t - other) > SIDE for other in found):
            found.append(t)
    return sorted(t + SIDE for t in found)


def _median_distance(softened: Floats) -> Floats:
    middle = np.sort(softened, axis=1)[:, softened.shape[1] // 2]
    return np.sqrt(middle / np.maximum(1 - middle, 1e-16))
