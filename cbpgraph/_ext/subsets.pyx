"""The upper tail of a sum over a random subset of blocks."""

from libc.math cimport INFINITY, exp, fabs, log, sqrt

import numpy as np

cdef enum:
    ROUNDS = 12  # of golden-section search: the tilt to 2%, and so the bound to 1 part in 2,000


def log_tail(const double[::1] scores, Py_ssize_t size):
    """Chernoff's bound on the log chance that `size` scores, drawn without replacement, add up to
    as much as the first `size` do. It is exact where those are the largest."""
    cdef Py_ssize_t i, m = scores.shape[0]
    if not 0 < size < m:
        raise ValueError(f"cannot draw {size} of {m} scores")
    cdef double[::1] gaps = np.empty(m), moments = np.empty(size + 1)
    cdef double centre = 0, mean = 0, scale = 0
    for i in range(m):
        centre += scores[i] / size * (i < size)
        mean += scores[i] / m
    for i in range(m):
        scale += (scores[i] - mean) * (scores[i] - mean) / m
    scale = sqrt(scale)
    if not scale > 1e-14 * fabs(mean):
        return 0.0
    # Any tilt gives a bound. These are the logs of the least and the greatest that can matter.
    cdef double low = -5, high = 5, ratio = (sqrt(5) - 1) / 2, a, b, at_a, at_b
    with nogil:
        for i in range(m):
            gaps[i] = (scores[i] - centre) / scale
        a, b = high - ratio * (high - low), low + ratio * (high - low)
        at_a, at_b = cumulant(gaps, exp(a), moments), cumulant(gaps, exp(b), moments)
        for _ in range(ROUNDS):
            if at_a <= at_b:
                high, b, at_b = b, a, at_a
                a = high - ratio * (high - low)
                at_a = cumulant(gaps, exp(a), moments)
            else:
                low, a, at_a = a, b, at_b
                b = low + ratio * (high - low)
                at_b = cumulant(gaps, exp(b), moments)
    return min(0.0, at_a, at_b)


cdef double cumulant(const double[::1] gaps, double tilt, double[::1] moments) noexcept nogil:
    """The log of the mean, over subsets, of exp(tilt times their sum).

    moments[j] adds up that exponential over the subsets of j among the scores so far.
    """
    cdef Py_ssize_t i, j, m = gaps.shape[0], size = moments.shape[0] - 1
    cdef double factor, subsets = 0
    moments[0] = 1
    for j in range(1, size + 1):
        moments[j] = 0
        subsets += log(<double>(m - size + j) / j)
    for i in range(m):
        factor = exp(tilt * gaps[i])
        for j in range(min(i + 1, size), 0, -1):
            moments[j] += factor * moments[j - 1]
    # The first subset alone gives 1, so anything else is an overflow or an underflow.
    return log(moments[size]) - subsets if 0.5 < moments[size] < INFINITY else INFINITY
