"""How often the noise makes, by itself, an excursion as long as a short segment.

Noise that comes in bursts has longer tails than any of the noise models. So the rows of the other
segments are seen along the segment's step, and those that go over half of its height are counted.
Their runs are taken to be geometric, as in a Markov chain of two states.
"""

from libc.math cimport INFINITY, log

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    double inner(count_t width, const double *x, const double *y)

cdef enum:
    LONGEST = 128  # rows, past which a run has no chance worth computing
    REACH = 2048  # rows to either side in which runs are counted


def log_expected(const double[:, ::1] sums, bint family, const count_t[::1] bounds):
    """For each cut within `bounds`: the log of the number of runs as long as its shorter side."""
    cdef Py_ssize_t i, count = bounds.shape[0] - 2
    if count < 0 or bounds[0] or bounds[count + 1] >= sums.shape[0]:
        raise ValueError("the bounds must start at 0, and end within the rows")
    for i in range(count + 1):
        if bounds[i] >= bounds[i + 1]:
            raise ValueError("the bounds must rise")
    result = np.empty(count)
    cdef double[::1] found = result, aim = np.empty(sums.shape[1])
    with nogil:
        for i in range(count):
            found[i] = expected(&sums[0, 0], sums.shape[1], family, &bounds[0], count + 2, i + 1,
                                &aim[0])
    return result


cdef double expected(const double *sums, Py_ssize_t width, bint family, const count_t *bounds,
                     Py_ssize_t size, Py_ssize_t i, double *aim) noexcept nogil:
    cdef bint left = bounds[i] - bounds[i - 1] < bounds[i + 1] - bounds[i]
    cdef Py_ssize_t own = i - left, other = i - 1 + left, length = bounds[own + 1] - bounds[own]
    if length > LONGEST:
        return -INFINITY
    cdef Py_ssize_t j, column = 0, seen = width
    for j in range(width):
        aim[j] = (mean(sums + j, width, bounds[own], bounds[own + 1])
                  - mean(sums + j, width, bounds[other], bounds[other + 1]))
        if family and aim[j] ** 2 > aim[column] ** 2:
            column = j
    if family:
        sums, aim, seen = sums + column, aim + column, 1
    cdef Py_ssize_t n = bounds[size - 1], low = max(bounds[own] - REACH, 0)
    cdef Py_ssize_t high = min(bounds[own + 1] + REACH, n), first = own, a, b, t, over = 0, runs = 0
    cdef double half = dot(aim, aim, seen) / 2, bar, last, now
    cdef bint was, far
    while bounds[first] > low:
        first -= 1
    for j in range(first, size - 1):
        a, b = bounds[j], bounds[j + 1]
        if a >= high:
            break
        if j != own:
            bar = dot(sums + b * width, aim, seen) - dot(sums + a * width, aim, seen)
            bar = bar / (b - a) + half
            last, was = dot(sums + max(a, low) * width, aim, seen), False
            for t in range(max(a, low), min(b, high)):
                now = dot(sums + (t + 1) * width, aim, seen)
                far = now - last > bar
                over, runs, last, was = over + far, runs + (far and not was), now, far
    if over == runs:
        return -INFINITY
    # Two more ends than were seen keep a lone run from standing for many long ones.
    return log(runs * <double>n / (high - low)) + (length - 1) * log((over - runs) / (over + 2.))


cdef inline double mean(const double *sums, Py_ssize_t width, Py_ssize_t a,
                        Py_ssize_t b) noexcept nogil:
    return (sums[b * width] - sums[a * width]) / (b - a)


cdef inline double dot(const double *a, const double *b, Py_ssize_t width) noexcept nogil:
    return a[0] * b[0] if width == 1 else inner(width, a, b)
