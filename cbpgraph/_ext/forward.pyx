"""Forward selection of steps and turns, beside any smooth terms, at any times."""

cimport cython
from libc.math cimport sqrt

import numpy as np

from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    double inner(count_t width, const double *x, const double *y)
    void take(count_t width, double share, const double *axis, double *vector)


cdef double project(const double *axes, Py_ssize_t count, Py_ssize_t m,
                    double *vector) noexcept nogil:
    """Take the first `count` axes out of a vector of m values, and return its sum of squares."""
    cdef Py_ssize_t k
    for k in range(count):
        take(m, inner(m, axes + k * m, vector), axes + k * m, vector)
    return inner(m, vector, vector)


def orthonormalise(double[:, ::1] rows, const double[::1] t=None):
    """Gram and Schmidt's process, in place. A row that adds no direction becomes 0.

    With `t`, each row after the first is t times the one before, which gives polynomials.
    """
    cdef Py_ssize_t i, j, _, m = rows.shape[1]
    cdef double whole, size
    if not m or t is not None and t.shape[0] != m:
        raise ValueError("the rows must have a value for each time")
    with nogil:
        for i in range(rows.shape[0]):
            for j in range(m if i and t is not None else 0):
                rows[i, j] = rows[i - 1, j] * t[j]
            whole = size = inner(m, &rows[i, 0], &rows[i, 0])
            for _ in range(2):  # Where most of a row cancels, rounding needs a second pass.
                size = project(&rows[0, 0], i, m, &rows[i, 0])
                if size > 0.1 * whole:
                    break
            size = 1 / sqrt(size) if size > 1e-26 * whole else 0
            for j in range(m):
                rows[i, j] *= size


def left_by(const double[:, ::1] axes, const double[::1] x):
    """What the first 1, 2, ... of some orthonormal rows leave of x."""
    cdef Py_ssize_t i, j, m = x.shape[0]
    if not m or axes.shape[1] != m:
        raise ValueError("the axes must have the length of x")
    result = np.empty((axes.shape[0], m))
    cdef double[:, ::1] rest = result
    cdef const double *last = &x[0]
    cdef double share
    with nogil:
        for i in range(axes.shape[0]):
            share = inner(m, &axes[i, 0], last)
            for j in range(m):
                rest[i, j] = last[j] - share * axes[i, j]
            last = &rest[i, 0]
    return result


