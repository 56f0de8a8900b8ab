"""Passes over the rows of a table, in place."""

import numpy as np


def soften(double[:, ::1] distances, double unit):
    """Turn each distance d into the similarity 1 / (1 + (d / unit)^2); return each row's sum."""
    cdef Py_ssize_t i, j
    cdef double[::1] totals = np.empty(distances.shape[0])
    cdef double x, total, inverse = 1 / unit
    with nogil:
        for i in range(distances.shape[0]):
            for j in range(distances.shape[1]):
                x = distances[i, j] * inverse
                distances[i, j] = 1 / (1 + x * x)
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
