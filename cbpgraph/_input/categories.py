"""Columns of categories as columns of numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._input import metrics
from cbpgraph._input.tables import as_csr
from cbpgraph._util.types import Floats, Ints

_DENSE_CELLS = 1 << 25
_CODE_BITS = 31


def encode(
    values: Any, categorical: tuple[int, ...], metric: str
) -> tuple[Any, Floats | None, Ints | None]:
    """The rows, weights that make each category count as one column, and their origins.

    Categories are one-hot. If that would take too much memory they get short codes, or stay one-hot
    in a sparse table where a named metric calls for exact distances. An origin is the column of
    `values` that a column was, or -1 for a part of a category; a sparse table has none.
    """
    if not isinstance(values, np.ndarray):
        return values, None, None
    n, d = values.shape
    if not categorical:
        return values, None, np.arange(d, dtype=np.int64)
    levels = {j: np.unique(values[:, j], return_inverse=True)[1] for j in categorical}
    counts = {j: int(level.max()) + 1 for j, level in levels.items()}
    large = n * sum(count for count in counts.values() if count > _CODE_BITS) > _DENSE_CELLS
    if large and metric != "auto":
        return _sparse(values, levels, metric), None, None
    books = {
        j: _codes(count) if large and count > _CODE_BITS else np.eye(count, dtype=bool)
        for j, count in counts.items()
    }
    parts = [books[j][levels[j]] if j in levels else values[:, j : j + 1] for j in range(d)]
    widths = np.array([part.shape[1] for part in parts])
    origins = np.array([-1 if j in levels else j for j in range(d)], np.int64)
    encoded = np.concatenate(parts, axis=1, out=np.empty((n, widths.sum())))
    return encoded, np.repeat(widths**-0.5, widths), np.repeat(origins, widths)


def _codes(count: int) -> Any:
    """Up to 1,024 rows of 31 bits, any two of which differ in 12 to 20 places.

    They are Gold's codes: the sums of shifts of two maximal-length sequences of period 31.
    """
    shifts = []
    for taps in ((0, 2), (0, 2, 3, 4)):
        bits = [1] * 5
        while len(bits) < _CODE_BITS:
            bits.append(sum(bits[tap - 5] for tap in taps) % 2)
        rolled = [bits[at:] + bits[:at] for at in range(len(bits))]
        shifts.append(np.array([[0] * _CODE_BITS, *rolled], bool))
    first, second = np.divmod(np.arange(count), _CODE_BITS + 1)
    return shifts[0][first] ^ shifts[1][second]


def _sparse(values: Floats, levels: dict[int, Any], metric: str) -> Any:
    from scipy import sparse

    if metric not in metrics.SPARSE:
        raise ValueError(
            f"{len(values):,} rows with so many categories are too large for metric {metric!r}; "
            'merge the rare categories, or use metric="auto"'
        )
    rows = np.arange(len(values))
    parts = [
        sparse.csr_array((np.ones(len(rows)), (rows, levels[j])) if j in levels else own[:, None])
        for j, own in enumerate(values.T)
    ]
    return as_csr(sparse.hstack(parts, format="csr"))
