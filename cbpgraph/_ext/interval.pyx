"""The exact scan over intervals, in O(n) working memory.

Starts are taken from last to first, and stops in chunks. The cut at the head of each chunk is kept
exactly, with a floor and a ceiling for how it moves within the chunk, which one more start can
widen only by its weights into that chunk. A chunk is opened only if it could beat the best so far.
"""

cimport cython
from libc.math cimport INFINITY, fabs

import numpy as np

from cbpgraph._ext.circle cimport Circle, Layout, Scale, combine, score, weight as edge
from cbpgraph._ext.types cimport count_t

# Running sums over positions.
cdef enum:
    TOTAL, SHARE, COUNT, DEGREE

# Over the lengths that a chunk can span, extremes of the null moments.
cdef enum:
    CUT_LOW, CUT_HIGH, CUT_INVERSE, DEGREE_LOW, DEGREE_HIGH, DEGREE_INVERSE

# Per chunk.
cdef enum:
    WEIGHT, FLOOR, CEILING, LOWEST, HIGHEST


def _sliding(values, Py_ssize_t width, extreme):
    """extreme(values[t:t + width]) for each t. The width is a power of two."""
    cdef Py_ssize_t span = 1
    values = np.array(values)
    while span < min(width, len(values)):
        values[:len(values) - span] = extreme(values[:len(values) - span], values[span:])
        span *= 2
    return values


@cython.final
cdef class Search:
    cdef Circle circle
    cdef Scale scale
    cdef Layout layout
    cdef Py_ssize_t shift, start, stop
    cdef double[:, ::1] sums, bounds, chunks
    cdef double[::1] column
    cdef double best, sink, lift, least_share, most_share

    def __init__(self, Circle circle, Scale scale):
        self.circle, self.scale, self.layout = circle, scale, Layout(circle)
        self.shift = max(3, int(circle.length).bit_length() // 2 - 1)
        cdef Py_ssize_t width = 1 << self.shift
        self.sums = np.zeros((circle.length + 1, 4))
        self.column = np.empty(circle.length + 1)
        self.chunks = np.empty(((circle.length >> self.shift) + 1, 5))
        self.least_share, self.most_share = np.min(circle.share), np.max(circle.share)
        self.bounds = np.column_stack([
            _sliding(scale.cut_mean, width, np.minimum),
            _sliding(scale.cut_mean, width, np.maximum),
            _sliding(scale.cut_inverse, width, np.maximum),
            _sliding(scale.degree_mean, width, np.minimum),
            _sliding(scale.degree_mean, width, np.maximum),
            _sliding(scale.degree_inverse, width, np.maximum),
        ])

    cdef void reset(self) noexcept nogil:
        cdef Py_ssize_t i, p, c
        for c in range(self.chunks.shape[0]):
            self.chunks[c, WEIGHT] = 0
            self.chunks[c, CEILING] = self.chunks[c, LOWEST] = INFINITY
            self.chunks[c, FLOOR] = self.chunks[c, HIGHEST] = -INFINITY
        for p in range(self.circle.length):
            i = self.layout.node[p]
            for c in range(4):
                self.sums[p + 1, c] = self.sums[p, c]
            if i < self.circle.n:
                self.sums[p + 1, TOTAL] += self.circle.total[i]
                self.sums[p + 1, SHARE] += self.circle.share[i]
                self.sums[p + 1, COUNT] += 1
                self.sums[p + 1, DEGREE] += self.circle.degree[i]
        for p in range(self.circle.length + 1):
            c = p >> self.shift
            self.chunks[c, LOWEST] = min(self.chunks[c, LOWEST], self.sums[p, DEGREE])
            self.chunks[c, HIGHEST] = max(self.chunks[c, HIGHEST], self.sums[p, DEGREE])
        self.column[:] = 0
        self.best, self.sink, self.lift = -INFINITY, 0, 0

    cdef inline void link(self, Py_ssize_t start, Py_ssize_t j, double weight) noexcept nogil:
        cdef Py_ssize_t p = self.layout.place[j]
        weight *= p > start
        self.column[p] += weight
        self.chunks[p >> self.shift, WEIGHT] += weight
        self.chunks[p >> self.shift, FLOOR] -= fabs(weight) + weight
        self.chunks[p >> self.shift, CEILING] += fabs(weight) - weight

    cdef void admit(self, Py_ssize_t start) noexcept nogil:
        """Add the sparse weights from the node at `start` to later positions."""
        cdef Py_ssize_t p, j, i = self.layout.node[start], n = self.circle.n
        if i >= n:
            return
        for p in range(self.circle.indptr[i], self.circle.indptr[i + 1]):
            self.link(start, self.circle.neighbours[p], edge(self.circle, p))
        for p in range(i - self.circle.exclusion, i + self.circle.exclusion + 1):
            j = p + n if p < 0 else p - n if p >= n else p
            self.link(start, j, self.circle.share[i] + self.circle.share[j])
        # The rank-two part widens the floor and ceiling of every chunk alike.
        self.sink += (2 << self.shift) * max(0.0, -self.circle.share[i] - self.least_share)
        self.lift += (2 << self.shift) * max(0.0, self.circle.share[i] + self.most_share)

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
        if self.scale.kind == 2:
            fall = max(fall, cut + self.chunks[c, CEILING] + self.lift - self.bounds[t, CUT_LOW])
        return self.best > combine(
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
                if value > self.best + 1e-11 * fabs(value):
                    self.best, self.start, self.stop = value, start, stop
        self.chunks[c, FLOOR] = lowest - base + self.sink if head > start else -INFINITY
        self.chunks[c, CEILING] = highest - base - self.lift

    cdef void run(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """Find the best interval with first <= start < end."""
        cdef Py_ssize_t start, c, last
        cdef double inside
        self.reset()
        for start in range(self.circle.length - 1, first - 1, -1):
            self.admit(start)
            last = min(start + self.scale.high, self.circle.n)
            if start >= end or start + self.scale.low > last:
                continue
            inside = 0
            for c in range(start >> self.shift, (last >> self.shift) + 1):
                if (c >= (start + self.scale.low) >> self.shift
                        and not self.hopeless(start, c, inside)):
                    self.open(start, c, inside, last)
                inside += self.chunks[c, WEIGHT]


def best(Circle circle, Scale scale, Py_ssize_t first, Py_ssize_t end):
    """(statistic, start, stop) of the best interval with first <= start < end."""
    cdef Search search = Search(circle, scale)
    with nogil:
        search.layout.arrange(0)
        search.run(first, end)
    return search.best, search.start, search.stop


def resample(Circle circle, Scale scale, const count_t[::1] offsets,
             unsigned long long seed, Py_ssize_t size):
    """The scan's maximum in each of the permutations numbered seed to seed + size - 1."""
    cdef Search search = Search(circle, scale)
    cdef double[::1] maxima = np.empty(size)
    cdef Py_ssize_t b
    with nogil:
        for b in range(size):
            search.layout.draw(offsets, seed + b)
            search.run(0, circle.n)
            maxima[b] = search.best
    return np.asarray(maxima)
