"""A k-d tree that applies the rules while it searches.

A library's tree would have to return every excluded point and every duplicate before the ones
wanted. Here each node also knows its range of times, ranks and components, so those are pruned.
"""

import numpy as np

from libc.stdint cimport int64_t

from plugins._shared.shortlist cimport (Link, Shortlist, allocate, begin, finish, lighter, link,
                                        offer, release, squared, trim)

cdef enum:
    LEAF = 24
    MAX_DIMENSIONS = 16
    # The columns of `points` after the coordinates.
    RANK = 0
    TIME = 1
    COMPONENT = 2


cdef class KDTree:
    """Node i has children 2i and 2i + 1, which each hold half of its points."""

    cdef object rules
    cdef const double[:, ::1] vectors
    cdef double[:, ::1] points, low, high
    cdef Py_ssize_t n, d

    def __init__(self, rules, vectors):
        self.rules, self.vectors = rules, vectors
        self.n, self.d = vectors.shape
        if self.d > MAX_DIMENSIONS:
            raise ValueError(f"the tree takes at most {MAX_DIMENSIONS} dimensions")
        components = np.arange(self.n) if rules.component is None else rules.component
        table = np.column_stack([vectors, rules.rank, np.arange(self.n), components])
        self.points = table.take(rules.order, axis=0)
        self.low, self.high = np.empty((2, 4 * (self.n // LEAF + 1), self.d + 3))
        with nogil:
            self.grow(1, 0, self.n)

    @property
    def order(self):
        """The points leaf by leaf, which is the fastest order in which to query them."""
        return np.asarray(self.points)[:, self.d + TIME].astype(np.int64)

    def query(self, const int64_t[::1] rows, Py_ssize_t k):
        """The k lightest allowed links of each of `rows`."""
        result = np.empty((rows.shape[0], k), np.complex128)
        cdef double complex[:, ::1] best = result
        cdef Py_ssize_t r
        cdef Shortlist s
        allocate(&s, self.rules, k)
        with nogil:
            for r in range(rows.shape[0]):
                begin(&s, rows[r])
                self.visit(&s, &self.vectors[rows[r], 0], 1, 0, self.n)
                finish(&s, <Link *> &best[r, 0])
        release(&s)
        return result

    cdef void grow(self, Py_ssize_t node, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef double *low = &self.low[node, 0]
        cdef double *high = &self.high[node, 0]
        cdef Py_ssize_t at, c, axis = 0
        for c in range(self.d + 3):
            low[c] = high[c] = self.points[start, c]
        for at in range(start + 1, stop):
            for c in range(self.d + 3):
                low[c] = min(low[c], self.points[at, c])
                high[c] = max(high[c], self.points[at, c])
        if stop - start <= LEAF:
            return
        for c in range(1, self.d):
            if high[c] - low[c] > high[axis] - low[axis]:
                axis = c
        self.halve(start, stop, axis)
        self.grow(2 * node, start, (start + stop) // 2)
        self.grow(2 * node + 1, (start + stop) // 2, stop)

    cdef inline Link position(self, Py_ssize_t at, Py_ssize_t axis) noexcept nogil:
        cdef Link result
        result.distance, result.tie = self.points[at, axis], self.points[at, self.d + RANK]
        return result

    cdef void halve(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t axis) noexcept nogil:
        """Partition the points about their median by coordinate, then rank."""
        cdef Py_ssize_t middle = (start + stop) // 2, last = stop - 1, i, j, c
        cdef Link pivot
        while start < last:
            pivot = self.position((start + last) // 2, axis)
            i, j = start, last
            while i <= j:
                while lighter(self.position(i, axis), pivot):
                    i += 1
                while lighter(pivot, self.position(j, axis)):
                    j -= 1
                if i <= j:
                    for c in range(self.d + 3):
                        self.points[i, c], self.points[j, c] = self.points[j, c], self.points[i, c]
                    i, j = i + 1, j - 1
            if j < middle:
                start = i
            if middle < i:
                last = j

    cdef inline Link bound(self, Shortlist *s, const double *x, Py_ssize_t node) noexcept nogil:
        """A link at least as light as any from x into the node."""
        cdef const double *low = &self.low[node, 0]
        cdef const double *high = &self.high[node, 0]
        cdef double corner[MAX_DIMENSIONS]
        cdef Py_ssize_t c, d = self.d
        cdef double rank = s.rank[s.point]
        for c in range(d):
            corner[c] = min(max(x[c], low[c]), high[c])
        return link(squared(x, corner, d), <int64_t> rank,
                    <int64_t> min(max(rank, low[d + RANK]), high[d + RANK]))

    cdef inline bint ruled_out(self, Shortlist *s, Py_ssize_t node) noexcept nogil:
        cdef const double *low = &self.low[node, self.d]
        cdef const double *high = &self.high[node, self.d]
        if s.component and low[COMPONENT] == high[COMPONENT] == s.component[s.point]:
            return True
        return s.point - s.exclusion <= low[TIME] and high[TIME] <= s.point + s.exclusion

    cdef void visit(self, Shortlist *s, const double *x, Py_ssize_t node, Py_ssize_t start,
                    Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t at, side, turn, middle = (start + stop) // 2
        cdef Link bounds[2]
        if self.ruled_out(s, node):
            return
        if stop - start <= LEAF:
            for at in range(start, stop):
                offer(s, <int64_t> self.points[at, self.d + TIME],
                      squared(x, &self.points[at, 0], self.d))
            if 2 * s.size > 3 * s.k:
                trim(s)
            return
        bounds[0], bounds[1] = self.bound(s, x, 2 * node), self.bound(s, x, 2 * node + 1)
        for turn in range(2):
            side = turn ^ lighter(bounds[1], bounds[0])
            if not lighter(s.limit, bounds[side]):
                self.visit(s, x, 2 * node + side, middle if side else start,
                           stop if side else middle)
