cimport cython

cdef enum:
    GRID = 48


@cython.final
cdef class Terms:
    cdef Py_ssize_t n, points, splits
    cdef double t[GRID]
    cdef double count[GRID]
    cdef readonly double[:, ::1] skewness, decay, weight, portion
    cdef readonly int ends
    cdef readonly bint radial, cubic

    cdef void set(self, Py_ssize_t process, Py_ssize_t point, double skewness, double decay,
                  double share) noexcept nogil
    cdef double log_pvalue(self, double statistic) noexcept nogil
