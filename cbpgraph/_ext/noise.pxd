cimport cython


# The rows of a table of models.
cdef enum:
    TIME, PHI, WHITE, STEADY, LOG_STEADY, ROOT_MEMORY, LOG_PRIOR, TRAITS


@cython.final
cdef class Models:
    cdef const double[:, ::1] table
    cdef Py_ssize_t count, plain, length
    cdef double[:, :, :, ::1] gains
    cdef double[:, ::1] ones, determinants

    cdef void tabulate(self, Py_ssize_t g) noexcept


@cython.final
cdef class Fit:
    cdef Models every
    cdef const double[:, ::1] models
    cdef Py_ssize_t first, last, values, free, segments
    cdef double[:, ::1] sums
    cdef double[::1] squares, determinant, log_weight, weight, gain, information

    cdef void start(self, double longest, double slowest) noexcept nogil
    cdef void add(self, const double *y, Py_ssize_t n, Py_ssize_t cut) noexcept nogil
    cdef double finish(self) noexcept nogil
    cdef double normalise(self, const double *log_weight) noexcept nogil
    cdef double memory(self) noexcept nogil
    cdef double long_run(self, double a, double b) noexcept nogil
