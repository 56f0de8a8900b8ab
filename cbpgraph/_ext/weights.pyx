"""Each statistic as the cut of a weighted graph. docs/method.md derives the weights."""

cimport cython
from libc.math cimport fabs, isfinite

import numpy as np

from cbpgraph._ext.permutation cimport Circle, Layout
from cbpgraph._ext.types cimport node_t

# What is left after centring is taken for rounding if it is under this share of the largest weight.
cdef double ROUNDING = 1e-12


@cython.final
cdef class Weights:
    """Pair (i, j) weighs A[i, j] - share[i] - share[j], or 0 at circular lag <= exclusion.

    The cut is the paper's R(t) for the centring "none", R(t) less its mean over the allowed pairs
    for "density", and a multiple of the centred weighted count for "degree". `total` holds the row
    sums of the weights, and `degree` those of A, less their mean. Padding weighs nothing.

    For a Graph, which must have no edge in the window, the kernels take a sparse part (the edges,
    and a refund of the shares inside the window) less a rank-two part that they sum in closed form.
    For a Weighted graph the weights are written out in `matrix`, scaled to at most 1, which leaves
    no shares and no window.
    """

    def __init__(self, graph, Circle circle, Py_ssize_t exclusion, centring):
        cdef Py_ssize_t n = circle.n
        cdef double[:, ::1] rows = np.zeros((4, n + 1))
        if exclusion < 0 or n - 1 - 2 * exclusion < 1:
            raise ValueError(f"exclusion={exclusion} leaves no pair among {n} nodes")
        self.circle, self.exclusion, self.size = circle, exclusion, graph._size
        self.centring = {"none": NONE, "density": DENSITY, "degree": DEGREE}[centring]
        self.share, self.total, self.degree = rows[0, :n], rows[1, :n], rows[2, :n]
        self.share_sum = rows[3]
        self.dense = hasattr(graph, "weights")
        if self.dense:
            if np.shape(graph.weights) != (n, n):
                raise ValueError(f"weights must be square, got shape {np.shape(graph.weights)}")
            self.given, self.matrix = np.ascontiguousarray(graph.weights, float), np.zeros((n, n))
        else:
            self.indptr, self.neighbours = graph._indptr, graph._neighbours

    cdef int centre(self) except -1 nogil:
        cdef Py_ssize_t i, n = self.circle.n, allowed = n - 1 - 2 * self.exclusion
        cdef double mean = 0, spread = 0, unit = self._read_matrix() if self.dense else 1
        for i in range(n):
            if not self.dense:
                self.degree[i] = self.indptr[i + 1] - self.indptr[i]
            self.total[i] = self.degree[i] / unit
            mean += self.total[i]
        if not isfinite(mean):
            raise ValueError("the weights of a graph must be finite")
        mean /= n
        for i in range(n):
            self.degree[i] = self.total[i] - mean
            spread = max(spread, fabs(self.degree[i]))
        if spread <= ROUNDING * n:
            self.degree[:] = 0
        if self.centring == DEGREE:
            self._solve_shares()
        if self.centring != NONE:
            for i in range(n):
                self.share[i] += mean / (2 * allowed)
                self.total[i] = 0 if self.centring == DEGREE else self.degree[i]
        if self.dense:
            self._fold_shares(unit)
        self.share_sum[0] = 0
        for i in range(n):
            self.share_sum[i + 1] = self.share_sum[i] + self.share[i]
        return 0

    cdef double _read_matrix(self) noexcept nogil:
        """Copy the symmetric part of the allowed pairs, and sum its rows. Returns its scale."""
        cdef Py_ssize_t i, j, lag, n = self.circle.n
        cdef double value, total, largest = 1e-300
        for i in range(n):
            total = 0
            for lag in range(self.exclusion + 1, n - self.exclusion):
                j = i + lag if i + lag < n else i + lag - n
                self.matrix[i, j] = value = (self.given[i, j] + self.given[j, i]) / 2
                total += value
                largest = max(largest, fabs(value))
            self.degree[i] = total
        return largest

    cdef void _fold_shares(self, double unit) noexcept nogil:
        cdef Py_ssize_t i, j, lag, n = self.circle.n
        cdef double value, largest = 0, factor = 1 / unit
        for i in range(n):
            for lag in range(self.exclusion + 1, n - self.exclusion):
                j = i + lag if i + lag < n else i + lag - n
                value = self.matrix[i, j] * factor - (self.share[i] + self.share[j])
                self.matrix[i, j] = value
                largest = max(largest, fabs(value))
        factor = 1 / largest if largest > ROUNDING else 0
        for i in range(n):
            self.total[i] *= factor
            for j in range(n):
                self.matrix[i, j] *= factor
        self.share[:] = 0
        self.exclusion = 0

    cdef void _solve_shares(self) noexcept nogil:
        """Solve sum over allowed j of (share[i] + share[j]) = degree[i] by conjugate gradients.

        The shares sum to zero, so the left side is allowed * share[i] less their sum over the
        window. `total` is borrowed for the residual, and `share_sum` for the direction.
        """
        cdef Py_ssize_t i, _, n = self.circle.n, w = self.exclusion
        cdef double square = 0, enough, before, curvature, step, window, mean
        for i in range(n):
            self.total[i] = self.share_sum[i] = self.degree[i]
            square += self.degree[i] * self.degree[i]
        enough = 1e-28 * square
        for _ in range(n):
            if square <= enough:
                break
            curvature, window = 0, first_window(self.share_sum, n, w)
            for i in range(n):
                curvature += self.share_sum[i] * apply(self.share_sum, n, w, i, &window)
            step, before, square, mean = square / curvature, square, 0, 0
            window = first_window(self.share_sum, n, w)
            for i in range(n):
                self.share[i] += step * self.share_sum[i]
                self.total[i] -= step * apply(self.share_sum, n, w, i, &window)
                mean += self.total[i] / n
            for i in range(n):
                self.total[i] -= mean
                square += self.total[i] * self.total[i]
            for i in range(n):
                self.share_sum[i] = self.total[i] + square / before * self.share_sum[i]


