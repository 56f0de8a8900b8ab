"""Block contraction: the sums behind the exact moments, in O(n + |G|) a blocking."""

cimport cython

import numpy as np

from cbpgraph._ext.circle cimport Circle, Layout, weight as edge
from cbpgraph._ext.types cimport count_t, node_t

# Columns of the per-block table. They sit together so that an edge costs one cache line.
cdef enum:
    SHARE, SIZE, OUT, DEGREE, WHOLE, PART, COLUMNS

# Inner products of a sparse row of block weights with itself and the columns above.
cdef struct Dots:
    double own, one, share, size, out, whole


@cython.final
cdef class Contraction:
    """One blocking. table[B] has the share, size, outgoing weight and degree of block B."""

    cdef Circle circle
    cdef Layout layout
    cdef double[:, ::1] table
    cdef node_t[::1] touched, stamp
    cdef Py_ssize_t count
    cdef double shares, share2, share_size, size2, out2, share_out, size_out, outs

    def __init__(self, Circle circle):
        self.circle, self.layout = circle, Layout(circle)
        self.table = np.empty((circle.blocks, COLUMNS))
        self.touched = np.empty(circle.blocks + 1, np.int32)
        self.stamp = np.empty(circle.blocks, np.int32)
        self.shares = circle.share_sum[circle.n]

    cdef void start(self, Py_ssize_t offset) noexcept nogil:
        cdef Py_ssize_t i, j, p, b
        cdef double inside, share, size, out
        self.layout.arrange(offset)
        self.table[:, :] = 0
        self.stamp[:] = -1
        self.count = 0
        for i in range(self.circle.n):
            b = self.layout.block[i]
            inside = 0
            if self.circle.block_size > 1:
                for p in range(self.circle.indptr[i], self.circle.indptr[i + 1]):
                    inside += edge(self.circle, p) * (
                        self.layout.block[self.circle.neighbours[p]] == b)
                for j in range(self.layout.window(i)):
                    if self.layout.block[self.layout.piece_start[j]] == b:
                        inside += self.layout.piece_weight[j]
            self.table[b, SHARE] += self.circle.share[i]
            self.table[b, SIZE] += 1
            self.table[b, OUT] += self.circle.total[i] - inside
            self.table[b, DEGREE] += self.circle.degree[i]
        self.share2 = self.share_size = self.size2 = 0
        self.out2 = self.share_out = self.size_out = self.outs = 0
        for b in range(self.circle.blocks):
            share, size = self.table[b, SHARE], self.table[b, SIZE]
            self.table[b, OUT] += 2 * (size - 1) * share
            out = self.table[b, OUT]
            self.share2 += share * share
            self.share_size += share * size
            self.size2 += size * size
            self.outs += out
            self.out2 += out * out
            self.share_out += share * out
            self.size_out += size * out

    cdef inline void note(self, Py_ssize_t b, Py_ssize_t other, double weight) noexcept nogil:
        self.touched[self.count] = <node_t>other
        self.count += self.stamp[other] != b
        self.stamp[other] = <node_t>b
        self.table[other, WHOLE] += weight

    cdef void gather(self, Py_ssize_t b) noexcept nogil:
        """Put the sparse weights from block b in column WHOLE, and list them in `touched`."""
        cdef Py_ssize_t i, p, q, size = self.circle.block_size
        for p in range(self.count):
            self.table[self.touched[p], WHOLE] = self.table[self.touched[p], PART] = 0
        self.count = 0
        self.stamp[b] = <node_t>b
        for q in range(b * size, (b + 1) * size):
            i = self.layout.node[q]
            if i >= self.circle.n:
                continue
            for p in range(self.circle.indptr[i], self.circle.indptr[i + 1]):
                self.note(b, self.layout.block[self.circle.neighbours[p]], edge(self.circle, p))
            for p in range(self.layout.window(i)):
                self.note(b, self.layout.block[self.layout.piece_start[p]],
                          self.layout.piece_weight[p])
        self.table[b, WHOLE] = 0

    cdef inline void add(self, Dots *dots, Py_ssize_t other, double weight,
                         double before) noexcept nogil:
        dots.own += weight * (2 * before + weight)
        dots.one += weight
        dots.share += weight * self.table[other, SHARE]
        dots.size += weight * self.table[other, SIZE]
        dots.out += weight * self.table[other, OUT]
        dots.whole += weight * self.table[other, WHOLE]

    cdef inline double extend(self, Dots *part, Py_ssize_t i, Py_ssize_t j,
                              double weight) noexcept nogil:
        """Add a sparse weight from i to j to `part`; return it if j precedes i in their block."""
        cdef Py_ssize_t other = self.layout.block[j]
        if other == self.layout.block[i]:
            return weight if self.layout.place[j] < self.layout.place[i] else 0
        self.add(part, other, weight, self.table[other, PART])
        self.table[other, PART] += weight
        return 0

    cdef inline double rank_two(self, Py_ssize_t b, double size, double share,
                                double size_, double share_) noexcept nogil:
        """(size * SHARE + share * SIZE) . (size_ * SHARE + share_ * SIZE), without block b."""
        cdef double u = self.table[b, SHARE], z = self.table[b, SIZE]
        return (size * size_ * (self.share2 - u * u) + share * share_ * (self.size2 - z * z)
                + (size * share_ + share * size_) * (self.share_size - u * z))

    cdef double sweep(self, Py_ssize_t b, double c0, double[:, ::1] sums) noexcept nogil:
        """Move the cut through block b, adding to `sums`. Returns the block's sum of w^2."""
        cdef Dots whole = Dots(0, 0, 0, 0, 0, 0), part = Dots(0, 0, 0, 0, 0, 0)
        cdef Py_ssize_t i, p, r, size = self.circle.block_size
        cdef double u = self.table[b, SHARE], z = self.table[b, SIZE], out = self.table[b, OUT]
        cdef double share = 0, count = 0, cut = 0, degree = 0, rest = c0 - out
        cdef double du, dz, l_sum, l_share, l_size, l_square, l_out, l_row, inside
        self.gather(b)
        for p in range(self.count):
            self.add(&whole, self.touched[p], self.table[self.touched[p], WHOLE], 0)
        for r in range(size):
            # l[A] is what the cut gains when block A joins the left: sparse part whole - 2 part.
            du, dz = u - 2 * share, z - 2 * count
            l_share, l_size = whole.share - 2 * part.share, whole.size - 2 * part.size
            l_sum = whole.one - 2 * part.one - dz * (self.shares - u) - du * (self.circle.n - z)
            l_square = (whole.own - 4 * part.whole + 4 * part.own
                        - 2 * (dz * l_share + du * l_size) + self.rank_two(b, dz, du, dz, du))
            l_out = (whole.out - 2 * part.out - dz * (self.share_out - u * out)
                     - du * (self.size_out - z * out))
            l_row = (whole.own - 2 * part.whole - z * l_share - u * l_size
                     - dz * whole.share - du * whole.size + self.rank_two(b, dz, du, z, u))
            sums[r, 0] += cut
            sums[r, 1] += l_sum
            sums[r, 2] += rest
            sums[r, 3] += cut * cut
            sums[r, 4] += cut * l_sum
            sums[r, 5] += cut * rest
            sums[r, 6] += l_sum * l_sum
            sums[r, 7] += l_sum * rest
            sums[r, 8] += rest * rest
            sums[r, 9] += l_square
            sums[r, 10] += l_out - l_row
            sums[r, 11] += degree
            sums[r, 12] += degree * degree
            sums[r, 13] += degree * self.table[b, DEGREE]
            sums[r, 14] += self.table[b, DEGREE] * self.table[b, DEGREE]
            i = self.layout.node[b * size + r]
            if i >= self.circle.n or r == size - 1:
                continue
            inside = -share - count * self.circle.share[i]
            for p in range(self.circle.indptr[i], self.circle.indptr[i + 1]):
                inside += self.extend(&part, i, self.circle.neighbours[p], edge(self.circle, p))
            for p in range(self.layout.window(i)):
                inside += self.extend(&part, i, self.layout.piece_start[p],
                                      self.layout.piece_weight[p])
            cut += self.circle.total[i] - 2 * inside
            share += self.circle.share[i]
            degree += self.circle.degree[i]
            count += 1
        return whole.own - 2 * (z * whole.share + u * whole.size) + self.rank_two(b, z, u, z, u)


