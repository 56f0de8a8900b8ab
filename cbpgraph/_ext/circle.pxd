cimport cython

from cbpgraph._ext.types cimport count_t, node_t


@cython.final
cdef class Circle:
    cdef readonly Py_ssize_t n, length, block_size, blocks, exclusion
    cdef const count_t[::1] indptr
    cdef const node_t[::1] neighbours
    cdef readonly const double[::1] share, total, degree
    cdef double[::1] share_sum
    cdef const double[::1] weights
    cdef bint weighted


@cython.final
cdef class Layout:
    cdef Circle circle
    cdef node_t[::1] order, node, place, block
    cdef node_t[::1] piece_start
    cdef double[::1] piece_weight

    cdef void arrange(self, Py_ssize_t offset) noexcept nogil
    cdef void draw(self, const count_t[::1] offsets, unsigned long long seed) noexcept nogil
    cdef Py_ssize_t window(self, Py_ssize_t i) noexcept nogil
    cdef Py_ssize_t _cut_up(self, Py_ssize_t i, Py_ssize_t low, Py_ssize_t high,
                            Py_ssize_t count) noexcept nogil


@cython.final
cdef class Scale:
    cdef int kind
    cdef readonly Py_ssize_t low, high
    cdef const double[::1] cut_mean, cut_inverse, degree_mean, degree_inverse


cdef inline double weight(Circle circle, Py_ssize_t p) noexcept nogil:
    return circle.weights[p] if circle.weighted else 1


cdef inline double combine(int kind, double cut, double degree) noexcept nogil:
    """The statistic from the two standardised counts: the first, max, squares, or the second."""
    if kind == 0:
        return cut
    if kind == 1:
        return max(cut, max(degree, -degree))
    if kind == 2:
        return cut * cut + degree * degree
    return max(degree, -degree)


cdef inline double score(Scale scale, Py_ssize_t t, double cut, double degree) noexcept nogil:
    return combine(scale.kind, (scale.cut_mean[t] - cut) * scale.cut_inverse[t],
                   (degree - scale.degree_mean[t]) * scale.degree_inverse[t])
