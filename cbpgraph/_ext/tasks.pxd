cdef class Job:
    cdef object runtime
    cdef str label
    cdef Py_ssize_t batch

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil
    cdef Job fork(self)
    cdef void join(self, Job part)
    cdef int perform(self, Py_ssize_t first, Py_ssize_t last) except -1 nogil
    cdef int _spread(self, Py_ssize_t first, Py_ssize_t last) except -1 with gil
