"""A weighted graph on a padded circle of blocks, and the orders that CBP puts it in."""

cimport cython

import numpy as np

from cbpgraph._ext.chance cimport below, splitmix
from cbpgraph._ext.types cimport count_t, node_t


@cython.final
cdef class Circle:
    """Pair (i, j) weighs A[i, j] - share[i] - share[j], or 0 at circular lag <= exclusion.

    The kernels treat that as a sparse part (the edges, plus a refund of the shares inside the
    exclusion window) minus a rank-two part, which they sum in closed form. Padding weighs nothing.
    `total` holds the row sums of the weights, and `degree` the values of the linear statistic.
    """

    def __init__(self, indptr, neighbours, share, total, degree, block_size, exclusion,
                 weights=None):
        self.weights, self.weighted = weights, weights is not None
        self.indptr, self.neighbours = indptr, neighbours
        self.share, self.total, self.degree = share, total, degree
        self.share_sum = np.concatenate([[0.0], np.cumsum(share)])
        self.n, self.block_size, self.exclusion = len(share), block_size, exclusion
        self.blocks = (self.n + self.block_size - 1) // self.block_size
        self.length = self.blocks * self.block_size

    def __reduce__(self):
        arrays = [self.indptr, self.neighbours, self.share, self.total, self.degree]
        weights = np.asarray(self.weights) if self.weighted else None
        return Circle, (*map(np.asarray, arrays), self.block_size, self.exclusion, weights)


@cython.final
cdef class Layout:
    """One order of the circle: node[p] is at position p, and node i at place[i] in block[i].

    Nodes numbered n or more are padding.
    """

    def __init__(self, Circle circle):
        self.circle = circle
        self.order = np.arange(circle.blocks, dtype=np.int32)
        self.node, self.place, self.block = np.empty((3, circle.length), np.int32)
        self.piece_start = np.empty(2 * circle.exclusion + 1, np.int32)
        self.piece_weight = np.empty(2 * circle.exclusion + 1)

    cdef void arrange(self, Py_ssize_t offset) noexcept nogil:
        """Cut the circle into blocks from node `offset`, and lay them out in self.order."""
        cdef Py_ssize_t b, i, p, size = self.circle.block_size, length = self.circle.length
        for b in range(self.circle.blocks):
            i = offset + self.order[b] * size
            for p in range(b * size, (b + 1) * size):
                if i >= length:
                    i -= length
                self.node[p] = <node_t>i
                self.place[i] = <node_t>p
                self.block[i] = <node_t>b
                i += 1

    cdef void draw(self, const count_t[::1] offsets, unsigned long long seed) noexcept nogil:
        """Lay out the circular block permutation that `seed` determines."""
        cdef Py_ssize_t b, other
        cdef unsigned long long state = splitmix(&seed)
        for b in range(self.circle.blocks):
            other = below(&state, b + 1)
            self.order[b] = self.order[other]
            self.order[other] = <node_t>b
        self.arrange(offsets[below(&state, offsets.shape[0])])

    cdef Py_ssize_t window(self, Py_ssize_t i) noexcept nogil:
        """Cut the exclusion window of node i into runs that share a block and a side of i.

        Fills piece_start and piece_weight (the refund for each run), and returns their number.
        """
        cdef Py_ssize_t n = self.circle.n, w = self.circle.exclusion, count
        count = self._cut_up(i, max(i - w, 0), i, 0)
        count = self._cut_up(i, i + 1, min(i + w + 1, n), count)
        count = self._cut_up(i, n + i - w, n, count)
        return self._cut_up(i, 0, i + w + 1 - n, count)

    cdef inline Py_ssize_t _cut_up(self, Py_ssize_t i, Py_ssize_t low, Py_ssize_t high,
                                   Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t end
        while low < high:
            end = min(high, low + (self.block[low] + 1) * self.circle.block_size - self.place[low])
            self.piece_start[count] = <node_t>low
            self.piece_weight[count] = ((end - low) * self.circle.share[i]
                                        + self.circle.share_sum[end] - self.circle.share_sum[low])
            count += 1
            low = end
        return count


@cython.final
cdef class Scale:
    """How to standardise and combine the counts of a set of t nodes, for low <= t <= high."""

    def __init__(self, kind, low, high, cut_mean, cut_inverse, degree_mean, degree_inverse):
        self.kind, self.low, self.high = kind, low, high
        self.cut_mean, self.cut_inverse = cut_mean, cut_inverse
        self.degree_mean, self.degree_inverse = degree_mean, degree_inverse

    def __reduce__(self):
        arrays = [self.cut_mean, self.cut_inverse, self.degree_mean, self.degree_inverse]
        return Scale, (self.kind, self.low, self.high, *map(np.asarray, arrays))
