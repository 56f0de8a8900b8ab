"""Sums of columns under CBP. Each is the cut of a graph of rank one; a graph's degrees are one."""

cimport cython
from libc.math cimport fabs, isfinite, sqrt

import numpy as np

from cbpgraph._ext.cubes cimport falling_ratio
from cbpgraph._ext.moments cimport interpolate
from cbpgraph._ext.permutation cimport Circle, Lanes, Layout, first_node
from cbpgraph._ext.scan cimport Peak, Scanner
from cbpgraph._ext.tasks cimport Job
from cbpgraph._ext.types cimport count_t, node_t


cdef extern from "simd.h" nogil:
    count_t largest_cusums(count_t first, count_t width, const double *values, const node_t *node,
                           count_t orders, count_t apart, const double *mean, count_t period,
                           const double *inverse, count_t low, count_t high, double *found)

# With P the sum of the first r nodes of a block and B that of all: P, P^2, P B and B^2.
cdef enum:
    P, PP, PB, BB, PRODUCTS


@cython.final
cdef class Prefixes(Job):
    """sums[r] adds up those products over the blocks of each blocking, which is a task."""

    cdef Circle circle
    cdef double[:, ::1] values, running
    cdef double[:, :, ::1] sums

    def __init__(self, Circle circle, double[:, ::1] values, runtime):
        Job.__init__(self, runtime, "moments", 2 * circle.length * (values.shape[1] + 4))
        self.circle, self.values = circle, values
        self.running = np.zeros((circle.block_size + 1, values.shape[1]))
        self.sums = np.zeros((circle.block_size, PRODUCTS, values.shape[1]))

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t blocking, _, i, r, c
        cdef Py_ssize_t size = self.circle.block_size, width = self.values.shape[1]
        for blocking in range(first, last):
            i = first_node(self.circle, blocking)
            for _ in range(self.circle.blocks):
                for r in range(size):
                    for c in range(width):
                        self.running[r + 1, c] = self.running[r, c] + self.values[i, c]
                    i = i + 1 if i + 1 < self.circle.length else 0
                for c in range(width):
                    self.sums[0, BB, c] += self.running[size, c] * self.running[size, c]
                for r in range(1, size):
                    for c in range(width):
                        self.sums[r, P, c] += self.running[r, c]
                        self.sums[r, PP, c] += self.running[r, c] * self.running[r, c]
                        self.sums[r, PB, c] += self.running[r, c] * self.running[size, c]

    cdef Job fork(self):
        return Prefixes(self.circle, self.values, self.runtime)

    cdef void join(self, Job part):
        np.asarray(self.sums)[...] += (<Prefixes>part).sums


@cython.final
cdef class Columns:
    """`values` are centred, scaled to at most 1, and padded with zeros.

    The sum of a column over t positions has mean[t % block size] and the standard deviation
    1 / inverse[t]. The inverse is 0 where the sum cannot vary.
    """

    def __init__(self, const double[:, ::1] given, Circle circle, bint interpolated, runtime):
        if given.shape[0] != circle.n or not given.shape[1]:
            raise ValueError(f"expected at least one column of {circle.n} values, one a node")
        self.given, self.circle, self.interpolated = given, circle, interpolated
        self.width = given.shape[1]
        self.values = np.zeros((circle.length, self.width))
        self.inverse = np.zeros((circle.length + 1, self.width))
        self.mean = np.zeros((circle.block_size, self.width))
        self.sums = np.zeros(2 * self.width)
        self.prefixes = Prefixes(circle, self.values, runtime)

    cdef int _centre(self) except -1 nogil:
        cdef Py_ssize_t i, c, n = self.circle.n
        cdef double *mean = &self.sums[0]
        cdef double *unit = &self.sums[self.width]
        for i in range(n):
            for c in range(self.width):
                self.values[i, c] = self.given[i, c] - self.given[0, c]
                mean[c] += self.values[i, c]
                unit[c] = max(unit[c], fabs(self.values[i, c]))
        for c in range(self.width):
            if not isfinite(mean[c]):
                raise ValueError("the values of a view must be finite")
            mean[c] /= n
            # A column that differs only in its last digits is constant.
            unit[c] = 0.5 / unit[c] if unit[c] > 1e-300 + 1e-14 * fabs(self.given[0, c]) else 0
        for i in range(n):
            for c in range(self.width):
                self.values[i, c] = (self.values[i, c] - mean[c]) * unit[c]
        return 0

    cdef int standardise(self) except -1 nogil:
        """Condition on the block that t cuts; the other blocks before t are a random subset."""
        cdef Py_ssize_t a, r, t, c, m = self.circle.blocks, size = self.circle.block_size
        cdef double inside, others, noise, variance, each = 1. / (self.circle.blockings * m)
        self._centre()
        self.prefixes.perform(0, self.circle.blockings)
        for r in range(size):
            for c in range(self.width):
                self.mean[r, c] = each * (<Prefixes>self.prefixes).sums[r, P, c]
        for t in range(1, self.circle.length):
            a, r = t // size, t % size
            inside = a / (m - 1.)
            others = inside * inside + falling_ratio(a, m - 1, 1, 1) * (m - 1 - 1 / (m - 1.))
            noise = 1e-13 * t * (self.circle.length - t) / self.circle.length
            for c in range(self.width):
                variance = each * ((<Prefixes>self.prefixes).sums[r, PP, c]
                                   - 2 * inside * (<Prefixes>self.prefixes).sums[r, PB, c]
                                   + others * (<Prefixes>self.prefixes).sums[0, BB, c])
                variance -= self.mean[r, c] * self.mean[r, c]
                self.inverse[t, c] = variance if variance > noise else 0
        if self.interpolated:
            for c in range(self.width):
                interpolate(self.inverse[:, c], size)
        for t in range(self.circle.length):
            for c in range(self.width):
                if self.inverse[t, c] > 0:
                    self.inverse[t, c] = 1 / sqrt(self.inverse[t, c])
        return 0

    cdef double block_sum(self, Py_ssize_t column, Py_ssize_t b) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(b * self.circle.block_size, (b + 1) * self.circle.block_size):
            total += self.values[i, column]
        return total

    cdef Powers powers(self, Py_ssize_t column) noexcept nogil:
        cdef Powers found = Powers(0, 0, 0)
        cdef Py_ssize_t b
        cdef double total
        for b in range(self.circle.blocks):
            total = self.block_sum(column, b)
            found.square += total * total
            found.cube += total * total * total
            found.hub = max(found.hub, total * total)
        return found

    cdef Peak observe(self, Py_ssize_t start, Py_ssize_t low, Py_ssize_t high, Py_ssize_t column,
                      double[::1] scores, double[::1] sums) noexcept nogil:
        """Score the t nodes from `start` round the circle, for t in low..high, and give the peak.

        A negative column stands for the best one at each t. `sums` is working memory.
        """
        cdef Py_ssize_t first = max(column, 0), end = self.width if column < 0 else column + 1
        cdef Py_ssize_t i, t, r, c
        cdef Peak peak = Peak(-1, start, start, 0)
        cdef double value
        scores[:] = 0
        sums[:] = 0
        for t in range(1, high + 1):
            i, r = (start + t - 1) % self.circle.length, t % self.circle.block_size
            for c in range(first, end):
                sums[c] += self.values[i, c]
                if t >= low:
                    value = fabs(sums[c] - self.mean[r, c]) * self.inverse[t, c]
                    scores[t - low] = max(scores[t - low], value)
                    if value > peak.statistic:
                        peak = Peak(value, start, start + t, c)
        return peak


