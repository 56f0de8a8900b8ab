"""One cut between its two neighbours, seen along the direction of its step."""

from libc.math cimport INFINITY, log, sqrt

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    double inner(count_t width, const double *x, const double *y)

cdef enum:
    SIDE = 256  # blocks to either side of a jump, which are plenty to fit one coefficient
    FEWEST = 3  # blocks on the shorter side


def along(const double[:, ::1] sums, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop):
    """The running sums of start:stop, along the unit vector from the later mean to the earlier."""
    if not 0 <= start < cut < stop < sums.shape[0]:
        raise ValueError(f"{cut} does not cut {start}:{stop}")
    cdef Py_ssize_t i, width = sums.shape[1]
    cdef double[::1] step = np.empty(width), out = np.empty(stop - start + 1)
    cdef double length
    with nogil:
        for i in range(width):
            step[i] = ((sums[cut, i] - sums[start, i]) / (cut - start)
                       - (sums[stop, i] - sums[cut, i]) / (stop - cut))
        length = sqrt(inner(width, &step[0], &step[0]))
        for i in range(stop - start + 1):
            out[i] = inner(width, &sums[start + i, 0], &step[0]) / length if length else 0
    return np.asarray(out)


def lean(const double[:, ::1] sums, Py_ssize_t cut, Py_ssize_t size, Py_ssize_t left,
         Py_ssize_t right):
    """For `left` blocks before a cut and `right` after it, from the far end of the side with fewer:
    how much more weight each sends to that side than to the other."""
    if not (min(size, left, right) > 0 and size * left <= cut < sums.shape[0] - size * right):
        raise ValueError(f"no such blocks around {cut}")
    cdef Py_ssize_t i, width = sums.shape[1], count = left + right, start = cut - size * left
    cdef double[::1] step = np.empty(width), out = np.empty(count)
    cdef double weight
    with nogil:
        for i in range(width):
            step[i] = ((sums[cut, i] - sums[start, i]) / left
                       - (sums[cut + size * right, i] - sums[cut, i]) / right)
        for i in range(count):
            weight = (inner(width, &sums[start + size * (i + 1), 0], &step[0])
                      - inner(width, &sums[start + size * i, 0], &step[0]))
            out[i if left <= right else count - 1 - i] = weight if left <= right else -weight
    return np.asarray(out)


def long_run(const double[::1] line, Py_ssize_t block):
    """The variance a row of overlapping sums over a block, from the running sums of one segment."""
    cdef Py_ssize_t i, n = line.shape[0] - 1
    if n < 1:
        raise ValueError("a segment needs a row")
    block = max(1, min(block, n // 4))
    cdef double batch, total = 0, mean = block * (line[n] - line[0]) / n
    with nogil:
        for i in range(n - block + 1):
            batch = line[i + block] - line[i] - mean
            total += batch * batch
    return total / ((n - block + 1) * block * max(1 - <double>block / n, 0.5))


def abruptness(const double[:, ::1] sums, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop):
    """The log likelihood ratio of two levels against one, less the places tried.

    Each has AR(1) noise of its own, at the size of block that favours the two levels most.
    """
    cdef const double[::1] line = along(sums, start, cut, stop)
    cdef Py_ssize_t size = 1, left, right, shorter = min(cut - start, stop - cut)
    cdef const double *middle = &line[cut - start]
    cdef double best = -INFINITY, one, two
    with nogil:
        while size == 1 or FEWEST * size <= shorter:
            left, right = min((cut - start) // size, SIDE), min((stop - cut) // size, SIDE)
            one = (middle[right * size] - middle[-left * size]) / (left + right)
            one = misfit(middle, size, left, right, one, one)
            two = misfit(middle, size, left, right, (middle[0] - middle[-left * size]) / left,
                         (middle[right * size] - middle[0]) / right)
            best = max(best, (left + right - 3) * log(one / two) / 2)
            size *= 2
    return best - log((sums.shape[0] - 1.0) / shorter)


cdef double misfit(const double *middle, Py_ssize_t size, Py_ssize_t left, Py_ssize_t right,
                   double before, double after) noexcept nogil:
    """The sum of squared innovations of the blocks about two levels, at the best coefficient."""
    cdef double own, last = 0, first = 0, squares = 0, products = 0
    cdef Py_ssize_t i
    for i in range(-left, right):
        own = middle[(i + 1) * size] - middle[i * size] - (before if i < 0 else after)
        squares, products, last = squares + own * own, products + own * last, own
        if i == -left:
            first = own
    cdef double r = min(max(products / (squares - last * last + 1e-300), 0), 1)
    return max(squares - 2 * r * products + r * r * (squares - first * first - last * last), 1e-12)
