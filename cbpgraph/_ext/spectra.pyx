"""The passes before and after the Fourier transform of a periodogram."""

from libc.math cimport M_PI, cos, fabs, sin

import numpy as np


def detrended(const double[:, :] values, bint tapered):
    """Each column less its line, in single precision and a common unit; under a Hann window."""
    cdef Py_ssize_t i, j, n = values.shape[0], width = values.shape[1]
    if n < 2:
        raise ValueError("a line needs two rows")
    result = np.empty((n, width), np.float32)
    cdef float[:, ::1] out = result
    cdef double[:, ::1] line = np.zeros((2, width))
    cdef double time, weight, unit = 0, first = (1 - n) / 2., turn = 2 * M_PI / n
    cdef double x = cos(turn * first), y = sin(turn * first), dx = cos(turn), dy = sin(turn)
    with nogil:
        for i in range(n):
            for j in range(width):
                line[0, j] += values[i, j]
                line[1, j] += values[i, j] * (first + i)
        for j in range(width):
            line[0, j] /= n
            line[1, j] *= 12 / (n * (<double>n * n - 1))
        for i in range(n):
            for j in range(width):
                unit = max(unit, fabs(values[i, j] - line[1, j] * (first + i) - line[0, j]))
        unit = 1 / unit if unit > 1e-300 else 0
        for i in range(n):
            time, weight = first + i, unit * (1 + x * tapered)
            for j in range(width):
                out[i, j] = <float>((values[i, j] - line[1, j] * time - line[0, j]) * weight)
            x, y = x * dx - y * dy, x * dy + y * dx
    return result


def heights(const float[:, ::1] logs, Py_ssize_t least):
    """How far each row stands over the mean of a band of at least `least` rows to either side.

    The band is even about its centre, so that a steep spectrum is no peak. It widens with the
    frequency, since among very many a rough estimate of the level would let some through.
    """
    cdef Py_ssize_t i, j, reach, low, high, n = logs.shape[0], width = logs.shape[1]
    cdef double[:, ::1] sums = np.zeros((n + 1, width))
    result = np.empty((n, width), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        for i in range(n):
            for j in range(width):
                sums[i + 1, j] = sums[i, j] + logs[i, j]
        for i in range(n):
            reach = max(min(max(least, i >> 6), i - 1), 0)
            low, high = i - reach, min(i + reach + 1, n)
            for j in range(width):
                out[i, j] = <float>(logs[i, j] - (sums[high, j] - sums[low, j]) / (high - low))
    return result
