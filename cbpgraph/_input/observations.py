"""The view of the data that graph builders receive."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cbpgraph._input.space import Block, Metric, Space
from cbpgraph._input.vectors import VectorSpace
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats, Ints

T = TypeVar("T")
R = TypeVar("R")

# How many distances an executor works on at a time, which bounds the memory in flight.
_WAVE = 1 << 23


class Observations:
    """A sequence of observations in time order, and the distances between them."""

    def __init__(self, space: Space, runtime: Runtime, ids: Ints | None = None) -> None:
        self._space = space
        self._runtime = runtime if space.threaded else replace(runtime, n_jobs=1)
        self._ids = ids

    def __len__(self) -> int:
        return self._space.n if self._ids is None else len(self._ids)

    def __repr__(self) -> str:
        return f"Observations(n={len(self)}, metric={self.metric!r})"

    @property
    def metric(self) -> Metric:
        """A SciPy metric name that applies to `vectors`, "precomputed", or the callable."""
        return self._space.metric

    @property
    def n_jobs(self) -> int:
        """How many threads a builder may use."""
        return self._runtime.n_jobs

    @cached_property
    def vectors(self) -> Floats | None:
        """A read-only, C-contiguous float64 array with a row an observation, or None."""
        whole, ids = self._space.vectors, self._ids
        if whole is None or ids is None:
            return whole
        if len(ids) and (np.diff(ids) == 1).all():
            return whole[ids[0] : ids[-1] + 1]
        subset = whole[ids]
        subset.flags.writeable = False
        return subset

    def distances(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """A fresh array of the distances from each of `rows` to each of `cols`. Thread-safe."""
        first, second = self._locate(rows), self._locate(cols)
        if not len(first) or not len(second):
            return np.empty((len(first), len(second)))
        return self._space.tile(first, second, self._runtime)

    def tiles(
        self, pairs: Sequence[tuple[ArrayLike, ArrayLike]], label: str = "distances"
    ) -> Iterator[Floats]:
        """Yield distances(rows, cols) for each pair in order, on the threads or the executor."""
        if self._runtime.executor is None:
            return self.map(lambda pair: self.distances(*pair), pairs, label)
        return self._runtime.track(self._distributed(pairs), len(pairs), label)

    def map(self, task: Callable[[T], R], items: Sequence[T], label: str) -> Iterator[R]:
        """Yield task(item) for each item in order, on `n_jobs` threads, with a progress bar."""
        return self._runtime.map(task, items, label)

    def require_all_pairs(self) -> None:
        """Raise ValueError if computing the distance between every pair would take too long."""
        self._space.require_all_pairs(len(self))

    def _take(self, indices: ArrayLike, runtime: Runtime | None = None) -> Observations:
        """A view of some observations, which shares the scaling and the cache of distances."""
        return Observations(self._space, runtime or self._runtime, self._locate(indices))

    def _with_vectors(self, vectors: Floats, metric: str | None = None) -> Observations:
        """Other observations on the same runtime: finite float64 rows in C order, as they are."""
        chosen = metric or self.metric
        assert isinstance(chosen, str)
        return Observations(VectorSpace(vectors, chosen, None, checked=True), self._runtime)

    def _locate(self, indices: ArrayLike) -> Ints:
        """Validate numbers of observations, and return their rows in the whole data set."""
        array = np.asarray(indices)
        if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
            raise TypeError(
                "observations are chosen by a 1-d array of integers, "
                f"got shape {array.shape} and type {array.dtype}"
            )
        if array.size and (array.min() < 0 or array.max() >= len(self)):
            bad = array[(array < 0) | (array >= len(self))][0]
            raise ValueError(f"there is no observation {bad}: they run from 0 to {len(self) - 1}")
        chosen = array.astype(np.int64)
        return chosen if self._ids is None else self._ids[chosen]

    def _distributed(self, pairs: Iterable[tuple[ArrayLike, ArrayLike]]) -> Iterator[Floats]:
        wave: list[Block] = []
        size = 0
        for rows, cols in pairs:
            wave.append((self._locate(rows), self._locate(cols)))
            size += len(wave[-1][0]) * len(wave[-1][1])
            if size >= _WAVE:
                yield from self._compute(wave)
                wave, size = [], 0
        yield from self._compute(wave)

    def _compute(self, wave: list[Block]) -> Iterator[Floats]:
        filled = [(rows, cols) for rows, cols in wave if len(rows) and len(cols)]
        tiles = iter(self._space.tiles(filled, self._runtime) if filled else ())
        for rows, cols in wave:
            yield next(tiles) if len(rows) and len(cols) else np.empty((len(rows), len(cols)))
