"""The named metrics, and the distances between two blocks of rows under each."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._input.euclidean import TILE_BITS, squared, squared_norms
from cbpgraph._input.scaling import round_mantissa
from cbpgraph._util import checks
from cbpgraph._util.types import Floats

BINARY = ("dice", "rogerstanimoto", "russellrao", "sokalsneath", "yule")
BY_PRODUCT = ("cosine", "euclidean", "sqeuclidean")
# Metrics that depend only on differences of values, which a shift of the rows leaves alone.
ADDITIVE = ("euclidean", "sqeuclidean", "cityblock", "chebyshev")
STANDARDISED = "standardised euclidean"  # what "auto" is called in results
DENSE = f"a dense table under the default metric or one of {', '.join(ADDITIVE)}"
# Metrics to which a column that is zero in both rows adds nothing.
SPARSE = (
    *BY_PRODUCT,
    *("braycurtis", "canberra", "chebyshev", "cityblock", "hamming", "jaccard", "jensenshannon"),
)
_NAMES = (
    "auto",
    "precomputed",
    *sorted({*BINARY, *SPARSE, "correlation", "frobenius", "mahalanobis", "seuclidean"}),
)
_ALIASES = {
    "chebychev": "chebyshev",
    "l1": "cityblock",
    "l2": "euclidean",
    "manhattan": "cityblock",
    "minkowski": "euclidean",
    "taxicab": "cityblock",
}
_DENSIFIED = 1024


def canonical(metric: Any) -> str:
    """The standard spelling of a metric's name."""
    if not isinstance(metric, str):
        raise TypeError(f"metric must be a name or a function f(a, b) -> float, got {metric!r}")
    return checks.choice("metric", _ALIASES.get(metric.lower(), metric.lower()), _NAMES)


def terms_at_once(metric: str, dense: bool) -> int:
    """How many pairs of rows times columns take a small part of a second."""
    by_product = dense and metric in (*BY_PRODUCT, "correlation", "jaccard")
    return 1 << (31 if by_product else 23 if metric == "jensenshannon" or not dense else 25)


def between(metric: str, a: Any, b: Any, centre: Floats | None = None) -> Floats:
    """Distances between the rows of two arrays, both dense or both CSR. May hold NaN."""
    dense = isinstance(a, np.ndarray)
    if metric == "euclidean" and dense and a.shape[1] == 1:
        tile = a - b.T
        return np.abs(tile, out=tile)
    if metric == "euclidean":
        tile = squared(a, b, centre)
        return np.sqrt(tile, out=tile)
    if metric == "sqeuclidean":
        return squared(a, b, centre)
    if metric == "correlation":
        return between("cosine", *(x - x.mean(axis=1, keepdims=True) for x in (a, b)))
    if metric == "cosine":
        tile = squared(_unit_rows(a), _unit_rows(b))
        return np.multiply(tile, 0.5, out=tile)
    if metric == "jaccard":
        a, b = (a != 0).astype(np.float64), (b != 0).astype(np.float64)
        shared = a @ b.T if dense else (a @ b.T).toarray(order="C")
        union = squared_norms(a)[:, None] + squared_norms(b) - shared
        return (union - shared) / np.maximum(union, 1)
    return _cdist(metric, a, b) if dense else _cdist_sparse(metric, a, b)


def _unit_rows(a: Any) -> Any:
    if isinstance(a, np.ndarray):
        a = a / np.abs(a).max(axis=1, keepdims=True)
        return a / np.sqrt(squared_norms(a))[:, None]
    a, counts = a.copy(), np.diff(a.indptr)
    a.data /= np.repeat(np.maximum.reduceat(np.abs(a.data), a.indptr[:-1]), counts)
    a.data /= np.repeat(np.sqrt(squared_norms(a)), counts)
    return a


def _cdist(metric: Any, a: Floats, b: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    tile = cdist(a != 0, b != 0, metric) if metric in BINARY else cdist(a, b, metric)
    if metric == "jensenshannon":
        # For proportional rows SciPy can take the root of a sum that rounded to below zero.
        tile[np.isnan(tile)] = 0
    return tile


def _cdist_sparse(metric: str, a: Any, b: Any) -> Floats:
    """Densify the columns that a few rows of `a` use. In all others only `b` has values."""
    height, width = b.shape[0], a.shape[1]
    owners = np.repeat(np.arange(height), np.diff(b.indptr))
    columns, indices = np.unique(np.r_[a.indices, b.indices], return_inverse=True)
    a_indices, b_indices = indices[: a.nnz], indices[a.nnz :]
    tile = np.empty((a.shape[0], height))
    step = max(1, _DENSIFIED * a.shape[0] // (a.nnz + 1))
    for top in range(0, a.shape[0], step):
        starts = a.indptr[top : top + step + 1]
        entries = slice(starts[0], starts[-1])
        used = np.unique(a_indices[entries])
        place = np.zeros(len(columns), np.int64)
        place[used] = np.arange(1, len(used) + 1)
        x, y = np.zeros((len(starts) - 1, len(used) + 1)), np.zeros((height, len(used) + 1))
        x[np.repeat(np.arange(len(x)), np.diff(starts)), place[a_indices[entries]]] = a.data[
            entries
        ]
        targets = place[b_indices]
        y[owners, targets] = b.data
        # Column 0 stands for all the others.
        y[:, 0], others = 0, targets == 0
        if metric in ("canberra", "hamming"):
            part, rest = _cdist(metric, x, y), np.bincount(owners[others], minlength=height)
            part = (
                part + rest if metric == "canberra" else (np.rint(part * x.shape[1]) + rest) / width
            )
        else:
            merge = np.maximum if metric == "chebyshev" else np.add
            merge.at(y[:, 0], owners[others], np.abs(b.data[others]))
            part = _cdist(metric, x, y)
        tile[top : top + step] = part
    # The order of the sums depends on the tile, and must not break ties.
    return np.where(np.isfinite(tile), round_mantissa(tile.copy(), TILE_BITS), tile)
