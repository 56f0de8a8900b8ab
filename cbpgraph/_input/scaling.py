"""Put columns on a common scale, whatever their units and offsets."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._types import Floats

# Standardised values keep this many bits, so that a change of units gives the very same numbers
# and cannot break tied distances another way.
_BITS = 32
# A column whose range is this small beside its values is constant but for rounding.
_NOISE = 2.0**-50
_BLOCK = 1 << 20


def round_mantissa(values: Floats, bits: int) -> Floats:
    """Round finite `values` in place to `bits` binary digits after the leading one."""
    dropped = 52 - bits
    raw = values.view(np.int64)
    raw += 1 << (dropped - 1)
    raw &= -(1 << dropped)
    return values


def lower_median(columns: Any) -> Any:
    """The lower median of each row of `columns`: a value of the data, so subtracting is exact."""
    middle = (columns.shape[1] - 1) // 2
    return np.partition(columns, middle, axis=1)[:, middle]


def standardise(values: Any, weights: Floats | None = None) -> Floats:
    """Centre the columns and give them standard deviation 1, or `weights`; drop constant ones."""
    n, d = values.shape
    result = np.empty((n, d))
    filled, step = 0, max(4, _BLOCK // n)
    for start in range(0, d, step):
        block = np.array(values[:, start : start + step].T, np.float64, order="C")
        low, high = block.min(axis=1), block.max(axis=1)
        size, exponent = np.frexp(np.maximum(high, -low))
        shrink = np.ldexp(1.0, np.minimum(-exponent, 1000))
        varies = high * shrink - low * shrink > _NOISE * size
        block *= shrink[:, None]
        if not varies.all():
            block = block[varies]
        block -= lower_median(block)[:, None]
        # The mean is within one deviation of the median, so this difference does not cancel.
        variance = np.einsum("ij,ij->i", block, block) / n - (block.sum(axis=1) / n) ** 2
        weight = 1.0 if weights is None else weights[start : start + step][varies]
        block *= (weight / np.sqrt(variance))[:, None]
        result[:, filled : filled + len(block)] = round_mantissa(block, _BITS).T
        filled += len(block)
    return np.ascontiguousarray(result[:, :filled]) if filled else np.zeros((n, 1))


def standardise_sparse(matrix: Any) -> Any:
    """As `standardise`, for a CSR array. Only a column half full has a median to remove."""
    from scipy import sparse

    n = matrix.shape[0]
    columns = matrix.tocsc()
    counts = np.diff(columns.indptr)
    parts = [sparse.csc_array(standardise(columns[:, 2 * counts >= n].toarray()))]
    thin = columns[:, (counts > 0) & (2 * counts < n)]
    if thin.nnz:
        starts, counts = thin.indptr[:-1], np.diff(thin.indptr)
        data = thin.data / np.repeat(np.maximum.reduceat(np.abs(thin.data), starts), counts)
        variance = np.add.reduceat(data**2, starts) / n - (np.add.reduceat(data, starts) / n) ** 2
        thin.data = round_mantissa(data / np.repeat(np.sqrt(variance), counts), _BITS)
        parts.append(thin)
    return sparse.hstack(parts, format="csr")


def whiten(values: Any) -> Floats:
    """Coordinates in which Euclidean distance is the Mahalanobis distance of the whole data."""
    scaled = standardise(values)
    n = len(scaled)
    if not scaled.any():
        return scaled
    _, spread, axes = np.linalg.svd(scaled - scaled.mean(axis=0), full_matrices=False)
    real = spread > 1e-8 * spread[0]
    if real.sum() >= n - 1:
        raise ValueError(
            f"with {n} rows and {values.shape[1]} columns all Mahalanobis distances are equal; "
            'use fewer columns or metric="auto"'
        )
    return round_mantissa(scaled @ (axes[real].T * (np.sqrt(n - 1) / spread[real])), _BITS)
