"""Rows of a stream, as the monitor keeps them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._util.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rows:
    """Each row's number in the stream, its time as a number, its index label, and its values.

    `values` is a table of floats, or else an array of objects. A sparse row or a network is a pair
    of arrays: its columns or arcs, and their weights.
    """

    numbers: Ints
    times: Floats
    labels: Any
    values: Any

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, part: Any) -> Rows:
        return Rows(*(field[part] for field in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Rows]) -> Rows:
        """A copy of the parts, end to end."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def objects(items: Sequence[Any]) -> Any:
    """A 1-d array of the items, whatever they are."""
    return np.fromiter(items, object, len(items))


def stacked(rows: Any) -> Any:
    """Sparse rows as a CSR array, without the columns that none of them uses."""
    from scipy import sparse

    used, indices = np.unique(np.concatenate([row[0] for row in rows]), return_inverse=True)
    starts = np.cumsum([0, *(len(row[0]) for row in rows)])
    weights = np.concatenate([row[1] for row in rows])
    return sparse.csr_array((weights, indices, starts), (len(rows), max(1, len(used))))
