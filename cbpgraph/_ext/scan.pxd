cimport cython

from cbpgraph._ext.permutation cimport Lanes, Layout
from cbpgraph._ext.weights cimport Weights, Window


# How the standardised cut and degree sum make one statistic.
cdef enum Kind:
    CUT, LARGER, SQUARES


# What a view shows of the nodes start:stop. A split has start 0, and a graph has column 0.
cdef struct Peak:
    double statistic
    Py_ssize_t start, stop, column


cdef class Scanner:
    cdef Scanner fork(self)
    cdef Peak best(self, Py_ssize_t first, Py_ssize_t end) noexcept nogil
    cdef void maxima(self, Lanes lanes, double[::1] found) noexcept nogil


@cython.final
cdef class Scale:
    cdef Kind kind
    cdef Py_ssize_t low, high
    cdef double[::1] cut_mean, cut_inverse, degree, degree_mean, degree_inverse


@cython.final
cdef class Splits(Scanner):
    cdef Weights weights
    cdef Scale scale
    cdef Layout observed
    cdef Window window
    cdef double[:, ::1] earlier, place
    cdef double[::1] scores

    cdef void observe(self, Py_ssize_t start) noexcept nogil
    cdef double _walk(self, Layout layout, Py_ssize_t lane) noexcept nogil


cdef inline double combine(Kind kind, double cut, double degree) noexcept nogil:
    if kind == CUT:
        return cut
    if kind == LARGER:
        return max(cut, max(degree, -degree))
    return cut * cut + degree * degree


cdef inline double score(Scale scale, Py_ssize_t t, double cut, double degree) noexcept nogil:
    return combine(scale.kind, (scale.cut_mean[t] - cut) * scale.cut_inverse[t],
                   (degree - scale.degree_mean[t]) * scale.degree_inverse[t])
