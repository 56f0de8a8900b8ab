cimport cython

from cbpgraph._ext.cuts cimport Cuts
from cbpgraph._ext.noise cimport Noise
from cbpgraph._ext.types cimport count_t


cdef struct Memory:
    double lost, least, inflation


@cython.final
cdef class Gauge:
    cdef Cuts cuts
    cdef Noise noise
    cdef const count_t[::1] given
    cdef double floor

    cdef Py_ssize_t rank(self, Py_ssize_t place) noexcept nogil
    cdef Memory near(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop,
                     Py_ssize_t reach) noexcept nogil
    cdef Py_ssize_t arrange(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop) noexcept nogil
    cdef Memory measure(self, Py_ssize_t start, Py_ssize_t place, Py_ssize_t stop,
                        Py_ssize_t finest, Py_ssize_t coarsest) noexcept nogil
