"""Panels: small symmetric matrices of dissimilarities between observations, in time order."""

from libc.math cimport INFINITY

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    void add_lags(count_t n, double own, const double *rows, const double *panel, const double *x,
                  double *sums, double *squares, double *products)
    double last_pieces(count_t n, double sum, double corner, double weight, const double *best,
                       const double *sums, const double *corners, const double *table,
                       const double *inverse, double *scores)


def soften(double[:, ::1] distances, double unit):
    """Replace each distance d by d^2 / (d^2 + unit^2), which no outlier can push past 1."""
    cdef Py_ssize_t i, j
    cdef double x, inverse = 1 / unit
    with nogil:
        for i in range(distances.shape[0]):
            for j in range(distances.shape[1]):
                x = distances[i, j] * inverse
                x = min(x * x, 1e16)
                distances[i, j] = x / (1 + x)
            distances[i, i] = 0


def running_sums(const double[:, ::1] panel):
    """table[i, j] is the sum of panel[:i, :j]."""
    cdef Py_ssize_t i, j, n = panel.shape[0]
    cdef double[:, ::1] table = np.empty((n + 1, n + 1))
    cdef double row
    with nogil:
        table[0, :] = 0
        for i in range(n):
            table[i + 1, 0] = row = 0
            for j in range(n):
                row += panel[i, j]
                table[i + 1, j + 1] = table[i, j + 1] + row
    return np.asarray(table)


def partition(const double[:, ::1] table, const double[::1] series, double weight,
              double penalty, Py_ssize_t shortest, Py_ssize_t start, Py_ssize_t stop):
    """The cuts of the best partition of start:stop into pieces of `shortest` >= 2 or more.

    A piece earns its length times its squared mean of `series`. It pays `penalty`, and its length
    times its mean dissimilarity times `weight`.
    """
    cdef Py_ssize_t a, b, n = stop - start
    cdef double[::1] sums = np.concatenate([[0.0], np.cumsum(series[start:stop])])
    cdef double[::1] corner = np.diagonal(table)[start:stop + 1].copy()
    cdef double[::1] best = np.full(n + 1, -INFINITY)
    cdef double[::1] inverse = 1 / np.maximum(np.arange(n, -1.0, -1), 1), scores = np.empty(n)
    cdef Py_ssize_t[::1] previous = np.zeros(n + 1, np.intp)
    cdef double top
    with nogil:
        best[0] = 0
        for b in range(shortest, n + 1):
            top = last_pieces(b - shortest + 1, sums[b], corner[b], weight, &best[0], &sums[0],
                              &corner[0], &table[start + b, start], &inverse[n - b], &scores[0])
            a = 0
            while scores[a] < top and a < b - shortest:
                a += 1
            best[b], previous[b] = top - penalty, a
    cuts = []
    b = previous[n]
    while b:
        cuts.append(start + b)
        b = previous[b]
    return cuts[::-1]


def row_means(const double[:, ::1] table, const count_t[::1] bounds):
    """Each row's sum within its piece, over the piece's length less two."""
    cdef double[::1] rows = np.empty(table.shape[0] - 1)
    cdef Py_ssize_t piece, i, a, b
    with nogil:
        for piece in range(bounds.shape[0] - 1):
            a, b = bounds[piece], bounds[piece + 1]
            for i in range(a, b):
                rows[i] = table[i + 1, b] - table[i, b] - table[i + 1, a] + table[i, a]
                rows[i] /= b - a - 2
    return np.asarray(rows)


def lag_sums(const double[:, ::1] panel, const count_t[::1] bounds, const double[::1] rows,
             const double[::1] x):
    """Sums at each lag over the pairs within pieces, as the rows of one array.

    They are: similarity centred to zero row sums, its square, the product of `x` (which has mean
    zero in each piece) less what that centring alone gives it, and the number of pairs.
    """
    cdef double[:, ::1] out = np.zeros((4, panel.shape[0]))
    cdef Py_ssize_t piece, i, a, b
    cdef double centre, energy
    with nogil:
        for piece in range(bounds.shape[0] - 1):
            a, b = bounds[piece], bounds[piece + 1]
            centre = energy = 0
            for i in range(a, b):
                centre += rows[i] / (b - a - 1)
                energy += x[i] * x[i] / ((b - a) * (b - a - 1))
            for i in range(a, b):
                add_lags(b - i, rows[i] - centre, &rows[i], &panel[i, i], &x[i],
                         &out[0, 0], &out[1, 0], &out[2, 0])
                out[2, i - a] += (b - i) * energy
                out[3, i - a] += b - i
    return np.asarray(out)
