cimport cython

from cbpgraph._ext.types cimport count_t

cdef enum:
    SCALES = 32


# Sums of squared Haar coefficients at scales of 1, 2, 4, ... steps, and how many there are.
cdef struct Spectrum:
    Py_ssize_t scales
    double count[SCALES]
    double energy[SCALES]


# Where a spectrum is taken: rows start:stop, never across one of the `size` rising `bounds`.
cdef struct Window:
    const count_t *bounds
    Py_ssize_t size, start, stop, step, longest, most


@cython.final
cdef class Models:
    cdef const double[::1] time, white, prior, root_memory
    cdef double[:, ::1] inverse, logarithm

    cdef Py_ssize_t within(self, double steps) noexcept nogil
    cdef double fit(self, const Spectrum *spectrum, Py_ssize_t count, double *log_weight,
                    double *squares) noexcept nogil
    cdef void contrasts(self, double a, double b, Py_ssize_t count, double *out) noexcept nogil


cdef void survey(const double *sums, Py_ssize_t stride, Py_ssize_t width, const double *aim,
                 Window window, Spectrum *along, Spectrum *rest) noexcept nogil
cdef double normalise(double *log_weight, Py_ssize_t count, double *weight) noexcept nogil