cdef inline double first_window(const double[::1] x, Py_ssize_t n, Py_ssize_t w) noexcept nogil:
    cdef Py_ssize_t lag
    cdef double window = x[0]
    for lag in range(1, w + 1):
        window += x[lag] + x[n - lag]
    return window


cdef inline double apply(const double[::1] x, Py_ssize_t n, Py_ssize_t w, Py_ssize_t i,
                         double *window) noexcept nogil:
    """Row i of the system times x. Moves the sum over the window on to the next node."""
    cdef double value = (n - 1 - 2 * w) * x[i] - window[0]
    window[0] += x[i + w + 1 - (n if i + w + 1 >= n else 0)] - x[i - w + (n if i < w else 0)]
    return value


@cython.final
cdef class Window:
    """The exclusion window of one node, in runs that share a block and a side of that node."""

    def __init__(self, Weights weights):
        self.weights = weights
        self.start = np.empty(2 * weights.exclusion + 1, np.int32)
        self.refund = np.empty(2 * weights.exclusion + 1)

    cdef Py_ssize_t cut_up(self, Layout layout, Py_ssize_t i) noexcept nogil:
        """Fill in the first node and the refund of each run, and return their number."""
        cdef Py_ssize_t n = layout.circle.n, w = self.weights.exclusion, count
        count = self._runs(layout, i, max(i - w, 0), i, 0)
        count = self._runs(layout, i, i + 1, min(i + w + 1, n), count)
        count = self._runs(layout, i, n + i - w, n, count)
        return self._runs(layout, i, 0, i + w + 1 - n, count)

    cdef inline Py_ssize_t _runs(self, Layout layout, Py_ssize_t i, Py_ssize_t low,
                                 Py_ssize_t high, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t end, size = layout.circle.block_size
        while low < high:
            end = min(high, low + (layout.block[low] + 1) * size - layout.place[low])
            self.start[count] = <node_t>low
            self.refund[count] = ((end - low) * self.weights.share[i]
                                  + self.weights.share_sum[end] - self.weights.share_sum[low])
            count += 1
            low = end
        return count
