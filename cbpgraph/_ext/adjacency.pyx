"""Edge lists to sorted adjacency lists and back, in linear time."""

import numpy as np

from cbpgraph._ext.types cimport count_t, node_t


def from_edges(Py_ssize_t n, const count_t[:, ::1] edges):
    """Return (indptr, neighbours): both directions of each edge, sorted, repeats merged."""
    cdef Py_ssize_t e, i, j, p, kept = 0, size = edges.shape[0]
    cdef count_t[::1] start = np.zeros(n + 1, np.int64)
    cdef count_t[::1] fill = np.empty(n, np.int64)
    cdef node_t[::1] loose = np.empty(2 * size, np.int32)
    cdef node_t[::1] ordered = np.empty(2 * size, np.int32)
    cdef count_t[::1] indptr = np.zeros(n + 1, np.int64)
    with nogil:
        for e in range(size):
            start[edges[e, 0] + 1] += 1
            start[edges[e, 1] + 1] += 1
        for i in range(n):
            start[i + 1] += start[i]
            fill[i] = start[i]
        for e in range(size):
            i, j = edges[e, 0], edges[e, 1]
            loose[fill[i]] = <node_t>j
            loose[fill[j]] = <node_t>i
            fill[i] += 1
            fill[j] += 1
        # Transposing a symmetric structure sorts each of its rows.
        for i in range(n):
            fill[i] = start[i]
        for i in range(n):
            for p in range(start[i], start[i + 1]):
                j = loose[p]
                ordered[fill[j]] = <node_t>i
                fill[j] += 1
        for i in range(n):
            j = -1
            for p in range(start[i], start[i + 1]):
                ordered[kept] = ordered[p]
                kept += ordered[p] != j
                j = ordered[p]
            indptr[i + 1] = kept
    return np.asarray(indptr), np.asarray(ordered)[:kept].copy()


def restrict(const count_t[::1] indptr, const node_t[::1] neighbours,
             Py_ssize_t start, Py_ssize_t stop, Py_ssize_t exclusion):
    """The subgraph on start:stop, without edges at circular lag <= exclusion in that stretch."""
    cdef Py_ssize_t i, j, p, lag, kept = 0, n = stop - start
    cdef count_t[::1] rows = np.zeros(n + 1, np.int64)
    cdef node_t[::1] found = np.empty(indptr[stop] - indptr[start], np.int32)
    with nogil:
        for i in range(start, stop):
            for p in range(indptr[i], indptr[i + 1]):
                j = neighbours[p]
                lag = j - i if j > i else i - j
                found[kept] = <node_t>(j - start)
                kept += (j >= start) & (j < stop) & (lag > exclusion) & (n - lag > exclusion)
            rows[i - start + 1] = kept
    return np.asarray(rows), np.asarray(found)[:kept].copy()


def lag_counts(const count_t[::1] indptr, const node_t[::1] neighbours):
    """How many edges join observations h steps apart, for h in 0..n-1."""
    cdef Py_ssize_t i, p, n = indptr.shape[0] - 1
    cdef count_t[::1] counts = np.zeros(n, np.int64)
    with nogil:
        for i in range(n):
            for p in range(indptr[i], indptr[i + 1]):
                if neighbours[p] > i:
                    break
                counts[i - neighbours[p]] += 1
    return np.asarray(counts)


def count_before(const count_t[::1] indptr, const node_t[::1] neighbours, node_t t):
    """How many neighbours of each node are numbered below t."""
    cdef Py_ssize_t i, p, n = indptr.shape[0] - 1
    cdef count_t[::1] counts = np.empty(n, np.int64)
    cdef node_t count
    with nogil:
        for i in range(n):
            count = 0
            for p in range(indptr[i], indptr[i + 1]):
                count += neighbours[p] < t
            counts[i] = count
    return np.asarray(counts)
