"""Exact first and second moments of the cut and of the degree sum, at every t."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._ext import blocks
from cbpgraph._ext.circle import Circle
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

VARIANCES = ("exact", "interpolated")


class Coefficients(NamedTuple):
    """Averages over the blockings: edges between blocks, and pairs of them on 2, 3, 4 blocks."""

    c0: float
    c1: float
    c2: float
    c3: float


@dataclass(frozen=True)
class Moments:
    """The arrays are indexed by t on the padded circle."""

    coefficients: Coefficients
    cut_mean: Floats
    cut_variance: Floats
    degree_mean: Floats
    degree_variance: Floats


def chance(a: Any, m: int, inside: int, outside: int) -> Any:
    """The chance that given blocks fall inside, and others outside, a random set of a among m."""
    if inside + outside > m:
        return 0.0 * a
    value = 1.0
    for i in range(inside):
        value = value * (a - i) / (m - i)
    for i in range(outside):
        value = value * (m - a - i) / (m - inside - i)
    return value


def compute(
    circle: Circle, size: int, offsets: Ints, runtime: Runtime, variance: str = "exact"
) -> Moments:
    """Condition on the blocking and on the block that t cuts; the rest is a random subset."""
    m, length = circle.blocks, circle.length
    # Sums are taken about the total weight, so that no two large squares are subtracted.
    reference = float(np.sum(circle.total)) / 2
    parts = runtime.map(
        lambda offset: blocks.moment_sums(circle, offset, reference), offsets.tolist(), "moments"
    )
    scalars, sums = np.zeros(4), np.zeros((circle.block_size, 15))
    for c0, c1, out2, part in parts:
        scalars += c0, c1, out2, c0 * c0
        sums += part
    c0, c1, out2, c0_squared = (scalars / len(offsets)).tolist()
    k, s, e, kk, ks, ke, ss, se, ee, ll, ld, p, pp, pb, bb = sums.T / (len(offsets) * m)

    rest = m - 1
    a = np.arange(m, dtype=float)[:, None]
    inside, split = a / rest, chance(a, rest, 1, 1)
    two_splits, beside = 4 * chance(a, rest, 2, 2), 2 * chance(a, rest, 2, 1)
    within = (
        split * (ll - ss / rest)
        + 2 * (split - beside) * ld
        + 2 * (beside - 2 * inside * split) * (se + reference * s)
        + two_splits * c1 * (1 - 2 / m)
        + (split - two_splits) * (out2 * (1 - 3 / m) + 2 * c1 / m)
        + (two_splits - 4 * split**2) * (ee + reference * (2 * e + reference))
    )
    between = (
        (kk - k * k)
        + inside * (inside * (ss - s * s) + 2 * (ks - k * s))
        + 4 * split * (split * (ee - e * e) + (ke - k * e) + inside * (se - s * e))
    )
    cut_mean = k + inside * s + 2 * split * (e + reference)
    degree_variance = pp - p * p - 2 * inside * pb + bb * (inside**2 + split * (rest - 1 / rest))

    def by_t(values: Floats) -> Floats:
        return np.append(np.broadcast_to(values, (m, circle.block_size)), 0.0)

    # What rounding can leave of a variance that is truly zero.
    t = np.arange(length + 1)
    spread = t * (length - t) / length**2
    noise = 1e-11 * size * (1 + size / m**2) * spread + 1e-13 * (reference * spread) ** 2
    variances = [by_t(within + between), by_t(degree_variance)]
    for values in variances:
        values[(values <= noise) | (spread == 0)] = 0
        if variance == "interpolated":
            values[:] = np.interp(t, t[:: circle.block_size], values[:: circle.block_size])
    coefficients = Coefficients(c0, c1, out2 - 2 * c1, c0_squared + c1 - out2)
    return Moments(coefficients, by_t(cut_mean), variances[0], by_t(p), variances[1])


def covariance(c: Coefficients, m: int, a1: ArrayLike, a2: ArrayLike) -> Floats:
    """The covariance of the cuts after a1 and after a2 of the m blocks."""
    low, high = np.minimum(a1, a2).astype(float), np.maximum(a1, a2).astype(float)
    ends = low * (m - high) / (m * (m - 1))
    wedge = (m + 2 * (high - low) - 2) / (m - 2)
    apart = ((low - 1) * (m - low - 1) + (high - low) * (m - low - 2)) / ((m - 2) * (m - 3))
    means = 4 * c.c0**2 * chance(low, m, 1, 1) * chance(high, m, 1, 1)
    return ends * (2 * c.c1 + wedge * c.c2 + 4 * apart * c.c3) - means


def decay(c: Coefficients, m: int, block_size: int, t: ArrayLike) -> Floats:
    """The paper's C(t): how fast the correlation of Z(t) with its neighbours falls a step.

    Within two blocks of an end, where the block formula degenerates, it grows as 1 / t (n - t).
    """
    at = np.asarray(t, float) / block_size
    a = np.clip(at, 2, m - 2)
    tilt = (m - 2 * a) ** 2
    slope = 2 * m * (m - 2) * (m - 3) * c.c1 + (m - 3) * (tilt - 2 * m) * c.c2
    slope += 4 * (m - tilt) * c.c3
    slope /= 2 * m * (m - 1) * (m - 2) * (m - 3)
    spread = covariance(c, m, a, a) * block_size * at * (m - at) / (a * (m - a))
    return np.divide(slope, spread, out=np.zeros_like(spread), where=spread > 0)
