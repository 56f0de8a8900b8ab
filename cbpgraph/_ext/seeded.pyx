"""The search over seeded intervals of a panel, for those worth a full test."""

from libc.math cimport log1p, sqrt

import numpy as np

from cbpgraph._ext.types cimport count_t

cdef enum:
    SAMPLE = 40


cdef inline double box(const double[:, ::1] table, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    """The sum of a symmetric matrix over [a:b, a:b], from its table of running sums."""
    return table[b, b] - 2 * table[b, a] + table[a, a]


cdef double half_skewness(const double[:, ::1] panel, const double[::1] rows, Py_ssize_t a,
                          Py_ssize_t n, double centre, double[:, ::1] work) noexcept nogil:
    """Half the skewness of the centred similarity sum, from evenly spaced observations."""
    cdef Py_ssize_t i, j, k, p, q, size = min(n, <Py_ssize_t>SAMPLE)
    cdef double square = 0, triangles = 0, inner
    for i in range(size):
        p = i * n // size
        for j in range(i):
            q = j * n // size
            work[i, j] = (rows[p] + rows[q]) / (n - 2) - centre - panel[a + p, a + q]
            square += work[i, j] * work[i, j]
            inner = 0
            for k in range(j):
                inner += work[i, k] * work[j, k]
            triangles += inner * work[i, j]
    if square <= 0 or triangles <= 0:
        return 0
    return 3 * triangles / (square * sqrt(square))


def evidence(const double[:, ::1] panel, const double[:, ::1] table, const double[:, ::1] squares,
             const count_t[:, ::1] intervals, Py_ssize_t margin):
    """For each interval, about minus the log of the p-value of its best split.

    The statistics are the weighted and the difference count with every pair as a weighted edge.
    `table` and `squares` hold the running sums of the panel and of its square. No side of a split
    is shorter than `margin` >= 2, or than a twentieth of the interval.
    """
    cdef double[::1] found = np.zeros(intervals.shape[0]), rows = np.empty(panel.shape[0])
    cdef double[:, ::1] work = np.empty((<int>SAMPLE, <int>SAMPLE))
    cdef Py_ssize_t w, a, b, i, side
    cdef double n, t, total, centre, row2, pair2, left, value, weighted, difference, half
    with nogil:
        for w in range(intervals.shape[0]):
            a, b = intervals[w, 0], intervals[w, 1]
            n, total, side = b - a, box(table, a, b), max(margin, (b - a) // 20)
            if n < 2 * side:
                continue
            row2 = 0
            for i in range(a, b):
                rows[i - a] = table[i + 1, b] - table[i, b] - table[i + 1, a] + table[i, a]
                row2 += (rows[i - a] - total / n) * (rows[i - a] - total / n)
            centre = total / ((n - 1) * (n - 2))
            pair2 = box(squares, a, b) - total * total / (n * (n - 1)) - 2 * row2 / (n - 2)
            left = weighted = difference = 0
            for i in range(1, b - a - side + 1):
                t = i
                left += rows[i - 1]
                if i < side:
                    continue
                value = 2 * (t - 1) * left / (n - 2) - t * (t - 1) * centre - box(table, a, a + i)
                if value > 0:
                    value = value * value / (t * (t - 1) * (n - t) * (n - t - 1))
                    weighted = max(weighted, value)
                value = left - t * total / n
                difference = max(difference, value * value / (t * (n - t)))
            if row2 > 1e-20 * total * total:
                found[w] = difference * n * (n - 1) / row2 / 2
            if pair2 > 1e-12 * box(squares, a, b):
                value = sqrt(weighted * n * (n - 1) * (n - 2) * (n - 3) / (2 * pair2))
                if value > 2:
                    half = max(1e-3, half_skewness(panel, rows, a, b - a, centre, work))
                    found[w] = max(found[w], (value * half - log1p(value * half)) / (half * half))
    return np.asarray(found)
