"""Passes over the rows of a table, in place."""

from libc.math cimport sqrt

import numpy as np

from cbpgraph._ext.types cimport count_t, node_t


cdef extern from "simd.h" nogil:
    void add_neighbours(count_t n, const count_t *indptr, const node_t *neighbours, count_t width,
                        const float *table, float *total)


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


def weigh_columns(double[:, ::1] table):
    """Centre each column below the top row, and shrink it by its long-run deviation as AR(1)."""
    cdef Py_ssize_t i, j, n = table.shape[0] - 1, width = table.shape[1]
    cdef double[:, ::1] sums = np.zeros((3, width))
    cdef double square, product
    with nogil:
        for i in range(1, n + 1):
            for j in range(width):
                sums[0, j] += table[i, j]
        for j in range(width):
            sums[0, j] /= n
        for i in range(1, n + 1):
            for j in range(width):
                table[i, j] -= sums[0, j]
                sums[1, j] += table[i, j] * table[i, j]
                sums[2, j] += table[i, j] * table[i - 1, j]
        for j in range(width):
            square, product = sums[1, j], max(sums[2, j], 0)
            sums[0, j] = sqrt(max(square - product, 0) / (square + product + 1e-300))
        for i in range(1, n + 1):
            for j in range(width):
                table[i, j] *= sums[0, j]


def neighbour_sums(graph, const float[:, ::1] table, float[:, ::1] total, Py_ssize_t first):
    """Add to each row of `total` the rows of `table` at a node's neighbours, from node `first`."""
    cdef const count_t[::1] indptr = graph._indptr
    cdef const node_t[::1] neighbours = graph._neighbours
    inside = 0 <= first < first + total.shape[0] <= graph.n == table.shape[0]
    if not inside or total.shape[1] != table.shape[1]:
        raise ValueError("the tables must have the graph's nodes, and the same columns")
    if neighbours.shape[0] and table.shape[1]:
        with nogil:
            add_neighbours(total.shape[0], &indptr[first], &neighbours[0], table.shape[1],
                           &table[0, 0], &total[0, 0])


def count_edges(const count_t[::1] indptr, const node_t[::1] neighbours,
                const count_t[::1] bounds):
    """The number of edges between each two of the runs of nodes that `bounds` mark out."""
    cdef Py_ssize_t run, i, p, runs = bounds.shape[0] - 1, first, last
    if runs < 1 or bounds[0] < 0 or bounds[runs] >= indptr.shape[0] or np.diff(bounds).min() < 0:
        raise ValueError("the bounds must rise within the graph")
    first, last = bounds[0], bounds[runs]
    cdef const Py_ssize_t[::1] own = np.repeat(np.arange(runs, dtype=np.intp), np.diff(bounds))
    cdef double[:, ::1] counts = np.zeros((runs, runs))
    with nogil:
        for i in range(first, last):
            run = own[i - first]
            for p in range(indptr[i], indptr[i + 1]):
                if first <= neighbours[p] < last:
                    counts[run, own[neighbours[p] - first]] += 1
    return np.asarray(counts)
