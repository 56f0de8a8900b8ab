"""Passes over the rows of a table, in place."""

from libc.math cimport INFINITY

import numpy as np

from cbpgraph._ext.types cimport count_t


def soften(double[:, ::1] distances, double unit, double[::1] closest):
    """Turn each distance d into the similarity 1 / (1 + (d / unit)^2); return each row's sum.

    `closest` is raised to each column's greatest similarity.
    """
    if closest.shape[0] != distances.shape[1]:
        raise ValueError("closest needs a value for each column")
    cdef Py_ssize_t i, j
    cdef double[::1] totals = np.empty(distances.shape[0])
    cdef double x, total, inverse = 1 / unit
    with nogil:
        for i in range(distances.shape[0]):
            for j in range(distances.shape[1]):
                x = distances[i, j] * inverse
                distances[i, j] = x = 1 / (1 + x * x)
                closest[j] = x if x > closest[j] else closest[j]
            total = 0
            for j in range(distances.shape[1]):
                total += distances[i, j]
            totals[i] = total
    return np.asarray(totals)


def accumulate(double[:, ::1] table):
    """Add each row to the next, from the top; return the sum of squares of those below the top."""
    cdef Py_ssize_t i, j
    cdef double[::1] squares = np.zeros(table.shape[1])
    with nogil:
        for i in range(1, table.shape[0]):
            for j in range(table.shape[1]):
                squares[j] += table[i, j] * table[i, j]
                table[i, j] += table[i - 1, j]
    return float(np.sum(squares))


def nearest(const double[:, :] distances, Py_ssize_t first, const count_t[::1] times,
            Py_ssize_t gap, Py_ssize_t k, const count_t[::1] starts):
    """For rows at times from `first` on: the k nearest columns that are `gap` or more away in time,
    and their mean distance.

    Ties go to the first columns from each row's own start.
    """
    cdef Py_ssize_t i, j, at, width = distances.shape[1]
    if not (0 < k <= width == times.shape[0] and starts.shape[0] == distances.shape[0]):
        raise ValueError(f"cannot take {k} of {width} columns")
    cdef count_t[:, ::1] chosen = np.zeros((distances.shape[0], k), np.int64)
    cdef double[:, ::1] least = np.full((distances.shape[0], k), INFINITY)
    cdef double value
    with nogil:
        for i in range(distances.shape[0]):
            j = max(starts[i], 0) % width
            for _ in range(width):
                j = j + 1 if j + 1 < width else 0
                value = distances[i, j]
                if value < least[i, k - 1] and not -gap < first + i - times[j] < gap:
                    at = k - 1
                    while at and least[i, at - 1] > value:
                        least[i, at], chosen[i, at] = least[i, at - 1], chosen[i, at - 1]
                        at -= 1
                    least[i, at], chosen[i, at] = value, j
    return np.asarray(chosen), np.mean(least, axis=1)
