cimport cython

from cbpgraph._ext.permutation cimport Circle, Layout
from cbpgraph._ext.types cimport count_t, node_t


cdef enum Centring:
    NONE, DENSITY, DEGREE


@cython.final
cdef class Weights:
    cdef Circle circle
    cdef Centring centring
    cdef Py_ssize_t exclusion, size
    cdef bint dense
    cdef const count_t[::1] indptr
    cdef const node_t[::1] neighbours
    cdef const double[:, ::1] given
    cdef double[:, ::1] matrix
    cdef double[::1] share, share_sum, total, degree

    cdef int centre(self) except -1 nogil
    cdef double _read_matrix(self) noexcept nogil
    cdef void _fold_shares(self, double unit) noexcept nogil
    cdef void _solve_shares(self) noexcept nogil


@cython.final
cdef class Window:
    cdef Weights weights
    cdef node_t[::1] start
    cdef double[::1] refund

    cdef Py_ssize_t cut_up(self, Layout layout, Py_ssize_t i) noexcept nogil
    cdef Py_ssize_t _runs(self, Layout layout, Py_ssize_t i, Py_ssize_t low, Py_ssize_t high,
                          Py_ssize_t count) noexcept nogil
