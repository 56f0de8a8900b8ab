"""The exact mean and variance of the cut under CBP, at every t.

At multiples of the block size these are the paper's Theorems 4.1 and 4.2. In between, condition on
the blocking and on the block that t cuts; the other blocks before t are then a random subset.
"""

cimport cython

import numpy as np

from cbpgraph._ext.blocks cimport EE, KE, KK, KS, LD, LL, SE, SS, E, K, S, contraction
from cbpgraph._ext.cubes cimport falling_ratio
from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.weights cimport Weights


@cython.final
cdef class Moments:
    """The arrays are indexed by t on the padded circle. `coefficients` are Theorem 4.2's."""

    def __init__(self, Weights weights, bint interpolated, runtime):
        cdef double[:, ::1] rows = np.zeros((2, weights.circle.length + 1))
        self.circle, self.weights, self.interpolated = weights.circle, weights, interpolated
        self.contraction = contraction(weights, runtime)
        self.cut_mean, self.cut_variance = rows[0], rows[1]

    cdef int compute(self) except -1 nogil:
        cdef Py_ssize_t i, r, count = self.circle.blockings
        cdef double c1, out_squared, reference = 0
        # Sums are taken about the total weight, so that no two large squares are subtracted.
        for i in range(self.circle.n):
            reference += self.weights.total[i] / 2
        self.contraction.reference = reference
        self.contraction.perform(0, count)
        c1, out_squared = self.contraction.c1 / count, self.contraction.out_squared / count
        self.coefficients = Coefficients(self.contraction.c0 / count, c1, out_squared - 2 * c1,
                                         self.contraction.c0_squared / count + c1 - out_squared)
        for r in range(self.circle.block_size):
            self._fill(r, reference)
        if self.interpolated:
            interpolate(self.cut_variance, self.circle.block_size)
        return 0

    cdef void _fill(self, Py_ssize_t r, double reference) noexcept nogil:
        """The moments at each t that is r nodes into a block, by the law of total variance."""
        cdef Py_ssize_t a, t, m = self.circle.blocks, rest = m - 1
        cdef const double *sums = &self.contraction.sums[r, 0]
        cdef double cases = self.circle.blockings * m, length = self.circle.length
        cdef double k = sums[<int>K] / cases, s = sums[<int>S] / cases, e = sums[<int>E] / cases
        cdef double kk = sums[<int>KK] / cases, ks = sums[<int>KS] / cases
        cdef double ke = sums[<int>KE] / cases, ss = sums[<int>SS] / cases
        cdef double se = sums[<int>SE] / cases, ee = sums[<int>EE] / cases
        cdef double ll = sums[<int>LL] / cases, ld = sums[<int>LD] / cases
        cdef double c1 = self.coefficients.c1, out_squared = self.coefficients.c2 + 2 * c1
        cdef double size = self.weights.size
        cdef double inside, split, two_splits, beside, within, between, spread, noise
        for a in range(m):
            t = a * self.circle.block_size + r
            inside, split = <double>a / rest, falling_ratio(a, rest, 1, 1)
            two_splits, beside = 4 * falling_ratio(a, rest, 2, 2), 2 * falling_ratio(a, rest, 2, 1)
            within = (split * (ll - ss / rest)
                      + 2 * (split - beside) * ld
                      + 2 * (beside - 2 * inside * split) * (se + reference * s)
                      + two_splits * c1 * (1 - 2. / m)
                      + (split - two_splits) * (out_squared * (1 - 3. / m) + 2 * c1 / m)
                      + (two_splits - 4 * split * split) * (ee + reference * (2 * e + reference)))
            between = ((kk - k * k)
                       + inside * (inside * (ss - s * s) + 2 * (ks - k * s))
                       + 4 * split * (split * (ee - e * e) + (ke - k * e) + inside * (se - s * e)))
            # What rounding can leave of a variance that is truly zero.
            spread = t * (length - t) / (length * length)
            noise = spread * (1e-11 * size * (1 + size / m / m)
                              + 1e-13 * reference * reference * spread)
            self.cut_mean[t] = k + inside * s + 2 * split * (e + reference)
            self.cut_variance[t] = within + between if t and within + between > noise else 0


cdef void interpolate(double[:] variance, Py_ssize_t block_size) noexcept nogil:
    """Join the values at multiples of the block size by lines, as the paper's Section 4.2 does."""
    cdef Py_ssize_t t, r
    for t in range(variance.shape[0] - 1):
        r = t % block_size
        variance[t] = (variance[t - r]
                       + (variance[t - r + block_size] - variance[t - r]) * r / block_size)


cdef double covariance(Coefficients c, Py_ssize_t m, double a1, double a2) noexcept nogil:
    """That of the cuts after a1 and after a2 of the m blocks (Theorem 5.2)."""
    cdef double low = min(a1, a2), high = max(a1, a2)
    cdef double ends = low * (m - high) / m / (m - 1)
    cdef double wedge = (m + 2 * (high - low) - 2) / (m - 2)
    cdef double apart = (low - 1) * (m - low - 1) + (high - low) * (m - low - 2)
    cdef double means = 4 * c.c0 * c.c0 * falling_ratio(low, m, 1, 1) * falling_ratio(high, m, 1, 1)
    return ends * (2 * c.c1 + wedge * c.c2 + 4 * apart / (m - 2) / (m - 3) * c.c3) - means


cdef double decay(Coefficients c, Py_ssize_t m, Py_ssize_t block_size, double t) noexcept nogil:
    """Section 5.2's C(t): how fast the correlation of Z(t) with its neighbours falls a step.

    Within two blocks of an end, where the block formula degenerates, it grows as 1 / t (n - t).
    """
    cdef double at = t / block_size, a = min(max(at, 2.0), m - 2.0)
    cdef double tilt = (m - 2 * a) * (m - 2 * a)
    cdef double slope = (2. * m * (m - 2) * (m - 3) * c.c1 + (m - 3) * (tilt - 2 * m) * c.c2
                         + 4 * (m - tilt) * c.c3) / (2. * m * (m - 1) * (m - 2) * (m - 3))
    cdef double spread = covariance(c, m, a, a) * block_size * at * (m - at) / (a * (m - a))
    return slope / spread if spread > 0 else 0


def edge_count_moments(graph, block_size, interpolated, runtime):
    """The moments of the paper's R(t) itself."""
    cdef Weights weights = Weights(graph, Circle(graph.n, block_size, block_size), 0, "none")
    cdef Moments moments = Moments(weights, interpolated, runtime)
    with nogil:
        weights.centre()
        moments.compute()
    return moments


def covariances(Coefficients c, Py_ssize_t m, const double[:] a1, const double[:] a2):
    cdef double[::1] found = np.empty(a1.shape[0])
    cdef Py_ssize_t i
    for i in range(a1.shape[0]):
        found[i] = covariance(c, m, a1[i], a2[i])
    return np.asarray(found)


def decays(Coefficients c, Py_ssize_t m, Py_ssize_t block_size, const double[:] t):
    cdef double[::1] found = np.empty(t.shape[0])
    cdef Py_ssize_t i
    for i in range(t.shape[0]):
        found[i] = decay(c, m, block_size, t[i])
    return np.asarray(found)
