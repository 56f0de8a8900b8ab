from cbpgraph._ext.permutation cimport Circle
from cbpgraph._ext.scan cimport Peak, Scanner
from cbpgraph._ext.tails cimport Terms
from cbpgraph._ext.tasks cimport Job


cdef class View:
    cdef Circle circle
    cdef Py_ssize_t low, high, starts, steps, width
    cdef bint intervals, skewed, described, searched
    cdef Scanner scanner
    cdef Job search
    cdef Terms terms
    cdef double[::1] scores, inside, leaning

    cdef void begin(self, Scanner scanner, steps, runtime)
    cdef int prepare(self) except -1 nogil
    cdef int find_peak(self, Peak *peak) except -1 nogil
    cdef void observe(self, Py_ssize_t start, Py_ssize_t column) noexcept nogil
    cdef Peak at(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t column) noexcept nogil
    cdef void describe(self) noexcept nogil
    cdef bint fits_formula(self) noexcept nogil
    cdef double log_formula(self, double statistic) noexcept nogil
    cdef double log_far(self, Peak peak) noexcept nogil
    cdef void mark(self, Peak peak) noexcept nogil
    cdef double log_bound(self, bint either_sign) noexcept nogil


cdef View view_of(data, Circle circle, design, runtime)
