"""Panels: small symmetric matrices of dissimilarities between observations, in time order."""

from libc.math cimport INFINITY

import numpy as np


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
              double penalty, Py_ssize_t shortest):
    """The bounds of the best partition into pieces of at least `shortest` >= 2 observations.

    A piece earns its length times its squared mean of `series`. It pays `penalty`, and its length
    times its mean dissimilarity times `weight`.
    """
    cdef Py_ssize_t a, b, n = series.shape[0]
    cdef double[::1] sums = np.concatenate([[0.0], np.cumsum(series)])
    cdef double[::1] corner = np.diagonal(table).copy(), best = np.full(n + 1, -INFINITY)
    cdef double[::1] inverse = 1 / np.maximum(np.arange(n + 1.0), 1)
    cdef Py_ssize_t[::1] previous = np.zeros(n + 1, np.intp)
    cdef double value, top
    with nogil:
        best[0] = 0
        for b in range(shortest, n + 1):
            top = -INFINITY
            for a in range(b - shortest + 1):
                value = (best[a] + (sums[b] - sums[a]) * (sums[b] - sums[a]) * inverse[b - a]
                         - weight * (corner[b] - 2 * table[b, a] + corner[a]) * inverse[b - a - 1])
                if value > top:
                    top, previous[b] = value, a
            best[b] = top - penalty
    bounds = [n]
    b = n
    while b:
        b = previous[b]
        bounds.append(b)
    return bounds[::-1]


def lag_sums(const double[:, ::1] panel, const double[:, ::1] table, Py_ssize_t a, Py_ssize_t b):
    """Centre the similarities in [a:b], at least three observations, to zero row sums.

    Returns their sum at each lag, their mean square, and each row's mean dissimilarity.
    """
    cdef Py_ssize_t i, j, n = b - a
    cdef double[::1] sums = np.zeros(n), squares = np.zeros(n), rows = np.empty(n)
    cdef double value, own, centre = box(table, a, b) / ((n - 1) * (n - 2))
    with nogil:
        for i in range(n):
            rows[i] = (table[a + i + 1, b] - table[a + i, b]
                       - table[a + i + 1, a] + table[a + i, a]) / (n - 2)
        for i in range(n):
            own = rows[i] - centre
            for j in range(1, n - i):
                value = own + rows[i + j] - panel[a + i, a + i + j]
                sums[j] += value
                squares[j] += value * value
    return np.asarray(sums), np.sum(squares) * 2 / (n * (n - 1)), np.asarray(rows)
