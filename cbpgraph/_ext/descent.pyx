"""Binary segmentation: test a stretch, and if it holds a change, go on in its two parts."""

cimport cython
from libc.float cimport DBL_MIN

import numpy as np

from cbpgraph._ext.blocking cimport Blocks, Planner
from cbpgraph._ext.stretch cimport Outcome, Stretch


cdef enum:
    BATCH = 32  # stretches between two chances for Ctrl-C, which take a second at most
    DEPTH = 64  # The shorter part goes first, so the stack is under log2 n deep.


cdef struct Found:
    Py_ssize_t start, stop, size
    Outcome outcome


@cython.final
cdef class Descent:
    """A stretch passes if its p-value, over its share of the series and over `share`, is `alpha`.

    Each row of `doubts` is a range of places and the least p-value that a change there can have.
    """

    cdef Planner planner
    cdef Stretch stretch
    cdef const double[:, ::1] doubts
    cdef double alpha, share
    cdef Py_ssize_t[DEPTH][2] stack
    cdef Py_ssize_t depth

    def __init__(self, Planner planner not None, doubts, double alpha, double share, seed):
        if not (alpha > 0 and share > 0):
            raise ValueError("the level must be positive")
        self.planner, self.stretch = planner, Stretch(np.asarray(planner.gauge.cuts.sums), seed)
        self.doubts, self.alpha, self.share = np.array(doubts, float).reshape(-1, 3), alpha, share

    def run(self, Py_ssize_t start, Py_ssize_t stop, bint recurse):
        """Yield each test as (start, stop, block size, outcome), with size 0 if none was made."""
        cdef Found[BATCH] found
        cdef Py_ssize_t i, count
        self.planner.gauge.check(start, start + 1, stop)
        self.depth = 0
        self.push(start, stop)
        while self.depth:
            with nogil:
                count = self.advance(found, recurse)
            for i in range(count):
                yield found[i].start, found[i].stop, found[i].size, found[i].outcome

    cdef void push(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        self.stack[self.depth][0], self.stack[self.depth][1] = start, stop
        self.depth += 1

    cdef Py_ssize_t advance(self, Found *found, bint recurse) noexcept nogil:
        cdef Py_ssize_t start, cut, stop, count = 0
        while self.depth and count < BATCH:
            self.depth -= 1
            start, stop = self.stack[self.depth][0], self.stack[self.depth][1]
            found[count] = self.test(start, stop)
            cut = found[count].outcome.place
            if recurse and found[count].size and found[count].outcome.pvalue <= self.alpha:
                if cut - start < stop - cut:
                    self.push(cut, stop)
                    self.push(start, cut)
                else:
                    self.push(start, cut)
                    self.push(cut, stop)
            count += 1
        return count

    cdef Found test(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Blocks blocks = self.planner.within(start, stop)
        if not blocks.size:
            return Found(start, stop, 0, Outcome(0, 0, 1, 0))
        cdef Py_ssize_t i, least = self.planner.least
        cdef double doubt = 2, weight = self.share * (stop - start) / self.planner.gauge.cuts.n
        cdef Outcome outcome = self.stretch.test(start, stop, least, blocks, self.alpha * weight)
        for i in range(self.doubts.shape[0]):
            if self.doubts[i, 0] <= outcome.place <= self.doubts[i, 1]:
                doubt = min(doubt, self.doubts[i, 2])
        outcome.pvalue = min(1, max(outcome.pvalue / weight, doubt if doubt <= 1 else 0, DBL_MIN))
        outcome.floor = min(outcome.floor / weight, outcome.pvalue)
        return Found(start, stop, blocks.size, outcome)
