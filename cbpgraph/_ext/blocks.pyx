"""Block contraction: the sums behind the exact moments, in time linear in the graph a blocking."""

cimport cython

import numpy as np

from cbpgraph._ext.cubes cimport BlockGraph
from cbpgraph._ext.permutation cimport Layout, first_node
from cbpgraph._ext.tasks cimport Job
from cbpgraph._ext.types cimport node_t
from cbpgraph._ext.weights cimport Weights, Window


cdef extern from "simd.h" nogil:
    double inner(Py_ssize_t width, const double *x, const double *y)


cdef class Contraction(Job):
    """Sums over the blockings, each of which is a task.

    With w the weights between blocks and D their row sums, the scalars add up c0 (the sum of w),
    its square, c1 (the sum of w^2) and the sum of D^2. Row r of `sums` adds up, over the blocks,
    what the moments need when t is r nodes into that block. With l the gain from each other block
    and D' the weight that it sends to blocks other than this one, K is the cut of those r nodes,
    S = sum l, LL = sum l^2, LD = sum l D', and E is the weight among the other blocks, less
    `reference`. The other columns are products of K, S and E.
    """

    def __init__(self, Weights weights, runtime, steps):
        Job.__init__(self, runtime, "moments", steps)
        self.weights, self.circle = weights, weights.circle
        self.sums = np.zeros((self.circle.block_size, SUMS))

    cdef Job fork(self):
        cdef Contraction part = contraction(self.weights, self.runtime)
        part.reference = self.reference
        return part

    cdef void join(self, Job part):
        cdef Contraction other = part
        cdef Py_ssize_t r, column
        self.c0 += other.c0
        self.c0_squared += other.c0_squared
        self.c1 += other.c1
        self.out_squared += other.out_squared
        for r in range(self.circle.block_size):
            for column in range(SUMS):
                self.sums[r, column] += other.sums[r, column]

    cdef void add_blocking(self, double c0, double c1, double out_squared) noexcept nogil:
        self.c0 += c0
        self.c0_squared += c0 * c0
        self.c1 += c1
        self.out_squared += out_squared

    cdef void contract(self, BlockGraph graph) noexcept nogil:
        """Fill in the weights between the blocks of the first blocking."""


cdef Contraction contraction(Weights weights, runtime):
    return Dense(weights, runtime) if weights.dense else Sparse(weights, runtime)


cdef inline void record(double[:, ::1] sums, Py_ssize_t r, double k, double s, double e,
                        double ll, double ld) noexcept nogil:
    sums[r, K] += k
    sums[r, S] += s
    sums[r, E] += e
    sums[r, KK] += k * k
    sums[r, KS] += k * s
    sums[r, KE] += k * e
    sums[r, SS] += s * s
    sums[r, SE] += s * e
    sums[r, EE] += e * e
    sums[r, LL] += ll
    sums[r, LD] += ld


@cython.final
cdef class Dense(Contraction):
    """Node i sends running[i, q] - running[i, p] to the positions p:q, which may wrap round."""

    cdef double[:, ::1] running, whole
    cdef double[::1] out, gain, others, ones
    cdef bint summed

    def __init__(self, Weights weights, runtime):
        cdef Py_ssize_t m = weights.circle.blocks, length = weights.circle.length
        cdef double[:, ::1] rows = np.ones((4, m))
        Contraction.__init__(self, weights, runtime, 4 * length * m)
        self.running = np.empty((length, length + self.circle.block_size))
        self.whole = np.empty((m, m))
        self.out, self.gain, self.others, self.ones = rows[0], rows[1], rows[2], rows[3]

    cdef void sum_rows(self) noexcept nogil:
        cdef Py_ssize_t i, j, n = self.circle.n, length = self.circle.length
        cdef double total
        for i in range(n):
            total = 0
            for j in range(n):
                self.running[i, j] = total
                total += self.weights.matrix[i, j]
            self.running[i, n:length + 1] = total
            for j in range(length + 1, self.running.shape[1]):
                self.running[i, j] = total + self.running[i, j - length]
        self.running[n:, :] = 0
        self.summed = True

    cdef inline void add_node(self, double *row, Py_ssize_t position, Py_ssize_t offset,
                              double factor) noexcept nogil:
        """Add the node's weight to each block, times `factor`."""
        cdef Py_ssize_t a, size = self.circle.block_size
        cdef const double *sums = &self.running[position % self.circle.length, offset]
        for a in range(self.circle.blocks):
            row[a] += factor * (sums[(a + 1) * size] - sums[a * size])

    cdef void start(self, Py_ssize_t offset, double[:, ::1] whole,
                    double[::1] out) noexcept nogil:
        cdef Py_ssize_t b, r, m = self.circle.blocks, size = self.circle.block_size
        if not self.summed:
            self.sum_rows()
        for b in range(m):
            whole[b, :] = 0
            for r in range(size):
                self.add_node(&whole[b, 0], offset + b * size + r, offset, 1)
            whole[b, b] = 0
            out[b] = inner(m, &whole[b, 0], &self.ones[0])

    cdef double sweep(self, Py_ssize_t offset, Py_ssize_t b, double c0) noexcept nogil:
        """Move the cut through block b, adding to the sums. Returns the block's sum of w^2."""
        cdef Py_ssize_t a, i, r, m = self.circle.blocks, first = offset + b * self.circle.block_size
        cdef double *gain = &self.gain[0]
        cdef double cut = 0
        for a in range(m):
            gain[a] = self.whole[b, a]
            self.others[a] = self.out[a] - self.whole[b, a]
        for r in range(self.circle.block_size):
            record(self.sums, r, cut, inner(m, gain, &self.ones[0]), c0 - self.out[b],
                   inner(m, gain, gain), inner(m, gain, &self.others[0]))
            i = (first + r) % self.circle.length
            if i < self.circle.n and r < self.circle.block_size - 1:
                cut += self.weights.total[i]
                cut -= 2 * (self.running[i, first + r] - self.running[i, first])
                self.add_node(gain, i, offset, -2)
                gain[b] = 0
        return inner(m, &self.whole[b, 0], &self.whole[b, 0])

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t blocking, offset, b, m = self.circle.blocks
        cdef double c0, squares
        for blocking in range(first, last):
            offset = first_node(self.circle, blocking)
            self.start(offset, self.whole, self.out)
            c0, squares = inner(m, &self.out[0], &self.ones[0]) / 2, 0
            for b in range(m):
                squares += self.sweep(offset, b, c0 - self.reference)
            self.add_blocking(c0, squares / 2, inner(m, &self.out[0], &self.out[0]))

    cdef void contract(self, BlockGraph graph) noexcept nogil:
        self.start(0, graph.matrix, graph.out)


