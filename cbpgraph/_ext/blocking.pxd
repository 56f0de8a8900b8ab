cimport cython

from cbpgraph._ext.memory cimport Gauge, Memory


cdef struct Blocks:
    Py_ssize_t size, exclusion


@cython.final
cdef class Planner:
    cdef Gauge gauge
    cdef Py_ssize_t least, window, period
    cdef readonly Blocks whole

    cdef Blocks within(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil
    cdef Blocks choose(self, Memory memory, Py_ssize_t n, Py_ssize_t sure) noexcept nogil


cpdef Py_ssize_t block_size(double lost, double least, Py_ssize_t n, Py_ssize_t sure) noexcept nogil
cpdef Py_ssize_t outlasting(double least) noexcept nogil


cdef inline Py_ssize_t margin(Py_ssize_t n, Py_ssize_t least) noexcept nogil:
    """How far from the ends of n nodes a scan begins: 5%, and `least` or 2 if those are more."""
    return max(2, n // 20, least)
