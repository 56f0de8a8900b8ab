"""The calls to faiss. Each runs on one thread, since parallelism comes from `n_jobs`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import faiss
import numpy as np
from faiss.contrib.inspect_tools import get_invlist
from numpy.typing import NDArray

from .._shared.links import Ints

Singles = NDArray[np.float32]

_PROBES = 2
_SCAN_BUDGET = 8_000_000  # Distances in all: a small index can afford nearer neighbours.
_TRAINING_POINTS_PER_CELL = 24
_TRAINING_ROUNDS = 4
_CALL_WORK = 2**34  # Products in one call, which Ctrl-C cannot interrupt.


@contextmanager
def _one_thread() -> Iterator[None]:
    """With OpenMP idle, results do not depend on the cores and a forked child cannot hang."""
    before = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(1)
    try:
        yield
    finally:
        faiss.omp_set_num_threads(before)


class Index:
    """A flat index, or inverted lists over k-means cells. `points` must be in random order."""

    def __init__(self, points: Singles, *, exact: bool) -> None:
        self.size, d = points.shape
        self.cells = 1 if exact else max(1, min(round(2.5 * self.size**0.5), self.size // 16))
        step = max(1, _CALL_WORK // (self.cells * d))
        with _one_thread():
            self._index: faiss.Index = faiss.IndexFlatL2(d)
            if self.cells > 1:
                lists = self._index = faiss.IndexIVFFlat(self._index, d, self.cells)
                lists.cp.niter, lists.cp.min_points_per_centroid = _TRAINING_ROUNDS, 1
                affordable = max(self.cells, step // _TRAINING_ROUNDS)
                lists.train(points[: min(_TRAINING_POINTS_PER_CELL * self.cells, affordable)])
            for start in range(0, self.size, step):
                self._index.add(points[start : start + step])

    def order(self) -> Ints:
        """The labels cell by cell. Queries in this order find their lists in the CPU cache."""
        if self.cells == 1:
            return np.arange(self.size)
        lists = faiss.extract_index_ivf(self._index).invlists
        return np.concatenate([get_invlist(lists, cell)[0] for cell in range(self.cells)])

    def scanned(self, count: int) -> int:
        """About how many points a query for `count` candidates is compared with."""
        if self.cells == 1:
            return self.size
        return max(2 * count, min(_SCAN_BUDGET // self.size, self.size // 8))

    def search(self, queries: Singles, count: int) -> tuple[Singles, Ints]:
        """Squared distances and labels of `count` candidates, nearest first, padded with -1."""
        options = None
        if self.cells > 1:
            per_cell = self.size // self.cells
            options = faiss.SearchParametersIVF()
            options.nprobe = min(self.cells, max(_PROBES, -(-self.scanned(count) // per_cell)))
            # Data that k-means cannot divide must not make the search quadratic.
            options.max_codes = 3 * options.nprobe * per_cell
        with _one_thread():
            return self._index.search(queries, count, params=options)
