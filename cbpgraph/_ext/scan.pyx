"""The scan of a graph over single splits (the paper's Section 3.2), in any order of its nodes."""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from cbpgraph._ext.permutation cimport LANES, Lanes, Layout
from cbpgraph._ext.types cimport count_t, node_t
from cbpgraph._ext.weights cimport Weights, Window


cdef extern from "simd.h" nogil:
    void count_earlier(count_t n, const count_t *indptr, const node_t *neighbours,
                       const node_t *place, double *earlier)
    void weigh_earlier(count_t n, const double *weights, const double *place, double *earlier)


cdef class Scanner:
    """The working memory in which one thread scans one view."""

    cdef Scanner fork(self):
        """Another of the same, for another thread."""
        raise NotImplementedError

    cdef Peak best(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        """The peak of the observed order, among the starts first:end."""
        return Peak(0, 0, 0, 0)

    cdef void maxima(self, Lanes lanes, double[::1] found) noexcept nogil:
        """The scan's maximum in each lane."""


@cython.final
cdef class Scale:
    """How to standardise and combine the counts of a set of t nodes, for low <= t <= high.

    An inverse is 1 / sd, or 0 where the count cannot vary: its score is then 0 in every order.
    """


@cython.final
cdef class Splits(Scanner):
    """earlier[i, lane] is what node i sends to those before it, apart from shares and refunds."""

    def __init__(self, Weights weights, Scale scale):
        self.weights, self.scale, self.window = weights, scale, Window(weights)
        self.observed = Layout(weights.circle)
        self.earlier = np.empty((weights.circle.n, LANES))
        self.scores = np.empty(scale.high - scale.low + 1)
        if weights.dense:
            self.place = np.empty((weights.circle.n, LANES))

    cdef Scanner fork(self):
        return Splits(self.weights, self.scale)

    cdef double _walk(self, Layout layout, Py_ssize_t lane) noexcept nogil:
        """Fill in `scores`, and return their maximum."""
        cdef Py_ssize_t i, p, t, n = layout.circle.n, low = self.scale.low
        cdef double inside, value, cut = 0, degree = 0, shares = 0, count = 0, best = -INFINITY
        for t in range(self.scale.high):
            i = layout.node[t]
            if i < n:
                inside = self.earlier[i, lane] - shares - count * self.weights.share[i]
                if self.weights.exclusion:
                    for p in range(self.window.cut_up(layout, i)):
                        inside += self.window.refund[p] * (layout.place[self.window.start[p]] < t)
                cut += self.weights.total[i] - 2 * inside
                degree += self.scale.degree[i]
                shares += self.weights.share[i]
                count += 1
            if t + 1 >= low:
                self.scores[t + 1 - low] = value = score(self.scale, t + 1, cut, degree)
                best = max(best, value)
        return best

    cdef void observe(self, Py_ssize_t start) noexcept nogil:
        """Score the t nodes from `start` round the circle, for each t in the scan range."""
        cdef Py_ssize_t i, j, p, n = self.weights.circle.n
        cdef double weight
        cdef node_t own, count
        self.observed.rotate(start)
        for i in range(n):
            own, weight, count = self.observed.place[i], 0, 0
            if self.weights.dense:
                for j in range(n):
                    if self.observed.place[j] < own:
                        weight += self.weights.matrix[i, j]
            else:
                for p in range(self.weights.indptr[i], self.weights.indptr[i + 1]):
                    count += self.observed.place[self.weights.neighbours[p]] < own
            self.earlier[i, 0] = weight + count
        self._walk(self.observed, 0)

    cdef Peak best(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        cdef Py_ssize_t t, top = 0
        self.observe(0)
        for t in range(self.scores.shape[0]):
            if self.scores[t] > self.scores[top]:
                top = t
        return Peak(self.scores[top], 0, self.scale.low + top, 0)

    cdef void maxima(self, Lanes lanes, double[::1] found) noexcept nogil:
        cdef Py_ssize_t i, lane, n = self.weights.circle.n
        if self.weights.dense:
            for i in range(n):
                for lane in range(LANES):
                    self.place[i, lane] = lanes.place[i, lane]
            weigh_earlier(n, &self.weights.matrix[0, 0], &self.place[0, 0], &self.earlier[0, 0])
        else:
            count_earlier(n, &self.weights.indptr[0],
                          &self.weights.neighbours[0] if self.weights.size else NULL,
                          &lanes.place[0, 0], &self.earlier[0, 0])
        for lane in range(lanes.count):
            lanes.select(lane)
            found[lane] = self._walk(lanes.layout, lane)
