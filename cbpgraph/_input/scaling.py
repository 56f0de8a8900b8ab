"""Put columns on a common scale, whatever their units and offsets."""

from __future__ import annotations

from typing import Any

import numpy as np

from cbpgraph._util.runtime import checkpoint
from cbpgraph._util.types import Floats, Ints

# Standardised values keep this many bits, so that a change of units gives the very same numbers
# and cannot break tied distances another way.
_BITS = 32
# A column whose range is this small beside its values is constant but for rounding.
_NOISE = 2.0**-50
_BLOCK = 1 << 16
_STRIP = 1 << 20


def round_mantissa(values: Floats, bits: int) -> Floats:
    """Round finite `values` in place to `bits` binary digits after the leading one."""
    dropped = 52 - bits
    raw = values.view(np.int64)
    raw += 1 << (dropped - 1)
    raw &= -(1 << dropped)
    return values


def lower_median(columns: Floats) -> Floats:
    """The lower median of each row, reordered in place: a data value, so subtracting is exact."""
    middle = (columns.shape[1] - 1) // 2
    columns.partition(middle, axis=1)
    return columns[:, middle].copy()


def standardise(values: Any, weights: Floats | None = None) -> Floats:
    """Centre the columns and give them standard deviation 1, or `weights`; drop constant ones."""
    return standardise_varying(values, weights)[0]


def standardise_varying(
    values: Any, weights: Floats | None = None, overwrite: bool = False
) -> tuple[Floats, Ints]:
    """As `standardise`, with the columns kept. With `overwrite`, `values` may hold the result."""
    n, d = values.shape
    step = max(1, _BLOCK // n)
    parts = [_describe(values[:, start : start + step]) for start in range(0, d, step)]
    shrink, centre, deviation = (
        map(np.concatenate, zip(*parts, strict=True)) if d > step else parts[0]
    )
    varying = deviation.nonzero()[0]
    if not len(varying):
        return np.zeros((n, 1)), varying
    chosen = slice(None) if len(varying) == d else varying
    shrink, centre = shrink[chosen], centre[chosen]
    factor = (1.0 if weights is None else weights[chosen]) / deviation[chosen]
    fits = len(varying) == d and values.dtype == np.float64 and values.flags.c_contiguous
    result = values if overwrite and fits else np.empty((n, len(varying)))
    step = max(1, _BLOCK // d)
    for top in range(0, n, step):
        rows = result[top : top + step]
        np.multiply(values[top : top + step, chosen], shrink, out=rows, dtype=np.float64)
        rows -= centre
        rows *= factor
        round_mantissa(rows, _BITS)
    return result, varying


def _describe(values: Any) -> tuple[Floats, Floats, Floats]:
    """For each column, a power of two that brings it near 1, then its median and deviation."""
    checkpoint()
    block = np.array(values.T, np.float64, order="C")
    low, high = block.min(axis=1), block.max(axis=1)
    size, exponent = np.frexp(np.maximum(high, -low))
    shrink = np.ldexp(1.0, np.minimum(-exponent, 1000))
    block *= shrink[:, None]
    centre = lower_median(block)
    block -= centre[:, None]
    # The mean is within one deviation of the median, so this difference does not cancel.
    n = len(values)
    variance = np.einsum("ij,ij->i", block, block) / n - (block.sum(axis=1) / n) ** 2
    return shrink, centre, np.sqrt(variance * ((high * shrink - low * shrink) > _NOISE * size))


def standardise_sparse(matrix: Any) -> Any:
    """As `standardise`, for a CSR array. Only a column half full has a median to remove."""
    from scipy import sparse

    n = matrix.shape[0]
    columns = matrix.tocsc()
    counts = np.diff(columns.indptr)
    full = columns[:, 2 * counts >= n].toarray()
    parts = [sparse.csc_array(standardise(full) if full.size else (n, 1))]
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
    # Strip by strip, the triangle of a QR decomposition stands for all the rows so far.
    mean, step = scaled.mean(axis=0), max(scaled.shape[1], _STRIP // scaled.shape[1])
    rows = scaled[:step] - mean
    for top in range(step, n, step):
        checkpoint()
        rows = np.linalg.qr(np.vstack([rows, scaled[top : top + step] - mean]), mode="r")
    _, spread, axes = np.linalg.svd(rows, full_matrices=False)
    real = spread > 1e-8 * spread[0]
    if real.sum() >= n - 1:
        raise ValueError(
            f"with {n} rows and {values.shape[1]} columns all Mahalanobis distances are equal; "
            'use fewer columns or metric="auto"'
        )
    return round_mantissa(scaled @ (axes[real].T * (np.sqrt(n - 1) / spread[real])), _BITS)
