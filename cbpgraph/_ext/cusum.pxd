cimport cython

from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.scan cimport Peak, Scanner
from cbpgraph._ext.tasks cimport Job


# The sums over the blocks of the first blocking of one column's square, cube and largest square.
cdef struct Powers:
    double square, cube, hub


@cython.final
cdef class Columns:
    cdef Circle circle
    cdef Py_ssize_t width
    cdef bint interpolated
    cdef const double[:, ::1] given
    cdef double[:, ::1] values, mean, inverse
    cdef double[::1] sums
    cdef Job prefixes

    cdef int standardise(self) except -1 nogil
    cdef int _centre(self) except -1 nogil
    cdef double block_sum(self, Py_ssize_t column, Py_ssize_t b) noexcept nogil
    cdef Powers powers(self, Py_ssize_t column) noexcept nogil
    cdef Peak observe(self, Py_ssize_t start, Py_ssize_t low, Py_ssize_t high, Py_ssize_t column,
                      double[::1] scores, double[::1] sums) noexcept nogil


cdef double linear_skewness(Powers powers, Py_ssize_t m, double a) noexcept nogil
cdef Scanner cusum_scanner(Columns columns, Py_ssize_t low, Py_ssize_t high, bint intervals)
