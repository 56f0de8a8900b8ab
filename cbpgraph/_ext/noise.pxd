cimport cython

from cbpgraph._ext.cuts cimport Cuts


cdef extern from *:
    # A floor on variances, above what rounding in the running sums leaves.
    const double TINY "1e-12"


# Sums over a run of blocks: of squares, of products of neighbours, of those products squared,
# and of the part of each square that fitting the means has spent.
cdef struct Tally:
    double own, next, next2, spent


@cython.final
cdef class Noise:
    cdef Cuts cuts
    cdef double[:, ::1] scratch
    cdef Tally whole, along, spread
    cdef double count, spent

    cdef double aim(self, Py_ssize_t cut) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef void survey(self, Py_ssize_t cut, Py_ssize_t first, Py_ssize_t size,
                     Py_ssize_t count) noexcept nogil
    cdef double long_run(self, Tally tally, Py_ssize_t size, double length) noexcept nogil
    cdef double beside(self, Py_ssize_t cut, Py_ssize_t size, Py_ssize_t rows) noexcept nogil
    cdef double excess(self, Py_ssize_t cut) noexcept nogil
