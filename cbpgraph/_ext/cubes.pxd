cimport cython

from cbpgraph._ext.types cimport count_t, node_t


@cython.final
cdef class BlockGraph:
    cdef Py_ssize_t blocks
    cdef bint dense
    cdef count_t[::1] indptr
    cdef node_t[::1] columns
    cdef double[::1] values, out, linear, v, z, sz, row
    cdef double[:, ::1] matrix, upper
    cdef double square, cube, trace, mixed, form, linear_square, linear_cube

    cdef void multiply(self, const double[::1] x, double[::1] product) noexcept nogil
    cdef void centre(self) noexcept nogil
    cdef void lean(self, const double[::1] x, double[::1] gradient) noexcept nogil
    cdef void sum_powers(self) noexcept nogil
    cdef void add_row(self, Py_ssize_t i, double squares) noexcept nogil
    cdef void _sum_dense(self) noexcept nogil
    cdef void _sum_sparse(self) noexcept nogil
    cdef double skewness(self, double a) noexcept nogil


cdef inline double falling_ratio(double a, Py_ssize_t m, Py_ssize_t inside,
                                 Py_ssize_t outside) noexcept nogil:
    """The chance that given blocks fall inside, and others outside, a random set of a among m."""
    cdef double value = 1
    cdef Py_ssize_t i
    if inside + outside > m:
        return 0
    for i in range(inside):
        value = value * (a - i) / (m - i)
    for i in range(outside):
        value = value * (m - a - i) / (m - inside - i)
    return value
