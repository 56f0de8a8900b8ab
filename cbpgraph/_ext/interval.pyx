"""The exact scan over intervals, in O(n) working memory.

Starts are taken from last to first, and stops in chunks. The cut at the head of each chunk is kept
exactly, with a floor and a ceiling for how it moves within the chunk, which one more start can
widen only by its weights into that chunk. A chunk is opened only if it could beat the best so far.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from cbpgraph._ext.permutation cimport Circle, Lanes, Layout
from cbpgraph._ext.scan cimport SQUARES, Peak, Scale, Scanner, combine, score
from cbpgraph._ext.weights cimport Weights

# Running sums over positions.
cdef enum:
    TOTAL, SHARE, COUNT, DEGREE

# Over the lengths that a chunk can span, extremes of the null moments.
cdef enum:
    CUT_LOW, CUT_HIGH, CUT_INVERSE, DEGREE_LOW, DEGREE_HIGH, DEGREE_INVERSE

# Per chunk.
cdef enum:
    WEIGHT, FLOOR, CEILING, LOWEST, HIGHEST


cdef Scanner interval_scanner(Weights weights, Scale scale):
    return Intervals(weights, scale)


@cython.final
cdef class Intervals(Scanner):
    cdef Circle circle
    cdef Weights weights
    cdef Scale scale
    cdef Layout observed
    cdef Py_ssize_t shift
    cdef double[:, ::1] sums, bounds, chunks
    cdef double[::1] column
    cdef double sink, lift, least_share, most_share
    cdef Peak peak
    cdef bint bounded

    def __init__(self, Weights weights, Scale scale):
        cdef Py_ssize_t length = weights.circle.length
        self.circle, self.weights, self.scale = weights.circle, weights, scale
        self.observed = Layout(self.circle)
        self.shift = max(3, int(length).bit_length() // 2 - 1)
        self.sums, self.bounds = np.zeros((length + 1, 4)), np.empty((length + 1, 6))
        self.column = np.empty(length + 1)
        self.chunks = np.empty(((length >> self.shift) + 1, 5))

    cdef Scanner fork(self):
        return Intervals(self.weights, self.scale)

    cdef void bound(self) noexcept nogil:
        """Find the extremes of the shares, and of the moments at t:t + the width of a chunk."""
        cdef Py_ssize_t i, t, c, doubling, span, length = self.circle.length
        self.least_share = self.most_share = self.weights.share[0]
        for i in range(self.circle.n):
            self.least_share = min(self.least_share, self.weights.share[i])
            self.most_share = max(self.most_share, self.weights.share[i])
        for t in range(length + 1):
            self.bounds[t, CUT_LOW] = self.bounds[t, CUT_HIGH] = self.scale.cut_mean[t]
            self.bounds[t, DEGREE_LOW] = self.bounds[t, DEGREE_HIGH] = self.scale.degree_mean[t]
            self.bounds[t, CUT_INVERSE] = self.scale.cut_inverse[t]
            self.bounds[t, DEGREE_INVERSE] = self.scale.degree_inverse[t]
        for doubling in range(self.shift):
            span = 1 << doubling
            for t in range(length + 1 - span):
                for c in range(6):
                    if c == CUT_LOW or c == DEGREE_LOW:
                        self.bounds[t, c] = min(self.bounds[t, c], self.bounds[t + span, c])
                    else:
                        self.bounds[t, c] = max(self.bounds[t, c], self.bounds[t + span, c])
        self.bounded = True

    cdef void reset(self, Layout layout) noexcept nogil:
        cdef Py_ssize_t i, p, c
        for c in range(self.chunks.shape[0]):
            self.chunks[c, WEIGHT] = 0
            self.chunks[c, CEILING] = self.chunks[c, LOWEST] = INFINITY
            self.chunks[c, FLOOR] = self.chunks[c, HIGHEST] = -INFINITY
        for p in range(self.circle.length):
            i = layout.node[p]
            for c in range(4):
                self.sums[p + 1, c] = self.sums[p, c]
            if i < self.circle.n:
                self.sums[p + 1, TOTAL] += self.weights.total[i]
                self.sums[p + 1, SHARE] += self.weights.share[i]
                self.sums[p + 1, COUNT] += 1
                self.sums[p + 1, DEGREE] += self.scale.degree[i]
        for p in range(self.circle.length + 1):
            c = p >> self.shift
            self.chunks[c, LOWEST] = min(self.chunks[c, LOWEST], self.sums[p, DEGREE])
            self.chunks[c, HIGHEST] = max(self.chunks[c, HIGHEST], self.sums[p, DEGREE])
        self.column[:] = 0
        self.peak, self.sink, self.lift = Peak(-INFINITY, 0, 0, 0), 0, 0

    cdef inline void link(self, Py_ssize_t start, Py_ssize_t p, double weight) noexcept nogil:
        weight *= p > start
        self.column[p] += weight
        self.chunks[p >> self.shift, WEIGHT] += weight
        self.chunks[p >> self.shift, FLOOR] -= fabs(weight) + weight
        self.chunks[p >> self.shift, CEILING] += fabs(weight) - weight

    cdef void admit(self, Layout layout, Py_ssize_t start) noexcept nogil:
        """Add the weights from the node at `start` to later positions."""
        cdef Py_ssize_t p, j, i = layout.node[start], n = self.circle.n
        if i >= n:
            return
        if self.weights.dense:
            for p in range(start + 1, self.circle.length):
                if layout.node[p] < n:
                    self.link(start, p, self.weights.matrix[i, layout.node[p]])
            return
        for p in range(self.weights.indptr[i], self.weights.indptr[i + 1]):
            self.link(start, layout.place[self.weights.neighbours[p]], 1)
        for p in range(i - self.weights.exclusion, i + self.weights.exclusion + 1):
            j = p + n if p < 0 else p - n if p >= n else p
            self.link(start, layout.place[j], self.weights.share[i] + self.weights.share[j])
        # The rank-two part widens the floor and ceiling of every chunk alike.
        self.sink += (2 << self.shift) * max(0.0, -self.weights.share[i] - self.least_share)
        self.lift += (2 << self.shift) * max(0.0, self.weights.share[i] + self.most_share)

    cdef inline double cut(self, Py_ssize_t start, Py_ssize_t stop, double inside) noexcept nogil:
        inside -= ((self.sums[stop, COUNT] - self.sums[start, COUNT] - 1)
                   * (self.sums[stop, SHARE] - self.sums[start, SHARE]))
        return self.sums[stop, TOTAL] - self.sums[start, TOTAL] - 2 * inside

    cdef inline bint hopeless(self, Py_ssize_t start, Py_ssize_t c, double inside) noexcept nogil:
        cdef Py_ssize_t head = c << self.shift, t = head - start
        if t <= 0 or self.chunks[c, FLOOR] == -INFINITY:
            return False
        cdef double here = self.sums[start, DEGREE]
        cdef double cut = self.cut(start, head, inside)
        cdef double fall = self.bounds[t, CUT_HIGH] - cut - self.chunks[c, FLOOR] + self.sink
        cdef double degree = max(self.chunks[c, HIGHEST] - here - self.bounds[t, DEGREE_LOW],
                                 self.bounds[t, DEGREE_HIGH] + here - self.chunks[c, LOWEST])
        if self.scale.kind == SQUARES:
            fall = max(fall, cut + self.chunks[c, CEILING] + self.lift - self.bounds[t, CUT_LOW])
        return self.peak.statistic > combine(
            self.scale.kind, max(fall, 0.0) * self.bounds[t, CUT_INVERSE],
            degree * self.bounds[t, DEGREE_INVERSE])

    cdef void open(self, Py_ssize_t start, Py_ssize_t c, double inside,
                   Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t stop, head = c << self.shift, first = max(head, start)
        cdef double cut, value, base = self.cut(start, first, inside), lowest = base, highest = base
        for stop in range(first, min(head + (1 << self.shift), self.circle.length + 1)):
            cut = self.cut(start, stop, inside)
            inside += self.column[stop]
            lowest, highest = min(lowest, cut), max(highest, cut)
            if start + self.scale.low <= stop <= last:
                value = score(self.scale, stop - start, cut,
                              self.sums[stop, DEGREE] - self.sums[start, DEGREE])
                if value > self.peak.statistic + 1e-11 * fabs(value):
                    self.peak = Peak(value, start, stop, 0)
        self.chunks[c, FLOOR] = lowest - base + self.sink if head > start else -INFINITY
        self.chunks[c, CEILING] = highest - base - self.lift

    cdef void search(self, Layout layout, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """Find the best interval with first <= start < end."""
        cdef Py_ssize_t start, c, last
        cdef double inside
        if not self.bounded:
            self.bound()
        self.reset(layout)
        for start in range(self.circle.length - 1, first - 1, -1):
            self.admit(layout, start)
            last = min(start + self.scale.high, self.circle.n)
            if start >= end or start + self.scale.low > last:
                continue
            inside = 0
            for c in range(start >> self.shift, (last >> self.shift) + 1):
                if (c >= (start + self.scale.low) >> self.shift
                        and not self.hopeless(start, c, inside)):
                    self.open(start, c, inside, last)
                inside += self.chunks[c, WEIGHT]

    cdef Peak best(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        self.observed.rotate(0)
        self.search(self.observed, first, end)
        return self.peak

    cdef void maxima(self, Lanes lanes, double[::1] found) noexcept nogil:
        cdef Py_ssize_t lane
        for lane in range(lanes.count):
            lanes.select(lane)
            self.search(lanes.layout, 0, self.circle.n)
            found[lane] = self.peak.statistic
