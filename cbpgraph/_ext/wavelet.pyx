"""The one estimate of a long-run variance: noise models, weighed by Haar wavelet variances.

A Haar coefficient is the standardised difference between two adjacent runs of rows. Those of
different scales and places are nearly independent, which gives a likelihood (Percival and Walden
2000, chapter 9), and none of them need cross a cut.
"""

cimport cython
from libc.math cimport INFINITY, exp, expm1, log

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "gains.h" nogil:
    void haar(count_t width, const double *first, const double *middle, const double *last,
              const double *aim, double *whole, double *along)

cdef double TINY = 1e-14  # a floor on variances, above what rounding leaves in running sums


cdef void survey(const double *sums, Py_ssize_t stride, Py_ssize_t width, const double *aim,
                 Window window, Spectrum *along, Spectrum *rest) noexcept nogil:
    """The spectra of `width` columns, along the unit vector `aim` and across it.

    `sums` has running sums, `stride` values a row. A scale with more than `window.most`
    coefficients is sampled evenly.
    """
    cdef Py_ssize_t scale = 0, size = window.step, piece, low, high, fit, taken, i, t
    cdef double whole, own, spare, thinning
    while size <= window.longest and scale < SCALES:
        along.count[scale] = along.energy[scale] = rest.energy[scale] = 0
        thinning = min(1, 2.0 * size * window.most / (window.stop - window.start))
        for piece in range(window.size - 1):
            low = max(window.bounds[piece], window.start)
            high = min(window.bounds[piece + 1], window.stop)
            fit = (high - low) // (2 * size)
            if fit < 1:
                continue
            # One more than fit, where that leaves no rows out, still counts as what fits.
            taken = <Py_ssize_t>(thinning * (high - low) / (2 * size) + 0.999)
            spare = (high - low - 2 * size) / max(taken - 1.0, 1)
            for i in range(taken):
                t = low + size + <Py_ssize_t>(spare * (i if taken > 1 else 0.5) + 0.5)
                haar(width, sums + (t - size) * stride, sums + t * stride,
                     sums + (t + size) * stride, aim, &whole, &own)
                own, whole = own * own, max(whole - own * own, 0)
                along.energy[scale] += min(1, <double>fit / taken) * (own / (2 * size) + TINY)
                rest.energy[scale] += min(1, <double>fit / taken) * (whole / (2 * size) + TINY)
            along.count[scale] += min(fit, taken)
        if not along.count[scale]:
            break
        rest.count[scale] = along.count[scale]
        scale, size = scale + 1, 2 * size
    along.scales = rest.scales = scale


cdef inline double variogram(double time, double steps) noexcept nogil:
    """The variance of a sum of `steps` equal terms, less that of as many terms of AR(1)."""
    cdef double loss = -expm1(-1 / time)
    return steps * (steps + 1 - 2 / loss) - 2 * (1 - loss) * expm1(-steps / time) / (loss * loss)


cdef inline double contrast(double time, double a, double b) noexcept nogil:
    """The variance of the standardised difference between adjacent runs of AR(1)."""
    cdef double first = variogram(time, a), second = variogram(time, b)
    return (variogram(time, a + b) - first - second - first * b / a - second * a / b) / (a + b)


cdef double normalise(double *log_weight, Py_ssize_t count, double *weight) noexcept nogil:
    """Fill `weight` with the shares that the logs stand for, and return the log of their total."""
    cdef double top = -INFINITY, total = 0
    cdef Py_ssize_t g
    for g in range(count):
        top = max(top, log_weight[g])
    for g in range(count):
        weight[g] = exp(log_weight[g] - top) if log_weight[g] > top - 20 else 0
        total += weight[g]
    for g in range(count):
        weight[g] /= total
    return top + log(total)


