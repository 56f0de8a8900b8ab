cimport cython
from cpython.object cimport PyObject

from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.sampler cimport Sampler
from cbpgraph._ext.scan cimport Peak


cdef enum Method:
    AUTO, SKEW, ASYMPTOTIC, PERMUTATION, TAIL


# What one view shows, and its p-value among all the views. `far` is NaN until it is needed.
cdef struct Verdict:
    Py_ssize_t view
    Peak peak
    double log_pvalue, floor, far
    Method method


@cython.final
cdef class Scans:
    cdef readonly Circle circle
    cdef readonly tuple views
    cdef Py_ssize_t count, resamples, steps
    cdef Method policy
    cdef double level
    cdef bint begun, prepared
    cdef Sampler sampler
    cdef readonly double[::1] shares
    cdef double[:, ::1] work
    cdef Verdict *verdicts

    cdef PyObject *view(self, Py_ssize_t v) noexcept nogil
    cdef int prepare(self) except -1 nogil
    cdef bint uses_formula(self) noexcept nogil
    cdef int aim(self, Py_ssize_t v, Py_ssize_t start, Py_ssize_t stop,
                 Py_ssize_t column) except -1 nogil
    cdef int judge(self, Verdict *verdict) except -1 nogil
    cdef int judge_best(self, Py_ssize_t start, Py_ssize_t stop, Verdict *best) except -1 nogil
    cdef double far(self, Verdict *verdict) noexcept nogil
    cdef int is_beyond_resampling(self, Verdict *verdict) except -1 nogil
    cdef void formula_pvalue(self, Verdict *verdict) noexcept nogil
    cdef int sequential_pvalue(self, Verdict *verdict) except -1 nogil
    cdef double multiplicity(self, Py_ssize_t own, Py_ssize_t rank,
                             Py_ssize_t size) noexcept nogil


cdef tuple as_tuple(Verdict verdict)
