"""The graph between the blocks of one blocking, and the exact skewness of its cut.

The paper's Section 5.2 takes the skewness at L = 1, where this is that of Chen and Zhang (2015).
"""

cimport cython
from libc.math cimport sqrt

import numpy as np

from cbpgraph._ext.permutation cimport LANES
from cbpgraph._ext.weights cimport Weights


cdef extern from "simd.h" nogil:
    double inner(Py_ssize_t width, const double *x, const double *y)
    double sum_triangles(Py_ssize_t m, Py_ssize_t width, const double *upper)

# A sparse graph whose triangles would take more steps has them counted on evenly spaced rows.
cdef double TRIANGLE_STEPS = 1e6


@cython.final
cdef class BlockGraph:
    """Block i sends s[i, j] to block j, and out[i] in all. There are at least three blocks.

    With x marking a set of a among the m blocks, the cut is a constant plus (m - 2a) g'x - x'hx,
    where g (`linear`) sums to zero and h = s[i, j] - v[i] - v[j] has zero diagonal and row sums.
    That leaves five sums over the graph, and no difference of large numbers: `square` and `cube`
    of h over pairs, the `trace` of h cubed, `mixed` = sum of g[i] h[i, j]^2, and `form` = g'hg.

    s is `matrix` if the weights are dense, and otherwise in compressed rows, without the rank-two
    part, which h would lose anyway.
    """

    def __init__(self, Weights weights):
        cdef Py_ssize_t m = weights.circle.blocks, room
        cdef double[:, ::1] rows = np.zeros((6, m))
        self.blocks, self.dense = m, weights.dense
        self.out, self.linear, self.v = rows[0], rows[1], rows[2]
        self.z, self.sz, self.row = rows[3], rows[4], rows[5]
        if self.dense:
            self.matrix, self.upper = np.empty((m, m)), np.zeros((m, (m // LANES + 1) * LANES))
        else:
            room = 2 * weights.size + m * (2 * weights.exclusion // weights.circle.block_size + 4)
            room = min(room, m * m)
            self.indptr = np.zeros(m + 1, np.int64)
            self.columns, self.values = np.empty(room, np.int32), np.empty(room)

    cdef void multiply(self, const double[::1] x, double[::1] product) noexcept nogil:
        """s times x."""
        cdef Py_ssize_t i, p
        for i in range(self.blocks):
            if self.dense:
                product[i] = inner(self.blocks, &self.matrix[i, 0], &x[0])
                continue
            product[i] = 0
            for p in range(self.indptr[i], self.indptr[i + 1]):
                product[i] += self.values[p] * x[self.columns[p]]

    cdef void centre(self) noexcept nogil:
        """Find g and v, once s and `out` are filled in."""
        cdef Py_ssize_t i, m = self.blocks
        cdef double total = 0, outs = 0
        self.z[:] = 1
        self.multiply(self.z, self.v)
        for i in range(m):
            total += self.v[i]
            outs += self.out[i]
        for i in range(m):
            self.linear[i] = (self.out[i] - outs / m) / (m - 2)
            self.z[i] = self.v[i]
            self.v[i] = (self.v[i] - total / (2 * (m - 1))) / (m - 2)
            self.z[i] = (self.z[i] + 2 * self.v[i]) / m

    cdef void lean(self, const double[::1] x, double[::1] gradient) noexcept nogil:
        """How much each block would lower the cut by joining the set x: 2 hx - (m - 2a) g."""
        cdef Py_ssize_t i, m = self.blocks
        cdef double a = 0, vx = inner(m, &self.v[0], &x[0])
        for i in range(m):
            a += x[i]
        self.multiply(x, gradient)
        for i in range(m):
            gradient[i] = (2 * (gradient[i] - self.v[i] * (a - 2 * x[i]) - vx)
                           - (m - 2 * a) * self.linear[i])

    cdef void sum_powers(self) noexcept nogil:
        cdef Py_ssize_t i
        if self.dense:
            self._sum_dense()
        else:
            self._sum_sparse()
        for i in range(self.blocks):
            self.linear_square += self.linear[i] * self.linear[i]
            self.linear_cube += self.linear[i] * self.linear[i] * self.linear[i]

    cdef inline void add_row(self, Py_ssize_t i, double squares) noexcept nogil:
        self.square += squares / 2
        self.mixed += self.linear[i] * squares

    cdef void _sum_dense(self) noexcept nogil:
        cdef Py_ssize_t i, j, m = self.blocks
        cdef double *h = &self.row[0]
        for i in range(m):
            for j in range(m):
                h[j] = self.matrix[i, j] - self.v[i] - self.v[j]
            h[i] = 0
            for j in range(m):
                self.sz[j] = h[j] * h[j]
            for j in range(i + 1, m):
                self.upper[i, j] = h[j]
            self.add_row(i, inner(m, h, h))
            self.cube += inner(m, h, &self.sz[0]) / 2
            self.form += self.linear[i] * inner(m, h, &self.linear[0])
        self.trace = 6 * sum_triangles(m, self.upper.shape[1], &self.upper[0, 0])

    cdef void _sum_sparse(self) noexcept nogil:
        cdef Py_ssize_t i, j, p, q, stride, rows = 0, m = self.blocks
        cdef double v1 = 0, v2 = 0, v3 = 0, z1 = 0, zz = 0, zsz = 0, steps = 0
        cdef double cube = 0, trace = 0, form = 0, s, h, e, own, value, kappa, dot
        for i in range(m):
            v1 += self.v[i]
            v2 += self.v[i] * self.v[i]
            v3 += self.v[i] * self.v[i] * self.v[i]
            z1 += self.z[i]
            zz += self.z[i] * self.z[i]
            s = self.indptr[i + 1] - self.indptr[i]
            steps += s * s
        for i in range(m):
            # Start from a row with no edges, then correct each entry that has one.
            e = self.v[i]
            own = (m - 4) * e * e + 2 * e * v1 + v2
            cube -= (m - 8) * e * e * e + 3 * e * e * v1 + 3 * e * v2 + v3
            form += 2 * e * self.linear[i] * self.linear[i]
            self.sz[i] = 2 * e * self.z[i]
            for p in range(self.indptr[i], self.indptr[i + 1]):
                j, s = self.columns[p], self.values[p]
                e = self.v[i] + self.v[j]
                h = s - e
                own += h * h - e * e
                cube += h * h * h + e * e * e
                form += s * self.linear[i] * self.linear[j]
                self.sz[i] += s * self.z[j]
            self.add_row(i, own)
            zsz += self.z[i] * self.sz[i]
        # With S = s + 2 diag(v), row i of h is y = S[i] - z - kappa, and h^3[i, i] = y' S y.
        stride = max(1, min(<Py_ssize_t>(steps / TRIANGLE_STEPS), m // 32))
        i = stride // 2
        while i < m:
            self.row[i] = 2 * self.v[i]
            for p in range(self.indptr[i], self.indptr[i + 1]):
                self.row[self.columns[p]] = self.values[p]
            kappa = self.z[i] - z1 / m
            value = zsz + kappa * m * (2 * zz + kappa * z1)
            for p in range(self.indptr[i] - 1, self.indptr[i + 1]):
                j = i if p < self.indptr[i] else self.columns[p]
                dot = 2 * self.v[j] * self.row[j] - 2 * self.sz[j] - 2 * kappa * m * self.z[j]
                for q in range(self.indptr[j], self.indptr[j + 1]):
                    dot += self.values[q] * self.row[self.columns[q]]
                value += self.row[j] * dot
            self.row[i] = 0
            for p in range(self.indptr[i], self.indptr[i + 1]):
                self.row[self.columns[p]] = 0
            trace += value
            rows += 1
            i += stride
        self.cube, self.trace, self.form = cube / 2, trace * m / rows, form

    cdef double skewness(self, double a) noexcept nogil:
        """That of minus the cut of a random set of `a` blocks."""
        cdef Py_ssize_t m = self.blocks
        cdef double p1 = a / m, p2 = falling_ratio(a, m, 2, 0), p3 = falling_ratio(a, m, 3, 0)
        cdef double p4 = falling_ratio(a, m, 4, 0), p5 = falling_ratio(a, m, 5, 0)
        cdef double p6 = falling_ratio(a, m, 6, 0), pairs = p2 - 2 * p3 + p4, tilt = m - 2 * a
        cdef double third = (8 * self.cube * (p2 - 6 * p3 + 13 * p4 - 12 * p5 + 4 * p6)
                             + 8 * self.trace * (p3 - 3 * p4 + 3 * p5 - p6)
                             - 12 * tilt * self.mixed * (p2 - 4 * p3 + 5 * p4 - 2 * p5)
                             + 6 * tilt * tilt * self.form * pairs
                             - tilt * tilt * tilt * self.linear_cube * (p1 - 3 * p2 + 2 * p3))
        cdef double second = 4 * self.square * pairs + tilt * tilt * self.linear_square * (p1 - p2)
        return third / (second * sqrt(second)) if second > 1e-9 else 0
