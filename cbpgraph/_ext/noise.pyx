"""The one estimate of a long-run variance: a posterior over AR(1) plus white noise.

Each model gets the exact restricted likelihood of some segments, each about a mean of its own,
from Kalman's filter (Durbin and Koopman 2012, chapter 7). The scale is integrated out.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, log

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "kalman.h" nogil:
    const int MODELS
    enum: YY, Y1, ONES, YS, S1, SS, DETERMINANT, SUMS
    void filter(const double *y, count_t n, count_t cut, const double *phi, const double *white,
                const double *steady, count_t count, double *out, count_t stride)

cdef double TINY = 1e-14  # a floor on variances, above what rounding leaves in running sums
cdef Py_ssize_t FOLD = 16  # segments whose determinants can be multiplied without overflow


cdef inline double variogram(double time, double steps) noexcept nogil:
    """The variance of a sum of `steps` equal terms, less that of as many terms of AR(1)."""
    cdef double loss = -expm1(-1 / time)
    return steps * (steps + 1 - 2 / loss) - 2 * (1 - loss) * expm1(-steps / time) / (loss * loss)


cdef inline double contrast(double time, double a, double b) noexcept nogil:
    """The variance of the standardised difference between adjacent runs of AR(1)."""
    cdef double first = variogram(time, a), second = variogram(time, b)
    return (variogram(time, a + b) - first - second - first * b / a - second * a / b) / (a + b)


@cython.final
cdef class Models:
    """AR(1) of variance 1 with each correlation `time`, in rising order, plus `white` noise.

    The first is white noise, and its `prior` is a probability. The others share what is left.
    """

    def __init__(self, time, white, prior):
        phi = np.exp(-1 / time)
        variance, lagged = 1 - phi * phi + white * (1 + phi * phi), phi * white
        steady = (variance + np.sqrt(variance * variance - 4 * lagged * lagged)) / 2
        root_memory = np.sqrt(2 * phi / (1 - phi) ** 2 / (white + (1 + phi) / (1 - phi)))
        self.table = np.array([time, phi, white, steady, np.log(steady), root_memory,
                               np.log(prior)])

    def __len__(self):
        return self.table.shape[1]


@cython.final
cdef class Fit:
    """Scratch space for one thread, which is started, given segments, and finished."""

    def __init__(self, Models models not None):
        # The filter runs on past the last model, to a whole number of lanes.
        self.every, self.models = models.table, np.ones((TRAITS, len(models) + MODELS))
        self.sums = np.empty((SUMS, len(models) + MODELS))
        self.squares, self.determinant, self.log_weight = np.empty((3, len(models)))
        self.weight, self.gain, self.information = np.empty((3, len(models)))

    def columns(self, const double[:, ::1] rows, const count_t[::1] bounds, double span):
        """For the series in each row: the long-run variance at `span`, the memory, and the log
        likelihood. It is cut into segments at `bounds`, which include its ends."""
        cdef Py_ssize_t j, i, n = rows.shape[1]
        if np.min(bounds) < 0 or np.max(bounds) > n or span < 1:
            raise ValueError("the bounds must lie within the series")
        cdef double[:, ::1] out = np.zeros((3, rows.shape[0]))
        with nogil:
            for j in range(rows.shape[0]):
                self.start(n, n)
                for i in range(bounds.shape[0] - 1):
                    if bounds[i] < bounds[i + 1]:
                        self.add(&rows[j, bounds[i]], bounds[i + 1] - bounds[i], 0)
                if self.free > 0:
                    out[2, j] = self.finish()
                    out[0, j], out[1, j] = self.long_run(span, span), self.memory()
        return np.asarray(out)

    cdef void start(self, double longest, double slowest) noexcept nogil:
        """Allow correlation times up to `longest`; under white noise, only up to `slowest`."""
        cdef Py_ssize_t g, row, times = 0
        self.count, self.values, self.free, self.segments = 0, 0, 0, 0
        for g in range(self.every.shape[1]):
            if self.every[<int>TIME, g] > max(longest, 1):
                break
            times += g > 0 and self.every[<int>TIME, g] > self.every[<int>TIME, g - 1]
            if self.every[<int>WHITE, g] <= 0 or self.every[<int>TIME, g] <= slowest:
                for row in range(TRAITS):
                    self.models[row, self.count] = self.every[row, g]
                self.squares[self.count], self.determinant[self.count] = 0, 1
                self.log_weight[self.count] = self.every[<int>LOG_PRIOR, g]
                self.count += 1
        self.log_weight[0] += log(times / (1 - exp(self.log_weight[0])))

    cdef void add(self, const double *y, Py_ssize_t n, Py_ssize_t cut) noexcept nogil:
        """Take in a segment. A step at `cut`, unless that is 0, is fitted too.

        What that explains is left in `gain`, and its precision in `information`.
        """
        cdef Py_ssize_t g
        cdef double ones, along
        filter(y, n, cut, &self.models[<int>PHI, 0], &self.models[<int>WHITE, 0],
               &self.models[<int>STEADY, 0], self.count, &self.sums[0, 0], self.sums.shape[1])
        self.values, self.free = self.values + n, self.free + n - 1 - (cut > 0)
        self.segments += 1
        for g in range(self.count):
            ones = self.sums[<int>ONES, g]
            self.squares[g] += self.sums[<int>YY, g] - self.sums[<int>Y1, g] ** 2 / ones
            self.determinant[g] *= self.sums[<int>DETERMINANT, g] * ones
            if cut:
                along = self.sums[<int>YS, g] - self.sums[<int>Y1, g] * self.sums[<int>S1, g] / ones
                self.information[g] = self.sums[<int>SS, g] - self.sums[<int>S1, g] ** 2 / ones
                self.gain[g] = along * along / self.information[g]
                self.squares[g] -= self.gain[g]
                self.determinant[g] *= self.information[g]
            if self.segments % FOLD == 0:
                self.log_weight[g] -= log(self.determinant[g]) / 2
                self.determinant[g] = 1

    cdef double finish(self) noexcept nogil:
        """Weigh the models, and return the log likelihood. `squares` become their variances."""
        cdef Py_ssize_t g
        for g in range(self.count):
            # Where there is no noise at all, it is white.
            self.squares[g] = max(self.squares[g] / self.free,
                                  TINY * (100 if g else 1) / self.models[<int>STEADY, g])
            self.log_weight[g] -= (log(self.determinant[g]) + self.free * log(self.squares[g])
                                   + self.values * self.models[<int>LOG_STEADY, g]) / 2
        return self.normalise(&self.log_weight[0])

    cdef double normalise(self, const double *log_weight) noexcept nogil:
        """Fill `weight` with the shares that the logs stand for; return the log of their total."""
        cdef double top = -INFINITY, total = 0
        cdef Py_ssize_t g
        for g in range(self.count):
            top = max(top, log_weight[g])
        for g in range(self.count):
            self.weight[g] = exp(log_weight[g] - top) if log_weight[g] > top - 20 else 0
            total += self.weight[g]
        for g in range(self.count):
            self.weight[g] /= total
        return top + log(total)

    cdef double memory(self) noexcept nogil:
        """Long blocks go by the root of the memory, so that is what is averaged."""
        cdef double root = 0
        cdef Py_ssize_t g
        for g in range(self.count):
            root += self.weight[g] * self.models[<int>ROOT_MEMORY, g]
        return root * root

    cdef double long_run(self, double a, double b) noexcept nogil:
        """The variance of the standardised difference between adjacent runs of a and b values."""
        cdef Py_ssize_t g
        cdef double total = 0, own = 0, time = 0
        for g in range(self.count):
            if self.weight[g] > 1e-3:
                if self.models[<int>TIME, g] != time:
                    time = self.models[<int>TIME, g]
                    own = contrast(time, a, b)
                total += self.weight[g] * self.squares[g] * (own + self.models[<int>WHITE, g])
        return total
