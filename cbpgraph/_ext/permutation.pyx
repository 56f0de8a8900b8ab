"""Circular block permutation with a random start (the paper's Section 3.1)."""

cimport cython
from libc.stdint cimport uint64_t

import numpy as np

from cbpgraph._ext.chance cimport below, splitmix
from cbpgraph._ext.types cimport node_t


@cython.final
cdef class Circle:
    """n nodes, padded to whole blocks, that are cut from one of `blockings` even starts."""

    def __init__(self, n, block_size, blockings):
        if not 1 <= blockings <= block_size <= n:
            raise ValueError(f"cannot cut {n} nodes into blocks of {block_size}")
        self.n, self.block_size, self.blockings = n, block_size, blockings
        self.blocks = (self.n + self.block_size - 1) // self.block_size
        self.length = self.blocks * self.block_size


@cython.final
cdef class Layout:
    """One order of the circle: node[p] is at position p, and node i at place[i] in block[i].

    Nodes numbered n or more are padding.
    """

    def __init__(self, Circle circle):
        self.circle, self.rows = circle, np.empty((4, circle.length), np.int32)
        self.order, self.node = &self.rows[0, 0], &self.rows[1, 0]
        self.place, self.block = &self.rows[2, 0], &self.rows[3, 0]

    cdef void rotate(self, Py_ssize_t offset) noexcept nogil:
        """Lay out the observed order, from node `offset` round the circle."""
        cdef Py_ssize_t b
        for b in range(self.circle.blocks):
            self.order[b] = <node_t>b
        self._arrange(offset)

    cdef void draw(self, uint64_t seed) noexcept nogil:
        """Lay out the circular block permutation that `seed` determines."""
        cdef Py_ssize_t b, other
        cdef unsigned long long start = seed
        cdef unsigned long long state = splitmix(&start)
        for b in range(self.circle.blocks):
            other = below(&state, b + 1)
            self.order[b] = self.order[other]
            self.order[other] = <node_t>b
        self._arrange(first_node(self.circle, below(&state, self.circle.blockings)))

    cdef void _arrange(self, Py_ssize_t offset) noexcept nogil:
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


@cython.final
cdef class Lanes:
    """Up to `width` permutations side by side, for vector instructions to take in one pass.

    Node i is at place[i, lane]. `layout` shows the lane that was selected last.
    """

    def __init__(self, Circle circle, Py_ssize_t width):
        self.layout, self.width = Layout(circle), width
        self.place = np.zeros((circle.n, width), np.int32)
        self.saved = np.empty((width, 3, circle.length), np.int32)

    cdef void draw(self, uint64_t seed, Py_ssize_t count) noexcept nogil:
        """The permutations numbered seed to seed + count - 1."""
        cdef Py_ssize_t i, lane
        self.count = count
        for lane in range(count):
            self.select(lane)
            self.layout.draw(seed + lane)
            for i in range(self.place.shape[0]):
                self.place[i, lane] = self.layout.place[i]

    cdef void select(self, Py_ssize_t lane) noexcept nogil:
        self.layout.node = &self.saved[lane, 0, 0]
        self.layout.place = &self.saved[lane, 1, 0]
        self.layout.block = &self.saved[lane, 2, 0]
