cimport cython

from cbpgraph._ext.blocks cimport Contraction
from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.weights cimport Weights


cdef struct Coefficients:
    double c0, c1, c2, c3


@cython.final
cdef class Moments:
    cdef Circle circle
    cdef Weights weights
    cdef Contraction contraction
    cdef bint interpolated
    cdef readonly Coefficients coefficients
    cdef readonly double[::1] cut_mean, cut_variance

    cdef int compute(self) except -1 nogil
    cdef void _fill(self, Py_ssize_t r, double reference) noexcept nogil


cdef void interpolate(double[:] variance, Py_ssize_t block_size) noexcept nogil
cdef double decay(Coefficients c, Py_ssize_t m, Py_ssize_t block_size, double t) noexcept nogil
