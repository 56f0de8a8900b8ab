"""The paper's coefficients, and the formulas in them, for arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._ext import moments
from cbpgraph._util.types import Floats

VARIANCES = ("exact", "interpolated")


class Coefficients(NamedTuple):
    """Averages over the blockings: edges between blocks, and pairs of them on 2, 3, 4 blocks."""

    c0: float
    c1: float
    c2: float
    c3: float


def covariance(c: Coefficients, m: int, a1: ArrayLike, a2: ArrayLike) -> Floats:
    """The covariance of the cuts after a1 and after a2 of the m blocks (Theorem 5.2)."""
    first, second = np.broadcast_arrays(np.asarray(a1, float), np.asarray(a2, float))
    found = moments.covariances(c._asdict(), m, first.flatten(), second.flatten())
    return found.reshape(first.shape)[()]


def decay(c: Coefficients, m: int, block_size: int, t: ArrayLike) -> Floats:
    """Section 5.2's C(t): how fast the correlation of Z(t) with its neighbours falls a step."""
    at = np.asarray(t, float)
    return moments.decays(c._asdict(), m, block_size, at.flatten()).reshape(at.shape)
