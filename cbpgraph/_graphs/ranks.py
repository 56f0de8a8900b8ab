"""The views of single columns and of pairs. Ranks make them heed neither units nor wild values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cbpgraph._ext.ranks import midranks
from cbpgraph._graphs.embedding import Embedding
from cbpgraph._graphs.view import Feature, View
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Floats, Ints, Singles

_VALUES = 1 << 20  # that are worked on at a time, and that a view keeps of each feature's kind
_NODES = 1 << 12, 1 << 16  # that a view keeps in any case, and at most: the kernel has every row
_GROUP = 256  # columns among which partners are sought, so that the cost is linear in them
_ITERATIONS = 8  # of the power method
_SAMPLE = 2000  # rows that choose the partners


class Ranks:
    """Views of a table of numbers whose columns have these `labels`."""

    def __init__(self, values: Floats, labels: Sequence[Any]) -> None:
        self._values, self._labels = values, labels
        self._n, self._width = values.shape
        self._stride = -(-self._n // min(max(_NODES[0], _VALUES // self._width), _NODES[1]))

    def columns(self) -> View:
        """Each column's level, and its spread: the square of its distance from the middle."""
        ranks = self._ranks
        parts = [self._pool(ranks[part]) for part in self._parts(self._width)]
        parts += [self._pool(ranks[part] ** 2) for part in self._parts(self._width)]
        features = [Feature(kind, (j,)) for kind in ("level", "spread") for j in self._labels]
        return self._view("columns", features, parts)

    def pairs(self) -> View:
        """The product of two columns' ranks, whose mean is Spearman's correlation; and of many."""
        ranks, (first, second), labels = self._ranks, self._partners(), self._labels
        parts = [self._pool(ranks[first[p]] * ranks[second[p]]) for p in self._parts(len(first))]
        pairs = zip(first.tolist(), second.tolist(), strict=True)
        features = [Feature("correlation", (labels[i], labels[j])) for i, j in pairs]
        for group in self._groups() if self._width > 2 else ():
            parts.append(self._pool(self._together(ranks[group])))
            features.append(Feature("correlation"))
        return self._view("pairs", features, parts)

    def dynamics(self) -> View:
        """Each column's roughness: the ranks of its absolute increments, to both sides of a row."""
        parts = []
        for part in self._parts(self._width):
            ranks = ranked(np.abs(np.diff(self._values[:, part], axis=0)))
            parts.append(self._pool(np.hstack([ranks[:, :1], ranks])))
        return self._view("dynamics", [Feature("roughness", (j,)) for j in self._labels], parts)

    @cached_property
    def _ranks(self) -> Singles:
        return np.vstack([ranked(self._values[:, part]) for part in self._parts(self._width)])

    def _parts(self, count: int) -> Iterator[slice]:
        step = max(1, _VALUES // self._n)
        for first in range(0, count, step):
            checkpoint()
            yield slice(first, first + step)

    def _groups(self) -> list[slice]:
        groups = np.array_split(np.arange(self._width), -(-self._width // _GROUP))
        return [slice(group[0], group[-1] + 1) for group in groups]

    def _sample(self, ranks: Singles) -> Floats:
        return ranks[:, :: -(-self._n // _SAMPLE)].astype(float)

    def _together(self, ranks: Singles) -> Singles:
        """The ranks of the sum of all pairs' products, weighed as in the first principal axis."""
        sample = self._sample(ranks)
        axis = sample @ sample[np.argmax(np.sum((sample @ sample.T) ** 2, axis=1))]
        for _ in range(_ITERATIONS):
            axis = sample @ (axis / (np.linalg.norm(axis) or 1) @ sample) / sample.shape[1]
        # Unlike a matrix product, these sums round equal rows alike wherever they are.
        total, squares = np.zeros((2, self._n), np.float32)
        for part in self._parts(len(ranks)):
            terms = axis[part, None].astype(np.float32) * ranks[part]
            total += terms.sum(axis=0)
            squares += np.square(terms).sum(axis=0)
        return ranked((total**2 - squares).astype(float)[:, None])

    def _partners(self) -> tuple[Ints, Ints]:
        """Each column with the one that it depends on most, whatever the sign, and whenever.

        The order of the rows has no say, so the choice costs the test nothing.
        """
        found = []
        for part in self._groups():
            group, sample = np.arange(self._width)[part], self._sample(self._ranks[part])
            squares = sample**2 - np.mean(sample**2, axis=1, keepdims=True)
            strength = (sample @ sample.T) ** 2 + (squares @ squares.T) ** 2
            np.fill_diagonal(strength, -1)
            partners = group[strength.argmax(axis=1)]
            found.append(np.minimum(group, partners) * self._width + np.maximum(group, partners))
        return np.divmod(np.unique(np.concatenate(found)), self._width)

    def _pool(self, scores: Singles) -> Floats | Singles:
        """The mean of each run of rows that makes a node."""
        count = self._n // self._stride
        runs = scores[:, : count * self._stride].reshape(len(scores), count, self._stride)
        return runs.mean(axis=2, dtype=float) if self._stride > 1 else scores

    def _view(self, name: str, features: list[Feature], parts: list[Floats | Singles]) -> View:
        embedding = Embedding.family(parts)
        return View(name, tuple(features), embedding, family=True, stride=self._stride)


def ranked(values: Floats) -> Singles:
    """A row of ranks for each column."""
    return midranks(np.ascontiguousarray(values.T))
