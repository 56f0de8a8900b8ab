"""Ranks from a plain sort, which on long rows is several times as fast as an argsort."""

from libc.math cimport sqrt
from libc.stdint cimport INT64_MAX, int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

import numpy as np


cdef inline int64_t ordinal(double value) noexcept nogil:
    """An integer that orders as the value does. The two zeros get the same one."""
    cdef int64_t bits
    memcpy(&bits, &value, sizeof(bits))
    return -(bits & INT64_MAX) if bits < 0 else bits


cdef int compare(const void *first, const void *second) noexcept nogil:
    cdef int64_t a = (<const int64_t *>first)[0], b = (<const int64_t *>second)[0]
    return (a > b) - (a < b)


cdef inline Py_ssize_t run_end(const int64_t[::1] keys, Py_ssize_t low, Py_ssize_t stop,
                               int64_t mask) noexcept nogil:
    """The first key after `low` that differs from it in more than its position."""
    cdef Py_ssize_t high = low + 1
    while high < stop and keys[high] | mask == keys[low] | mask:
        high += 1
    return high


cdef void refine(const double[::1] values, int64_t[::1] keys, Py_ssize_t low, Py_ssize_t high,
                 int64_t mask) noexcept nogil:
    """Order keys whose leading bits agree by the bits that their positions had displaced."""
    cdef Py_ssize_t j
    cdef bint ordered = True
    for j in range(low, high):
        keys[j] = (ordinal(values[keys[j] & mask]) & mask) * (mask + 1) + (keys[j] & mask)
        ordered = ordered and (j == low or keys[j - 1] < keys[j])
    if not ordered:
        qsort(&keys[low], high - low, sizeof(int64_t), compare)


cdef void rank(const double[::1] values, int64_t[::1] keys, int64_t mask,
               float[::1] ranks) noexcept nogil:
    cdef Py_ssize_t j, high, stop, low = 0, n = keys.shape[0]
    while low < n:
        stop = run_end(keys, low, n, mask)
        if stop > low + 1:
            refine(values, keys, low, stop, mask)
        while low < stop:
            high = run_end(keys, low, stop, mask)
            for j in range(low, high):
                ranks[keys[j] & mask] = <float>(sqrt(3) * (low + high - n) / n)
            low = high


def midranks(const double[:, ::1] values):
    """The rank of each value in its row, about 0, and with variance 1 unless there are ties.

    What is sorted is a key: the value's leading bits, with its position in place of the rest.
    """
    cdef Py_ssize_t i, j, n = values.shape[1]
    if n > 1 << 31:
        raise ValueError(f"at most 2^31 values can be ranked, got {n}")
    cdef int64_t mask = (<int64_t>1 << <int>int(n - 1).bit_length()) - 1
    cdef int64_t[:, ::1] keys = np.empty((values.shape[0], n), np.int64)
    cdef float[:, ::1] ranks = np.empty((values.shape[0], n), np.float32)
    with nogil:
        for i in range(values.shape[0]):
            for j in range(n):
                keys[i, j] = ordinal(values[i, j]) & ~mask | j
    np.asarray(keys).sort(axis=1)
    with nogil:
        for i in range(values.shape[0]):
            rank(values[i], keys[i], mask, ranks[i])
    return np.asarray(ranks)