def moment_sums(Circle circle, Py_ssize_t offset, double reference):
    """For the blocking that starts at `offset`, return (c0, c1, sum of D^2, sums).

    Row r of `sums` adds up, over the blocks, what the moments need when t is r nodes into that
    block. With K the cut of those r nodes, l the gain from each other block, D' the weight that
    a block sends to blocks other than this one, E the weight among the other blocks less
    `reference`, and P and B the degrees of the r nodes and of the block, the columns are:
    K, S = sum l, E, KK, KS, KE, SS, SE, EE, sum l^2, sum l D', P, PP, PB, BB.
    """
    cdef Contraction blocking = Contraction(circle)
    cdef double[:, ::1] sums = np.zeros((circle.block_size, 15))
    cdef double squares = 0
    cdef Py_ssize_t b
    with nogil:
        blocking.start(offset)
        for b in range(circle.blocks):
            squares += blocking.sweep(b, blocking.outs / 2 - reference, sums)
    return blocking.outs / 2, squares / 2, blocking.out2, np.asarray(sums)


def contract(Circle circle):
    """The first blocking: its sparse weights as CSR arrays, and each block's D and degree."""
    cdef Contraction blocking = Contraction(circle)
    cdef Py_ssize_t b, p, filled = 0
    cdef Py_ssize_t room = min(circle.blocks * circle.blocks, circle.neighbours.shape[0]
                               + circle.blocks * (2 * circle.exclusion // circle.block_size + 4))
    cdef count_t[::1] indptr = np.zeros(circle.blocks + 1, np.int64)
    cdef node_t[::1] columns = np.empty(room, np.int32)
    cdef double[::1] weights = np.empty(room)
    with nogil:
        blocking.start(0)
        for b in range(circle.blocks):
            blocking.gather(b)
            for p in range(blocking.count):
                columns[filled] = blocking.touched[p]
                weights[filled] = blocking.table[blocking.touched[p], WHOLE]
                filled += 1
            indptr[b + 1] = filled
    table = np.asarray(blocking.table)
    sparse = np.asarray(indptr), np.asarray(columns)[:filled], np.asarray(weights)[:filled]
    return sparse, table[:, <int>OUT].copy(), table[:, <int>DEGREE].copy()
