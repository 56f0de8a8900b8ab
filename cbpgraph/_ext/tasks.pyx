"""Numbered tasks: a few run in place without the GIL, and many go to the runtime's threads."""

# Roughly the nanoseconds between two chances for Ctrl-C to land.
BATCH_STEPS = 20_000_000


cdef class Job:
    """Each task takes about `steps` nanoseconds, and a batch holds a multiple of `grain`.

    The batches, and the order in which they are joined, do not depend on the number of threads.
    """

    def __init__(self, runtime, label, steps, grain=1):
        self.runtime, self.label = runtime, label
        self.batch = max(1, BATCH_STEPS // (max(1, steps) * grain)) * grain

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Do the tasks first:last."""

    cdef Job fork(self):
        """The same job with working memory of its own, and nothing done."""
        raise NotImplementedError

    cdef void join(self, Job part):
        """Take over what a fork has done."""

    cdef int perform(self, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
        if last - first > self.batch:
            return self._spread(first, last)
        self.run(first, last)
        return 0

    cdef int _spread(self, Py_ssize_t first, Py_ssize_t last) except -1 with gil:
        starts = range(first, last, self.batch)
        spans = [(start, min(start + self.batch, last)) for start in starts]
        for part in self.runtime.map(self._run_fork, spans, self.label):
            self.join(part)
        return 0

    def _run_fork(self, span):
        cdef Job part = self.fork()
        cdef Py_ssize_t first = span[0], last = span[1]
        with nogil:
            part.run(first, last)
        return part
