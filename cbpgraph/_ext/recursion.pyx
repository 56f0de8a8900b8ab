"""Binary and circular segmentation (the paper's Section 6.2), which take the GIL only to plan."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport exp, log
from libc.stdlib cimport free, realloc

from cbpgraph._ext.pvalues cimport Scans, Verdict, as_tuple


cdef struct Stretch:
    Py_ssize_t start, stop
    bint tested
    Verdict verdict


@cython.final
cdef class Recursion:
    """`stretches` is both the queue and the result: each one that passes appends its parts."""

    cdef object plan
    cdef Scans test
    cdef double log_multiplicity, least_log_pvalue
    cdef Stretch *stretches
    cdef Py_ssize_t count, room

    def __dealloc__(self):
        free(self.stretches)

    cdef int append(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        cdef void *larger
        if self.count == self.room:
            larger = realloc(self.stretches, (2 * self.room + 16) * sizeof(Stretch))
            if not larger:
                raise MemoryError
            self.stretches, self.room = <Stretch *>larger, 2 * self.room + 16
        self.stretches[self.count].start, self.stretches[self.count].stop = start, stop
        self.stretches[self.count].tested = False
        self.count += 1
        return 0

    cdef int ask(self, Py_ssize_t start, Py_ssize_t stop) except -1 with gil:
        """Whether the plan has a test for that stretch."""
        PyErr_CheckSignals()
        self.test = None
        planned = self.plan(start, stop)
        if planned is None:
            return False
        self.test, self.log_multiplicity, self.least_log_pvalue = planned
        if self.test.circle.n != stop - start:
            raise ValueError(f"the graph of {start}:{stop} has {self.test.circle.n} nodes")
        return True

    cdef int judge(self, Stretch *stretch) except -1 nogil:
        cdef Verdict *verdict = &stretch.verdict
        self.test.judge_best(0, 0, verdict)
        verdict.log_pvalue += self.log_multiplicity
        verdict.log_pvalue = min(0.0, max(verdict.log_pvalue, self.least_log_pvalue))
        if verdict.floor:
            verdict.floor = min(1.0, verdict.floor * exp(self.log_multiplicity))
        verdict.peak.start += stretch.start
        verdict.peak.stop += stretch.start
        stretch.tested = True
        return 0

    cdef int split(self, Stretch stretch, Py_ssize_t least) except -1 nogil:
        """Cut at those ends of the peak that are `least` or more from the ends of the stretch."""
        cdef Py_ssize_t end, cut, before = stretch.start
        for end in range(2):
            cut = stretch.verdict.peak.stop if end else stretch.verdict.peak.start
            if stretch.start + least <= cut <= stretch.stop - least:
                self.append(before, cut)
                before = cut
        return self.append(before, stretch.stop) if before > stretch.start else 0


def recurse(plan, Py_ssize_t n, double alpha, bint intervals, Py_ssize_t least):
    """(start, stop, verdict or None) for each stretch, parents first."""
    cdef Recursion queue = Recursion()
    cdef Stretch *stretch
    cdef Py_ssize_t i = 0
    queue.plan = plan
    with nogil:
        queue.append(0, n)
        while i < queue.count:
            stretch = &queue.stretches[i]
            if queue.ask(stretch.start, stretch.stop):
                queue.judge(stretch)
                # A resampled p-value that equals alpha passes, whatever its rounding.
                if stretch.verdict.log_pvalue <= log(alpha) + 1e-12:
                    queue.split(stretch[0], max(1, least) if intervals else 1)
            i += 1
    return [(one.start, one.stop, as_tuple(one.verdict) if one.tested else None)
            for one in queue.stretches[:queue.count]]
