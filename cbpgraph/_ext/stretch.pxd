cimport cython

from cbpgraph._ext.blocking cimport Blocks


# The counts: the cuts of two graphs, and the degree sum.
cdef enum:
    PLAIN, EVEN, DEGREE, PARTS


cdef struct Outcome:
    Py_ssize_t place
    double statistic, pvalue, floor


cdef struct Peak:
    double score
    Py_ssize_t nodes


@cython.final
cdef class Stretch:
    cdef const double[:, ::1] sums
    cdef double[:, ::1] means, emphasis, totals, scale, maxima
    cdef double[::1] leaning
    cdef float[:, :, ::1] weights
    cdef float[::1] inside
    cdef int[::1] order, shuffled
    cdef Py_ssize_t n, size, edge
    cdef unsigned long long seed

    cdef Outcome test(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t least, Blocks blocks,
                      double level) noexcept nogil
    cdef void pool(self, Py_ssize_t first, Py_ssize_t rows) noexcept nogil
    cdef double weigh(self, Py_ssize_t part, Py_ssize_t exclusion) noexcept nogil
    cdef double deviation(self, Py_ssize_t part) noexcept nogil
    cdef void standardise(self, Py_ssize_t exclusion) noexcept nogil
    cdef void draw(self, unsigned long long *state) noexcept nogil
    cdef Peak scan(self, Py_ssize_t part) noexcept nogil
    cdef bint gains(self, Py_ssize_t part, Py_ssize_t t) noexcept nogil
    cdef Py_ssize_t best(self, Py_ssize_t part, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t low,
                         Py_ssize_t high, Py_ssize_t stride) noexcept nogil
