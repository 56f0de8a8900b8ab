"""Squared Euclidean distances by matrix products, without their loss of accuracy."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._input.scaling import round_mantissa
from cbpgraph._util.types import Floats

_DIRECT_COLUMNS = 8
# A result below this share of the squared norm has lost too many digits, and is recomputed.
_CANCELLED = 1e-3
# Results keep this many bits, which hides the rounding that varies with the place in a tile:
# it would break ties by time.
TILE_BITS = 36
_CLUSTER = 1024
_GATHER = 1 << 19


def squared(a: Any, b: Any, centre: Floats | None = None) -> Floats:
    """Squared distances between the rows of two arrays, both dense or both CSR.

    A `centre` amid the data makes this faster when they lie far from the origin.
    """
    dense = isinstance(a, np.ndarray)
    if dense and a.shape[1] <= _DIRECT_COLUMNS:
        from scipy.spatial.distance import cdist

        return cdist(a, b, "sqeuclidean")
    tile, doubtful = _by_product(a, b) if centre is None else _by_product(a - centre, b - centre)
    if doubtful.any():
        if dense:
            _recentre_clusters(a, b, tile, doubtful)
        rows, cols = np.divmod(np.flatnonzero(doubtful), tile.shape[1])
        width = a.shape[1] if dense else a.nnz // a.shape[0] + b.nnz // b.shape[0] + 1
        step = max(1, _GATHER // width)
        for start in range(0, len(rows), step):
            i, j = rows[start : start + step], cols[start : start + step]
            tile[i, j] = squared_norms(a[i] - b[j])
    return round_mantissa(tile, TILE_BITS)


def squared_norms(a: Any) -> Floats:
    """The sum of squares of each row of a dense or CSR array."""
    if isinstance(a, np.ndarray):
        return np.einsum("ij,ij->i", a, a)
    return np.asarray(a.power(2).sum(axis=1)).ravel()


def _by_product(a: Any, b: Any) -> tuple[Floats, Any]:
    """The tile as |a|^2 + |b|^2 - 2 a.b, and a mask of the entries in which that cancels."""
    norms = squared_norms(a)[:, None]
    product = (-2 * a) @ b.T
    tile = product if isinstance(product, np.ndarray) else product.toarray(order="C")
    tile += norms
    tile += squared_norms(b)
    return tile, tile < _CANCELLED * norms


def _recentre_clusters(a: Floats, b: Floats, tile: Floats, doubtful: Any) -> None:
    """Redo each large group of close rows far from the origin, with the origin moved into it."""
    left = int(np.count_nonzero(doubtful))
    while left > _CLUSTER:
        pivot = doubtful.sum(axis=1).argmax()
        cols = np.flatnonzero(doubtful[pivot])
        rows = np.flatnonzero(doubtful[:, cols].any(axis=1))
        block = np.ix_(rows, cols)
        redone, still = _by_product(a[rows] - a[pivot], b[cols] - a[pivot])
        solved = doubtful[block] & ~still
        tile[block] = np.where(solved, redone, tile[block])
        doubtful[block] &= still
        gain = int(np.count_nonzero(solved))
        left = left - gain if gain > _CLUSTER else 0
