cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint64_t

from cbpgraph._ext.permutation cimport Lanes
from cbpgraph._ext.tasks cimport Job


cdef extern from "Python.h" nogil:
    # A tuple never changes, so its items can be borrowed without the GIL.
    PyObject *item "PyTuple_GET_ITEM"(PyObject *items, Py_ssize_t index)


@cython.final
cdef class Sampler(Job):
    cdef tuple scanners
    cdef Lanes lanes
    cdef uint64_t seed
    cdef Py_ssize_t drawn
    cdef double[:, ::1] maxima

    cdef int reach(self, Py_ssize_t size) except -1 nogil
