"""Links between observations: which are allowed, and one strict order on them all.

A link is a complex number, because NumPy orders those by real part and then imaginary part. The
real part is the distance. The imaginary part breaks ties and names the pair: every point gets a
random rank, and the pair closer in rank wins, then the pair of lower rank. So ties carry no time
order, and each of many duplicates prefers different partners.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cbpgraph import Graph

from . import select

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Links = NDArray[np.complex128]

NO_LINK = complex(np.inf, np.inf)
_MAX_POINTS = 2**26  # Two ranks must fit in the mantissa of a float64.
_MAX_LINKS = 500_000_000


class Rules(NamedTuple):
    """The random ranks, and the pairs that may not be linked.

    Those are pairs within `exclusion` steps round the circle of time, pairs in the same
    `component`, and point i with barred[barred_start[i]:barred_start[i + 1]]. Unless `weighed`
    is set, a search that is sure of the links without their distances may leave those as zero.
    """

    order: Ints
    rank: NDArray[np.int32]
    exclusion: int
    weighed: bool = False
    component: NDArray[np.int32] | None = None
    barred_start: Ints | None = None
    barred: NDArray[np.int32] | None = None

    @classmethod
    def draw(cls, n: int, exclusion: int, rng: np.random.Generator) -> Rules:
        """Put n points in a random order."""
        if n > _MAX_POINTS:
            raise ValueError(f"at most {_MAX_POINTS:,} observations can be linked, got {n:,}")
        order, rank = rng.permutation(np.arange(n, dtype=np.int64)), np.empty(n, np.int32)
        rank[order] = np.arange(n)
        return cls(order, rank, min(exclusion, n))

    def clip(self, k: int) -> int:
        """Reduce k to the number of partners that a point has, or to 1 if it has none."""
        n = len(self.order)
        k = max(1, min(k, n - 1 - 2 * self.exclusion))
        if n * k > _MAX_LINKS:
            raise ValueError(
                f"{k:,} neighbours for each of {n:,} observations exceed the limit of "
                f"{_MAX_LINKS:,} links; use a smaller k"
            )
        return k

    def endpoints(self, links: Links) -> Ints:
        """The pair of points of each link, leaving out NO_LINK."""
        return select.endpoints(links.ravel(), self.order)

    def graph(self, links: Links) -> Graph:
        """The undirected graph of the links."""
        return Graph(len(self.order), self.endpoints(links))


def chunks(rows: Ints, size: int) -> list[Ints]:
    """Consecutive pieces of at most `size` rows."""
    return [rows[start : start + size] for start in range(0, len(rows), size)]