@cython.final
cdef class Forward:
    """Least squares at times `t`, on the orthonormal rows of `basis` and on up to `most` events.

    An event is a place, plus the number of values if it is a turn. Steps stay `least` apart from
    each other and the ends, and turns `span`.
    """

    cdef const double[::1] t
    cdef double[:, ::1] axes
    # In pairs of rows, for steps and for turns: each event's sum of squares beside the basis, the
    # same beside the events too, and its product with a vector.
    cdef double[:, ::1] work
    cdef double share
    cdef Py_ssize_t terms, most, m
    cdef Py_ssize_t[2] apart

    def __init__(self, t, basis, Py_ssize_t most, Py_ssize_t least, Py_ssize_t span):
        self.t, self.terms, self.most, self.m = t, len(basis), most, len(t)
        self.apart = [least, span]
        if basis.shape[1] != self.m or min(least, span, self.m) < 1 or most < 0:
            raise ValueError("t and basis must be of one length, and events apart")
        self.axes = axes = np.empty((self.terms + most, self.m))
        self.work, axes[:self.terms] = np.zeros((6, self.m)), basis
        cdef Py_ssize_t i
        cdef double count = 0, first = 0, second = 0, knot
        for i in range(self.m - 1, 0, -1):
            count, first, second = count + 1, first + self.t[i], second + self.t[i] ** 2
            knot = (self.t[i - 1] + self.t[i]) / 2
            self.work[0, i], self.work[1, i] = count, second - knot * (2 * first - knot * count)
        for i in range(self.terms):
            self.discount(i, 0)

    def fit(self, const double[::1] x, events):
        """What the basis and these events leave of x."""
        cdef count_t[::1] given = np.array([*events, 0], np.int64)
        cdef double[::1] rest = np.empty(self.m)
        inside = all([0 < event < 2 * self.m and event != self.m for event in events])
        if len(events) > self.most or not inside or len(x) != self.m:
            raise ValueError("too many events, or one outside the series")
        self.best(&x[0], &given[0], len(events), &rest[0])
        return np.asarray(rest)

    def paths(self, const double[:, ::1] rows, double bar):
        """For each row, and each count from 0 to `most`: the residuals, and the events.

        The best event is added while it explains over `bar` of what is left, and the earlier ones
        are then placed again. Counts that are not reached repeat the residuals, with events of 0.
        """
        cdef Py_ssize_t j, k, i, _, event, moved, d = rows.shape[0]
        if rows.shape[1] != self.m:
            raise ValueError("each row must have a value for each time")
        residuals = np.empty((d, self.most + 1, self.m))
        found = np.zeros((d, self.most + 1, self.most), np.int64)
        cdef double[:, :, ::1] rest = residuals
        cdef count_t[:, :, ::1] events = found
        with nogil:
            for j in range(d):
                event = self.best(&rows[j, 0], NULL, 0, &rest[j, 0, 0])
                for k in range(1, self.most + 1):
                    if not event or self.share < bar:
                        rest[j, k, :] = rest[j, k - 1, :]
                        continue
                    events[j, k, :] = events[j, k - 1, :]
                    events[j, k, k - 1] = event
                    for _ in range(k if k > 1 else 0):
                        moved = self.best(&rows[j, 0], &events[j, k, 1], k - 1, &rest[j, k, 0])
                        moved = moved or events[j, k, 0]
                        for i in range(k):
                            events[j, k, i] = events[j, k, i + 1] if i < k - 1 else moved
                    event = self.best(&rows[j, 0], &events[j, k, 0], k, &rest[j, k, 0])
        return residuals, found

    cdef Py_ssize_t best(self, const double *x, const count_t *events, Py_ssize_t given,
                         double *rest) noexcept nogil:
        """Fill `rest`, and return the best further event (0 for none), which explains `share`."""
        cdef Py_ssize_t i, k, turn, place, best = 0, m = self.m, count = self.terms
        cdef double size, gain, top = 0
        for i in range(m):
            self.work[2, i], self.work[3, i], rest[i] = self.work[0, i], self.work[1, i], x[i]
        for k in range(given):
            turn, place = events[k] // m, events[k] % m
            for i in range(m):
                size = self.t[i] - (self.t[place - 1] + self.t[place]) / 2 if turn else 1
                self.axes[count, i] = size if i >= place else 0
            size = project(&self.axes[0, 0], count, m, &self.axes[count, 0])
            if size > 1e-12:
                size = 1 / sqrt(size)
                for i in range(m):
                    self.axes[count, i] *= size
                self.discount(count, 2)
                count += 1
            for i in range(max(place - self.apart[turn] + 1, 0), min(place + self.apart[turn], m)):
                self.work[2 + turn, i] = 0
        size = project(&self.axes[0, 0], count, m, rest)
        self.products(rest)
        for turn in range(2):
            for i in range(self.apart[turn], m + 1 - self.apart[turn]):
                gain = self.work[4 + turn, i] ** 2
                if self.work[2 + turn, i] > 1e-9 * m and gain > top * self.work[2 + turn, i]:
                    top, best = gain / self.work[2 + turn, i], turn * m + i
        self.share = top / size if best else 0
        return best

    cdef void products(self, const double *vector) noexcept nogil:
        """A vector's product with the step and the hinge that begin at each place."""
        cdef Py_ssize_t i
        cdef double total = 0, moment = 0
        for i in range(self.m - 1, 0, -1):
            total, moment = total + vector[i], moment + vector[i] * self.t[i]
            self.work[4, i] = total
            self.work[5, i] = moment - total * (self.t[i - 1] + self.t[i]) / 2

    cdef void discount(self, Py_ssize_t axis, Py_ssize_t row) noexcept nogil:
        """Take what one axis explains from each event's sum of squares."""
        cdef Py_ssize_t i, turn
        self.products(&self.axes[axis, 0])
        for turn in range(2):
            for i in range(1, self.m):
                self.work[row + turn, i] -= self.work[4 + turn, i] ** 2
