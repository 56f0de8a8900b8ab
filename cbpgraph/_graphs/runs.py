"""Runs of observations, compared as wholes."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cbpgraph._input import Observations, euclidean
from cbpgraph._input.space import Space
from cbpgraph._util.runtime import Runtime, checkpoint
from cbpgraph._util.types import Floats, Ints

_GATHERED = 1 << 22  # values held at once
_SAMPLED = 1 << 25
_PIECES = 4, 32  # the fewest and the most in an outline
_OUTLINED = 128  # about the most values in one


class Runs(Space):
    """Observation i is the run of `length` from i. Squared distances add up along it."""

    metric = "precomputed"

    def __init__(self, observations: Observations, length: int) -> None:
        self._observations, self._length = observations, length
        self.n = len(observations) - length + 1
        self.threaded = not callable(observations.metric)
        self._flat = None
        if observations.vectors is not None and observations.metric == "euclidean":
            width = observations.vectors.shape[1]
            self._flat = sliding_window_view(observations.vectors.ravel(), length * width)[::width]

    def sample(self, starts: Ints, runtime: Runtime) -> Observations:
        """Some of the runs; as vectors if they are, for the builders that are quick on those."""
        if self._flat is None or len(starts) * self._flat.shape[1] > _SAMPLED:
            return Observations(self, runtime, starts)
        return self._observations._with_vectors(self._flat[starts])

    def outline(self, starts: Ints, runtime: Runtime) -> Observations:
        """As `sample`, but a long run of vectors becomes the means of its pieces."""
        if self._flat is None:
            return self.sample(starts, runtime)
        width = self._flat.shape[1] // self._length
        count = min(self._length, max(_PIECES[0], min(_OUTLINED // width, _PIECES[1])))
        if count == self._length or len(starts) * count * width > _SAMPLED:
            return self.sample(starts, runtime)
        edges = np.arange(count + 1) * self._length // count
        sums = np.zeros((len(starts), count, width))
        for lag, piece in enumerate(np.repeat(np.arange(count), np.diff(edges)).tolist()):
            checkpoint()
            sums[:, piece] += self._flat[starts, lag * width : (lag + 1) * width]
        sums /= np.sqrt(np.diff(edges))[:, None]
        return self._observations._with_vectors(sums.reshape(len(starts), -1))

    def tile(self, rows: Ints, cols: Ints, runtime: Runtime) -> Floats:
        if self._flat is None:
            return self._summed(rows, cols)
        tile, step = np.empty((len(rows), len(cols))), max(1, _GATHERED // self._flat.shape[1])
        for left in range(0, len(cols), step):
            others = self._flat[cols[left : left + step]]
            for top in range(0, len(rows), step):
                checkpoint()
                part = euclidean.squared(self._flat[rows[top : top + step]], others, others[0])
                np.sqrt(part, out=tile[top : top + step, left : left + step])
        return tile

    def _summed(self, rows: Ints, cols: Ints) -> Floats:
        """Runs share their rows, so each distance between rows is computed once."""
        lags = np.arange(self._length)[:, None]
        (down, i), (across, j) = (np.unique(at + lags, return_inverse=True) for at in (rows, cols))
        if len(down) * len(across) > _GATHERED and max(len(rows), len(cols)) > 1:
            if len(cols) == 1 or (len(down) > len(across) and len(rows) > 1):
                return np.vstack([self._summed(part, cols) for part in np.array_split(rows, 2)])
            return np.hstack([self._summed(rows, part) for part in np.array_split(cols, 2)])
        squares = self._observations.distances(down, across) ** 2
        total = np.zeros((len(rows), len(cols)))
        for own, others in zip(i.reshape(len(lags), -1), j.reshape(len(lags), -1), strict=True):
            checkpoint()
            total += squares[own].take(others, axis=1)
        return np.sqrt(total)

    def require_all_pairs(self, n: int) -> None:
        self._observations._take(np.arange(n)).require_all_pairs()
