"""Analytic tail probabilities of the scan's maximum (the paper's Section 5.2).

Stored results hold the terms of these formulas, so their critical values depend on this file.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, M_SQRT1_2, erf, erfc, exp, lgamma, log, log1p, rint, sqrt

import numpy as np

from cbpgraph._ext.permutation cimport Circle

from cbpgraph import _tuning

cdef double LOG_ROOT_2PI = 0.5 * log(2 * M_PI)
cdef double RARE = _tuning.RARE_CROSSINGS
cdef double LEAST_CURVATURE = _tuning.LEAST_CURVATURE
# Below this, the density could rise with the level.
cdef double LEAST_PREFACTOR_CURVATURE = _tuning.LEAST_PREFACTOR_CURVATURE


@cython.final
cdef class Terms:
    """The terms of a `Tail`, for standardised processes at a grid of t.

    The grid is densest near the ends of the circle, and each point stands for `count` splits.
    """

    def __init__(self, Circle circle, double low, double high, Py_ssize_t processes,
                 bint intervals, bint radial, bint cubic):
        cdef double first = log((low - 0.5) / (circle.length - low + 0.5))
        cdef double step = (log((high + 0.5) / (circle.length - high - 0.5)) - first) / GRID
        cdef double edge, before = low
        cdef Py_ssize_t i
        for i in range(1, GRID + 1):
            edge = rint(circle.length / (1 + exp(-(i * step + first))) + 0.5)
            if edge > before:
                self.t[self.points] = (before + edge - 1) / 2
                self.count[self.points] = edge - before
                self.points += 1
                before = edge
        self.n, self.splits = circle.n, <Py_ssize_t>(high - low + 1)
        self.ends, self.radial, self.cubic = 1 + intervals, radial, cubic
        cdef double[:, :, ::1] tables = np.empty((4, processes, self.points))
        self.skewness, self.decay = tables[0], tables[1]
        self.weight, self.portion = tables[2], tables[3]

    cdef void set(self, Py_ssize_t process, Py_ssize_t point, double skewness, double decay,
                  double share) noexcept nogil:
        """`share` is how many processes this one stands for: 0 if it cannot vary."""
        cdef double weight = share * self.count[point]
        self.skewness[process, point], self.decay[process, point] = skewness, decay
        self.weight[process, point] = weight * (self.n + 1 - self.t[point] if self.ends == 2 else 1)
        self.portion[process, point] = weight / self.splits

    cdef double log_pvalue(self, double statistic) noexcept nogil:
        return log_tail(self.skewness, self.decay, self.weight, self.portion, self.ends,
                        self.radial, self.cubic, statistic)


cpdef double log_tail(const double[:, :] skewness, const double[:, :] decay,
                      const double[:, :] weight, const double[:, :] portion, int ends, bint radial,
                      bint cubic, double statistic) noexcept nogil:
    """The log chance that the maximum reaches `statistic`, from its expected number of crossings.

    With no skewness this is the paper's A1, and with the cubic density its A2.
    """
    cdef double b = sqrt(max(statistic, 0.0)) if radial else statistic
    cdef double skew, chi, lean, level, slope, density, drift, relative
    cdef double top = -INFINITY, crossings = 0, single = 0
    cdef int p = ends + radial, q = ends - 1
    cdef Py_ssize_t i, j
    for i in range(weight.shape[0]):
        for j in range(weight.shape[1]):
            if not weight[i, j]:
                continue
            skew = skewness[i, j]
            chi = 0 if cubic else max(skew, 0.0) / 2
            # Each term is the density times level^p slope^q. Below its peak it would fall again,
            # so there it is continued in proportion to the normal tail.
            lean = (p - 1) * max(skew, 0.0) / 4
            level = max(b, lean + sqrt(lean * lean + p + q))
            slope = level / (1 + chi * level)
            density = log_pearson(level, chi) if chi > 1e-5 else log_cubic(level, skew)
            if level > b:
                density += log_normal_tail(b) - log_normal_tail(level)
            if radial:
                density += log(level)
            if density > top:
                relative, top = exp(top - density), density
                crossings, single = crossings * relative, single * relative
            drift = slope * level * decay[i, j] * overshoot(sqrt(2 * decay[i, j] * level * slope))
            relative = exp(density - top) / slope
            crossings += weight[i, j] * relative * (drift if ends == 1 else drift * drift)
            single += portion[i, j] * relative
    return 0 if top == -INFINITY else as_probability(top + log(max(crossings, single)))


cdef double as_probability(double log_rate) noexcept nogil:
    """Rare crossings have the probability of their expected number; common ones saturate at 1."""
    if log_rate <= log(RARE):
        return log_rate
    return log1p(-(1 - RARE) * exp(-(exp(min(log_rate, 10.0)) - RARE) / (1 - RARE)))


cdef double log_normal_tail(double z) noexcept nogil:
    if z < 37:  # Past this, erfc underflows.
        return log(erfc(z * M_SQRT1_2) / 2)
    return -z * z / 2 - log(z) - LOG_ROOT_2PI + log1p((3 / (z * z) - 1) / (z * z))


cdef double overshoot(double x) noexcept nogil:
    """Siegmund's nu, in the closed form that the paper quotes."""
    cdef double half = max(x, 1e-8) / 2, middle = erf(half * M_SQRT1_2)
    return middle / (2 * half) / (half * (1 + middle) / 2 + exp(-half * half / 2 - LOG_ROOT_2PI))


cdef double log_pearson(double b, double half_skew) noexcept nogil:
    """The log density of a standardised gamma variable."""
    cdef double shape = 1 / (half_skew * half_skew), y = b * half_skew, log_y = log1p(y)
    cdef double constant = LOG_ROOT_2PI + 1 / (12 * shape)
    if shape < 100:
        constant = lgamma(shape) - (shape - 0.5) * log(shape) + shape
    return -shape * (y - log_y) - log_y - constant


cdef double log_cubic(double b, double skew) noexcept nogil:
    """The log of the paper's phi(b) S(t): the saddlepoint density for three cumulants.

    With a negative skew the cubic stops being convex and S(t) is undefined. So its curvature is
    not allowed under a floor, and it goes on from there as a normal cumulant function does.
    """
    cdef double curvature = sqrt(max(1 + 2 * b * skew, 0.0)), reached = b
    if curvature <= LEAST_CURVATURE:
        curvature = LEAST_CURVATURE
        reached = (curvature * curvature - 1) / (2 * skew)
    cdef double theta = 2 * reached / (1 + curvature), beyond = b - reached
    cdef double rate = (theta * (b - theta / 2 - skew * theta * theta / 6)
                        + beyond * beyond / (2 * curvature))
    return -rate - 0.5 * log(max(curvature, LEAST_PREFACTOR_CURVATURE)) - LOG_ROOT_2PI