@cython.final
cdef class Models:
    """AR(1) of variance 1 with each correlation `time`, plus `white` noise, in rising order.

    The first is white noise, and its `prior` is a probability. The others share what is left.
    """

    def __init__(self, time, white, prior):
        self.time, self.white, self.prior = time, white, np.log(prior)
        phi = np.exp(-1 / time)
        self.root_memory = np.sqrt(2 * phi / (1 - phi) ** 2 / (white + (1 + phi) / (1 - phi)))
        variances = np.empty((SCALES, len(time)))
        cdef double[:, ::1] view = variances
        cdef Py_ssize_t scale
        for scale in range(SCALES):
            self.contrasts(2.0 ** scale, 2.0 ** scale, len(time), &view[scale, 0])
        self.inverse, self.logarithm = 1 / variances, np.log(variances)

    def __len__(self):
        return self.time.shape[0]

    cdef Py_ssize_t within(self, double steps) noexcept nogil:
        """How many models have a correlation time of at most `steps`."""
        cdef Py_ssize_t count = 1
        while count < self.time.shape[0] and self.time[count] <= max(steps, 1):
            count += 1
        return count

    cdef void contrasts(self, double a, double b, Py_ssize_t count, double *out) noexcept nogil:
        """Each model's variance for the standardised difference of runs of a and b steps."""
        cdef Py_ssize_t g
        cdef double own = 0
        for g in range(count):
            if g == 0 or self.time[g] != self.time[g - 1]:
                own = contrast(self.time[g], a, b)
            out[g] = own + self.white[g]

    cdef double fit(self, const Spectrum *spectrum, Py_ssize_t count, double *log_weight,
                    double *squares) noexcept nogil:
        """Return the degrees of freedom, and fill in two values for each of `count` models.

        With its scale integrated out, a model's log posterior is `log_weight` less half the degrees
        of freedom times the log of `squares`, the sum of its standardised squared coefficients.
        """
        cdef Py_ssize_t g, scale
        cdef double free = 0, half, energy, times = 0
        cdef const double *inverse
        cdef const double *logarithm
        for g in range(count):
            log_weight[g], squares[g] = self.prior[g], 0
            times += g > 0 and self.white[g] == 0
        log_weight[0] += log(times / (1 - exp(self.prior[0])))
        for scale in range(spectrum.scales):
            half, energy = spectrum.count[scale] / 2, spectrum.energy[scale]
            inverse, logarithm = &self.inverse[scale, 0], &self.logarithm[scale, 0]
            free += 2 * half
            for g in range(count):
                log_weight[g] -= half * logarithm[g]
                squares[g] += energy * inverse[g]
        return free

    def estimate(self, const double[:, ::1] sums, const count_t[::1] bounds, double span,
                 Py_ssize_t most):
        """For each column of running sums: the variance of one step's Haar coefficient, that of
        runs of `span`, the memory, the log likelihood, and the number of coefficients."""
        cdef Py_ssize_t n = sums.shape[0] - 1, j, g, count = self.within(n)
        if bounds.shape[0] < 2 or bounds[0] or bounds[bounds.shape[0] - 1] != n or span < 1:
            raise ValueError("the bounds must run from 0 to the number of rows")
        cdef double[:, ::1] out = np.zeros((5, sums.shape[1])), work = np.empty((4, count))
        cdef Window window = Window(&bounds[0], bounds.shape[0], 0, n, 1, n, most)
        cdef Spectrum along, rest
        cdef double free, unit = 1, share
        with nogil:
            self.contrasts(span, span, count, &work[3, 0])
            for j in range(sums.shape[1] if n else 0):
                survey(&sums[0, j], sums.shape[1], 1, &unit, window, &along, &rest)
                free = self.fit(&along, count, &work[0, 0], &work[1, 0])
                if not free:
                    continue
                for g in range(count):
                    work[0, g] -= free / 2 * log(work[1, g] / free)
                out[3, j], out[4, j] = normalise(&work[0, 0], count, &work[2, 0]), free
                for g in range(count):
                    if work[2, g]:
                        share = work[1, g] / free
                        out[0, j] += work[2, g] * share / self.inverse[0, g]
                        out[1, j] += work[2, g] * log(share * work[3, g])
                        out[2, j] += work[2, g] * self.root_memory[g]
                out[1, j], out[2, j] = exp(out[1, j]), out[2, j] * out[2, j]
        return np.asarray(out)