cdef double linear_skewness(Powers powers, Py_ssize_t m, double a) noexcept nogil:
    """That of a column's sum over a random set of `a` among the m blocks."""
    cdef double p1 = a / m, p2 = falling_ratio(a, m, 2, 0), p3 = falling_ratio(a, m, 3, 0)
    cdef double second = powers.square * (p1 - p2)
    return powers.cube * (p1 - 3 * p2 + 2 * p3) / (second * sqrt(second)) if second > 1e-12 else 0


cdef Scanner cusum_scanner(Columns columns, Py_ssize_t low, Py_ssize_t high, bint intervals):
    return Cusums(columns, low, high, intervals)


@cython.final
cdef class Cusums(Scanner):
    """The largest absolute standardised CUSUM of any column, over splits or over intervals."""

    cdef Columns columns
    cdef Layout observed
    cdef Py_ssize_t low, high, starts
    cdef double[::1] scores, sums

    def __init__(self, Columns columns, low, high, intervals):
        self.columns, self.observed = columns, Layout(columns.circle)
        self.low, self.high = low, high
        self.starts = columns.circle.n - low + 1 if intervals else 1
        self.scores, self.sums = np.empty(high - low + 1), np.empty(columns.width)

    cdef Scanner fork(self):
        return Cusums(self.columns, self.low, self.high, self.starts > 1)

    cdef inline Py_ssize_t longest(self, Py_ssize_t start) noexcept nogil:
        return min(self.high, self.columns.circle.n - start)

    cdef inline count_t scan(self, count_t column, const node_t *node, Py_ssize_t orders,
                             Py_ssize_t start, double *found) noexcept nogil:
        """Raise `found` to the maxima of the next few columns, in some orders from position
        `start`. Returns the column after them."""
        return largest_cusums(column, self.columns.width, &self.columns.values[0, 0], node + start,
                              orders, 3 * self.columns.circle.length, &self.columns.mean[0, 0],
                              self.columns.circle.block_size, &self.columns.inverse[0, 0],
                              self.low, self.longest(start), found)

    cdef Peak best(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t start, top = first
        cdef count_t column
        cdef double value, best = 0
        self.observed.rotate(0)
        for start in range(first, end):
            column, value = 0, 0
            while column < self.columns.width:
                column = self.scan(column, self.observed.node, 1, start, &value)
            if value >= best:
                best, top = value, start
        return self.columns.observe(top, self.low, self.longest(top), -1, self.scores, self.sums)

    cdef void maxima(self, Lanes lanes, double[::1] found) noexcept nogil:
        cdef Py_ssize_t start
        cdef count_t column = 0, first
        found[:lanes.count] = 0
        # The same few columns stay in the cache for all the lanes and starts.
        while column < self.columns.width:
            first = column
            for start in range(self.starts):
                column = self.scan(first, &lanes.saved[0, 0, 0], lanes.count, start, &found[0])
