cimport cython
from libc.stdint cimport uint64_t

from cbpgraph._ext.types cimport node_t


cdef extern from "simd.h":
    enum: LANES


@cython.final
cdef class Circle:
    cdef readonly Py_ssize_t n, length, block_size, blocks, blockings


@cython.final
cdef class Layout:
    cdef Circle circle
    cdef node_t[:, ::1] rows
    cdef node_t *order
    cdef node_t *node
    cdef node_t *place
    cdef node_t *block

    cdef void rotate(self, Py_ssize_t offset) noexcept nogil
    cdef void draw(self, uint64_t seed) noexcept nogil
    cdef void _arrange(self, Py_ssize_t offset) noexcept nogil


@cython.final
cdef class Lanes:
    cdef Layout layout
    cdef Py_ssize_t width, count
    cdef node_t[:, ::1] place
    cdef node_t[:, :, ::1] saved

    cdef void draw(self, uint64_t seed, Py_ssize_t count) noexcept nogil
    cdef void select(self, Py_ssize_t lane) noexcept nogil


cdef inline Py_ssize_t first_node(Circle circle, Py_ssize_t blocking) noexcept nogil:
    """The node from which that blocking cuts the circle."""
    return blocking * circle.block_size // circle.blockings
