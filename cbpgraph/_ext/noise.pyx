"""The one estimate of a long-run variance: a posterior over AR(1) plus white noise.

Each model gets the exact restricted likelihood of some segments, each about a mean of its own,
from Kalman's filter (Durbin and Koopman 2012, chapter 7). The scale is integrated out.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, log

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "kalman.h" nogil:
    enum: MODELS, CARRY, INVERSE, ONE, GAINS, YY, Y1, YS, S1, SS, SUMS
    void filter(const double *y, count_t n, count_t cut, const double *phi, const double *table,
                double *out, count_t stride)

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
    The filter's gains are worked out for segments of up to `length` values.
    """

    def __init__(self, time, white, prior, Py_ssize_t length):
        # Outwards from white noise, they get slower: to the left without it, and to the right with.
        # So those that a fit allows are a range.
        smooth, noisy = 1 + np.flatnonzero(white[1:] <= 0), 1 + np.flatnonzero(white[1:] > 0)
        padding = np.zeros(MODELS - 1 - (len(time) - 1) % MODELS, int)
        order = np.concatenate([smooth[::-1], [0], noisy, padding])
        self.count, self.plain, self.length = len(time), len(smooth), length
        time, white, prior = time[order], white[order], prior[order]
        phi = np.exp(-1 / time)
        variance, lagged = 1 - phi * phi + white * (1 + phi * phi), phi * white
        steady = (variance + np.sqrt(variance * variance - 4 * lagged * lagged)) / 2
        root_memory = np.sqrt(2 * phi / (1 - phi) ** 2 / (white + (1 + phi) / (1 - phi)))
        self.table = np.array([time, phi, white, steady, np.log(steady), root_memory,
                               np.log(prior)])
        self.gains = np.empty((len(order) // MODELS, length, GAINS, MODELS))
        self.ones = np.zeros((length + 1, len(order)))
        self.determinants = np.ones((length + 1, len(order)))
        for g in range(len(order)):
            self.tabulate(g)

    cdef void tabulate(self, Py_ssize_t g) noexcept:
        """The determinant is of the covariance, relative to an innovation's steady variance."""
        cdef double phi = self.table[<int>PHI, g], white = self.table[<int>WHITE, g]
        cdef double error = 1, carry = 0, one = 0, variance
        cdef double *row
        cdef Py_ssize_t i
        for i in range(self.length):
            variance, one = error + white, 1 - phi * (i > 0) + carry * one
            row = &self.gains[g // MODELS, i, 0, g % MODELS]
            row[CARRY * MODELS], row[INVERSE * MODELS] = carry, 1 / variance
            row[ONE * MODELS] = one / variance
            self.ones[i + 1, g] = self.ones[i, g] + one * one / variance
            self.determinants[i + 1, g] = (self.determinants[i, g] * variance
                                           / self.table[<int>STEADY, g])
            carry = phi * white / variance
            error = 1 + phi * (error * carry - phi)


@cython.final
cdef class Fit:
    """Scratch space for one thread, which is started, given segments, and finished."""

    def __init__(self, Models models not None):
        cdef Py_ssize_t count = models.table.shape[1]
        cdef double[:, ::1] rows = np.empty((SUMS + 6, count))
        self.every, self.models, self.sums = models, models.table, rows[:SUMS]
        rows = rows[SUMS:]
        self.squares, self.determinant, self.log_weight = rows[0], rows[1], rows[2]
        self.weight, self.gain, self.information = rows[3], rows[4], rows[5]

    def columns(self, const double[:, ::1] rows, const count_t[::1] bounds, double span):
        """For the series in each row: the long-run variance at `span`, the memory, and the log
        likelihood. It is cut into segments at `bounds`, which include its ends."""
        cdef Py_ssize_t j, i, n = rows.shape[1]
        if np.min(bounds) < 0 or np.max(bounds) > n or span < 1:
            raise ValueError("the bounds must lie within the series")
        if n > self.every.length:
            raise ValueError(f"these models are for at most {self.every.length} values")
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
        cdef Py_ssize_t g, times = 0, plain = self.every.plain
        cdef const double *time = &self.models[<int>TIME, 0]
        self.values, self.free, self.segments = 0, 0, 0
        self.first, self.last, longest = plain, plain + 1, max(longest, 1)
        while self.first and time[self.first - 1] <= longest:
            self.first -= 1
            times += time[self.first] > time[self.first + 1]
        while self.last < self.every.count and time[self.last] <= min(longest, slowest):
            self.last += 1
        for g in range(self.first, self.last):
            self.squares[g], self.determinant[g] = 0, 1
            self.log_weight[g] = self.models[<int>LOG_PRIOR, g]
        self.log_weight[plain] += log(times / (1 - exp(self.log_weight[plain])))

    cdef void add(self, const double *y, Py_ssize_t n, Py_ssize_t cut) noexcept nogil:
        """Take in a segment. A step at `cut`, unless that is 0, is fitted too.

        What that explains is left in `gain`, and its precision in `information`.
        """
        cdef Py_ssize_t g
        cdef double ones, along
        for g in range(self.first // MODELS, (self.last - 1) // MODELS + 1):
            filter(y, n, cut if cut else n, &self.models[<int>PHI, g * MODELS],
                   &self.every.gains[g, 0, 0, 0], &self.sums[0, g * MODELS], self.sums.shape[1])
        self.values, self.free = self.values + n, self.free + n - 1 - (cut > 0)
        self.segments += 1
        for g in range(self.first, self.last):
            ones = self.every.ones[n, g]
            self.squares[g] += self.sums[<int>YY, g] - self.sums[<int>Y1, g] ** 2 / ones
            self.determinant[g] *= self.every.determinants[n, g] * ones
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
        for g in range(self.first, self.last):
            # Where there is no noise at all, it is white.
            self.squares[g] = max(self.squares[g] / self.free,
                                  TINY * (1 if g == self.every.plain else 100)
                                  / self.models[<int>STEADY, g])
            self.log_weight[g] -= (log(self.determinant[g]) + self.free * log(self.squares[g])
                                   + self.values * self.models[<int>LOG_STEADY, g]) / 2
        return self.normalise(&self.log_weight[0])

    cdef double normalise(self, const double *log_weight) noexcept nogil:
        """Fill `weight` with the shares that the logs stand for; return the log of their total."""
        cdef double top = -INFINITY, total = 0
        cdef Py_ssize_t g
        for g in range(self.first, self.last):
            top = max(top, log_weight[g])
        for g in range(self.first, self.last):
            self.weight[g] = exp(log_weight[g] - top) if log_weight[g] > top - 20 else 0
            total += self.weight[g]
        for g in range(self.first, self.last):
            self.weight[g] /= total
        return top + log(total)

    cdef double memory(self) noexcept nogil:
        """Long blocks go by the root of the memory, so that is what is averaged."""
        cdef double root = 0
        cdef Py_ssize_t g
        for g in range(self.first, self.last):
            root += self.weight[g] * self.models[<int>ROOT_MEMORY, g]
        return root * root

    cdef double long_run(self, double a, double b) noexcept nogil:
        """The variance of the standardised difference between adjacent runs of a and b values."""
        cdef Py_ssize_t g
        cdef double total = 0, own = 0, time = 0
        for g in range(self.first, self.last):
            if self.weight[g] > 1e-3:
                if self.models[<int>TIME, g] != time:
                    time = self.models[<int>TIME, g]
                    own = contrast(time, a, b)
                total += self.weight[g] * self.squares[g] * (own + self.models[<int>WHITE, g])
        return total
