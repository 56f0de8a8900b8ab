"""Jumps: steps that dwarf everything the series otherwise does over a few observations."""

import numpy as np

from cbpgraph._types import Floats

SIDES = 5, 10

# How far above the median a jump stands, in steps from the median to the upper quartile. That is
# five standard deviations for the size of a Gaussian step.
_RARITY = 9.0
_CLIPPING_ROUNDS = 4


def jumps(panel: Floats) -> list[int]:
    """Where the energy distance between the few observations on either side is an outlier.

    Dependence and trends raise that distance everywhere, so they set the bar and do not clear it.
    `panel` holds softened distances.
    """
    n, found = len(panel), []
    # Where most observations repeat the one before, the jumps are the noise.
    if n < 8 * SIDES[0] or np.mean(np.diagonal(panel, 1) == 0) > 0.5:
        return []
    # sums[h, i] adds up the distances from each observation before i to the one h later.
    sums = np.zeros((2 * SIDES[-1], n + 1))
    for lag in range(1, len(sums)):
        softened = np.diagonal(panel, lag)
        np.cumsum(np.sqrt(softened / (1.001 - softened)), out=sums[lag, 1 : n + 1 - lag])
    for side in (side for side in SIDES if n >= 8 * side):
        within, both = (_window_sums(sums, width) for width in (side, 2 * side))
        inside = within[:-side] + within[side:]
        # Against the local scatter, or the usual one if that is larger: a calm spot is no jump.
        gaps = np.maximum(both - 2 * inside, 0) / np.maximum(inside, np.median(inside) + 1e-12)
        found += [(-size, side + t, side) for t, size in _outliers(np.sqrt(gaps), side).items()]
    kept: list[int] = []
    for _, t, side in sorted(found):
        if all(abs(t - other) >= max(side, SIDES[0] + 1) for other in kept):
            kept.append(t)
    return sorted(kept)


def _window_sums(sums: Floats, width: int) -> Floats:
    """The sum of the distances within each run of `width` observations."""
    count = sums.shape[1] - width
    ends = sum(sums[lag, width - lag : width - lag + count] for lag in range(1, width))
    return ends - sums[1:width, :count].sum(axis=0)


def _outliers(values: Floats, reach: int) -> dict[int, float]:
    """Peaks far above the rest, which is judged again without them and their flanks."""
    rest = np.ones(len(values), bool)
    peaks: dict[int, float] = {}
    for _ in range(_CLIPPING_ROUNDS):
        ordered = np.sort(values[rest])
        middle, upper = ordered[len(ordered) // 2], ordered[3 * len(ordered) // 4]
        high = np.flatnonzero(
            rest & (values > middle + _RARITY * max(upper - middle, middle / 100))
        )
        for t in high[np.argsort(-values[high])].tolist():
            if rest[t]:
                peaks[t] = float(values[t])
                rest[max(0, t - reach + 1) : t + reach] = False
        if not len(high) or rest.mean() < 0.5:
            break
    return peaks
