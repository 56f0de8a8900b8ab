cimport cython

from cbpgraph._ext.types cimport node_t


@cython.final
cdef class Cuts:
    cdef const double[:, ::1] sums
    cdef bint family
    cdef readonly Py_ssize_t n, size, least
    cdef node_t[::1] place, before, after, pinned

    cdef double gain(self, Py_ssize_t cut) noexcept nogil
    cdef Py_ssize_t shorter(self, Py_ssize_t cut) noexcept nogil
    cdef double spare(self, Py_ssize_t cut) noexcept nogil
    cdef double move(self, Py_ssize_t cut) noexcept nogil
    cdef Py_ssize_t best(self, Py_ssize_t a, Py_ssize_t guess, Py_ssize_t b, Py_ssize_t first,
                         Py_ssize_t last) noexcept nogil
    cdef double split(self, Py_ssize_t a, Py_ssize_t t, Py_ssize_t b) noexcept nogil
