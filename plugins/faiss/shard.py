"""Some of the points in one faiss index, searched with the accuracy of float64."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._shared import select
from .._shared.links import Floats, Ints, Links, Rules
from .._shared.search import centre
from .index import Index

_LARGEST = 1e14  # Sums of squares must stay finite in float32.
_FLAT_WORK = 2**31
_LIST_WORK = 2**29
_CANDIDATES = 2**17


class Shard:
    """`points` are in order of rank. Equal vectors enter the index once, as a group.

    `queries` holds the points in the order in which searching for them is fastest.
    """

    def __init__(self, vectors: Floats, rules: Rules, points: Ints, *, exact: bool) -> None:
        self._vectors, self._rules, self._exact = vectors, rules, exact
        values = vectors[points]
        self._starts, places = _groups(values)
        self._members = points[places]
        self._origin = centre(vectors, rules)
        values = values[places[self._starts[:-1]]] if len(self._starts) <= len(points) else values
        spread = np.sort(np.abs(values[:255] - self._origin).max(axis=1))
        self._unit = max(spread[len(spread) // 2], 1e-100)
        self._index = Index(self._singles(values), exact=exact)
        place = np.empty(self._index.size, np.int64)
        place[self._index.order()] = np.arange(self._index.size)
        self.queries = self._members[np.argsort(place.repeat(np.diff(self._starts)))]

    def batch_size(self, count: int) -> int:
        """How many points to search for at once: enough for BLAS, and few enough for Ctrl-C."""
        work = self._index.scanned(count) * (self._vectors.shape[1] + 32)
        fitting = _FLAT_WORK // work if self._exact else min(_LIST_WORK // work, 2**13)
        return max(32, min(_CANDIDATES // count, fitting))

    def search(self, rows: Ints, k: int, count: int) -> tuple[Links, Ints]:
        """The links of the rows that `count` candidates settle, and those rows."""
        size, d = self._index.size, self._vectors.shape[1]
        queries = self._singles(self._vectors[rows])
        distances, labels = self._index.search(queries, min(count, size))
        links = select.from_candidates(
            self._rules, self._vectors, rows, labels, self._starts, self._members, k
        )
        # A point that faiss left out measured no nearer than the last one it returned.
        horizon = np.where((labels[:, -1] < 0) | (count >= size), np.inf, distances[:, -1])
        reach = np.minimum(np.sqrt(links[:, -1].real), 1e30 * self._unit) / self._unit
        norms = np.sqrt(np.einsum("ij,ij->i", queries, queries))
        error = (d + 8) * 2.0**-23 * (2 * norms + reach) ** 2 + 1e-30
        settled = np.isfinite(links[:, -1]) & (reach**2 + error < horizon)
        return links[settled], rows[settled]

    def _singles(self, values: Floats) -> Any:
        """Centre and scale `values` in place, and round to float32. Clipping lengthens nothing."""
        values -= self._origin
        limit = _LARGEST * self._unit
        np.clip(values, -limit, limit, out=values)
        values /= self._unit
        return values.astype(np.float32)


def _groups(values: Floats) -> tuple[Ints, Ints]:
    """Group g of equal rows is places[starts[g]:starts[g + 1]]. Both keep the order of the rows."""
    n, d = values.shape
    if len(np.unique(values[:, 0])) == n:
        starts = np.arange(n + 1, dtype=np.int64)
        return starts, starts[:-1]
    rows = (values + 0.0).view(f"V{8 * d}").ravel()  # Adding zero turns -0.0 into 0.0.
    _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
    leaders = first[inverse]
    places = np.argsort(leaders, kind="stable")
    return np.append(np.flatnonzero(leaders[places] == places), n), places
