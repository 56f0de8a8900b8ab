"""Forward selection of steps and turns, beside any smooth terms, at any times."""

from libc.math cimport sqrt

import numpy as np


cdef double project(double[:, ::1] axes, Py_ssize_t count, double *vector) noexcept nogil:
    """Take the first `count` axes out of a vector, and return its sum of squares."""
    cdef Py_ssize_t i, k, m = axes.shape[1]
    cdef double along
    for k in range(count):
        along = 0
        for i in range(m):
            along += axes[k, i] * vector[i]
        for i in range(m):
            vector[i] -= along * axes[k, i]
    along = 0
    for i in range(m):
        along += vector[i] * vector[i]
    return along


cdef void products(const double *vector, const double[::1] t, double[:, ::1] out) noexcept nogil:
    """A vector's product with the step (row 0) and the hinge (row 1) that begin at each place."""
    cdef Py_ssize_t i
    cdef double total = 0, moment = 0
    for i in range(t.shape[0] - 1, 0, -1):
        total, moment = total + vector[i], moment + vector[i] * t[i]
        out[0, i], out[1, i] = total, moment - total * (t[i - 1] + t[i]) / 2


cdef class Forward:
    """Least squares for `x` at times `t`, on the orthonormal rows of `basis` and on events.

    An event is a place, plus the number of values if it is a turn. Steps stay `least` apart from
    each other and the ends, and turns `span`.
    """

    cdef const double[::1] x, t
    cdef double[:, ::1] axes, free, spare, sums
    cdef double[::1] rest
    cdef Py_ssize_t terms, m
    cdef Py_ssize_t[2] apart

    def __init__(self, x, t, basis, Py_ssize_t most, Py_ssize_t least, Py_ssize_t span):
        self.x, self.t, self.terms, self.m = x, t, len(basis), len(x)
        if not len(t) == basis.shape[1] == self.m or min(least, span) < 1:
            raise ValueError("x, t and basis must be of one length, and events apart")
        self.axes = np.ascontiguousarray(np.vstack([basis, np.zeros((most, self.m))]))
        self.free, self.spare, self.sums = np.zeros((3, 2, self.m))
        self.rest, self.apart = np.empty(self.m), [least, span]
        cdef Py_ssize_t i, k
        cdef double count = 0, first = 0, second = 0, knot
        with nogil:
            for i in range(self.m - 1, 0, -1):
                count, first, second = count + 1, first + self.t[i], second + self.t[i] ** 2
                knot = (self.t[i - 1] + self.t[i]) / 2
                self.free[0, i], self.free[1, i] = count, second - knot * (2 * first - knot * count)
            for k in range(self.terms):
                self.discount(k, self.free)

    def fit(self, events):
        """The residuals, the best further event (0 for none), and the share of them it explains."""
        cdef Py_ssize_t[::1] given = np.array(events, np.intp)
        cdef Py_ssize_t i, k, turn, place, reach, best = 0, m = self.m, count = self.terms
        inside = all([0 < event < 2 * m and event != m for event in events])
        if count + len(events) > len(self.axes) or not inside:
            raise ValueError("too many events, or one outside the series")
        cdef double size, gain, top = 0
        with nogil:
            self.spare[:, :] = self.free
            for k in range(given.shape[0]):
                turn, place = given[k] // m, given[k] % m
                for i in range(m):
                    size = self.t[i] - (self.t[place - 1] + self.t[place]) / 2 if turn else 1
                    self.axes[count, i] = size if i >= place else 0
                size = project(self.axes, count, &self.axes[count, 0])
                if size > 1e-12:
                    for i in range(m):
                        self.axes[count, i] /= sqrt(size)
                    self.discount(count, self.spare)
                    count += 1
                reach = self.apart[turn]
                for i in range(max(place - reach + 1, 0), min(place + reach, m)):
                    self.spare[turn, i] = 0
            self.rest[:] = self.x
            size = project(self.axes, count, &self.rest[0])
            products(&self.rest[0], self.t, self.sums)
            for turn in range(2):
                for i in range(self.apart[turn], m + 1 - self.apart[turn]):
                    if self.spare[turn, i] > 1e-9 * m:
                        gain = self.sums[turn, i] ** 2 / self.spare[turn, i]
                        if gain > top:
                            top, best = gain, turn * m + i
        return np.array(self.rest), best, top / size if best else 0.0

    cdef void discount(self, Py_ssize_t axis, double[:, ::1] free) noexcept nogil:
        """Take what one axis explains from each event's sum of squares."""
        cdef Py_ssize_t i, turn
        products(&self.axes[axis, 0], self.t, self.sums)
        for turn in range(2):
            for i in range(1, self.m):
                free[turn, i] -= self.sums[turn, i] ** 2
