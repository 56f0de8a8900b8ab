cdef inline double box(const double[:, ::1] table, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    """The sum of a symmetric matrix over [a:b, a:b], from its table of running sums."""
    return table[b, b] - 2 * table[b, a] + table[a, a]