# Columns of the per-block table. They sit together so that an edge costs one cache line.
cdef enum:
    SHARE, SIZE, OUT, WHOLE, PART, COLUMNS

# Inner products of a sparse row of block weights with itself and the columns above.
cdef struct Dots:
    double own, one, share, size, out, whole


@cython.final
cdef class Sparse(Contraction):
    """table[B] has the share, size and outgoing weight of block B, in the present blocking."""

    cdef Layout layout
    cdef Window window
    cdef double[:, ::1] table
    cdef node_t[::1] touched, stamp
    cdef Py_ssize_t count
    cdef double shares, share2, share_size, size2, out2, share_out, size_out, outs

    def __init__(self, Weights weights, runtime):
        Contraction.__init__(self, weights, runtime, 20 * weights.size + 100 * weights.circle.n)
        self.layout, self.window = Layout(self.circle), Window(weights)
        self.table = np.empty((self.circle.blocks, COLUMNS))
        self.touched = np.empty(self.circle.blocks + 1, np.int32)
        self.stamp = np.empty(self.circle.blocks, np.int32)

    cdef void start(self, Py_ssize_t offset) noexcept nogil:
        cdef Py_ssize_t i, j, p, b
        cdef double inside, share, size, out
        self.layout.rotate(offset)
        self.shares = self.weights.share_sum[self.circle.n]
        self.table[:, :] = 0
        self.stamp[:] = -1
        self.count = 0
        for i in range(self.circle.n):
            b = self.layout.block[i]
            inside = 0
            if self.circle.block_size > 1:
                for p in range(self.weights.indptr[i], self.weights.indptr[i + 1]):
                    inside += self.layout.block[self.weights.neighbours[p]] == b
                for j in range(self.window.cut_up(self.layout, i)):
                    if self.layout.block[self.window.start[j]] == b:
                        inside += self.window.refund[j]
            self.table[b, SHARE] += self.weights.share[i]
            self.table[b, SIZE] += 1
            self.table[b, OUT] += self.weights.total[i] - inside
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
            for p in range(self.weights.indptr[i], self.weights.indptr[i + 1]):
                self.note(b, self.layout.block[self.weights.neighbours[p]], 1)
            for p in range(self.window.cut_up(self.layout, i)):
                self.note(b, self.layout.block[self.window.start[p]], self.window.refund[p])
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

    cdef double sweep(self, Py_ssize_t b, double c0) noexcept nogil:
        """Move the cut through block b, adding to the sums. Returns the block's sum of w^2."""
        cdef Dots whole = Dots(0, 0, 0, 0, 0, 0), part = Dots(0, 0, 0, 0, 0, 0)
        cdef Py_ssize_t i, p, r, size = self.circle.block_size
        cdef double u = self.table[b, SHARE], z = self.table[b, SIZE], out = self.table[b, OUT]
        cdef double share = 0, count = 0, cut = 0, rest = c0 - out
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
            record(self.sums, r, cut, l_sum, rest, l_square, l_out - l_row)
            i = self.layout.node[b * size + r]
            if i >= self.circle.n or r == size - 1:
                continue
            inside = -share - count * self.weights.share[i]
            for p in range(self.weights.indptr[i], self.weights.indptr[i + 1]):
                inside += self.extend(&part, i, self.weights.neighbours[p], 1)
            for p in range(self.window.cut_up(self.layout, i)):
                inside += self.extend(&part, i, self.window.start[p], self.window.refund[p])
            cut += self.weights.total[i] - 2 * inside
            share += self.weights.share[i]
            count += 1
        return whole.own - 2 * (z * whole.share + u * whole.size) + self.rank_two(b, z, u, z, u)

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t blocking, b
        cdef double squares
        for blocking in range(first, last):
            self.start(first_node(self.circle, blocking))
            squares = 0
            for b in range(self.circle.blocks):
                squares += self.sweep(b, self.outs / 2 - self.reference)
            self.add_blocking(self.outs / 2, squares / 2, self.out2)

    cdef void contract(self, BlockGraph graph) noexcept nogil:
        cdef Py_ssize_t b, p, filled = 0
        self.start(0)
        for b in range(self.circle.blocks):
            self.gather(b)
            for p in range(self.count):
                graph.columns[filled] = self.touched[p]
                graph.values[filled] = self.table[self.touched[p], WHOLE]
                filled += 1
            graph.indptr[b + 1] = filled
            graph.out[b] = self.table[b, OUT]
