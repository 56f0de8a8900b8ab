"""The search: remove the cheapest cut, again and again, and let its neighbours close the gap."""

cimport cython
from libc.math cimport log

import numpy as np

from cbpgraph._ext.cuts cimport Cuts
from cbpgraph._ext.types cimport count_t, node_t


cdef extern from "simd.h" nogil:
    void PREFETCH(const void *address)


@cython.final
cdef class Merger:
    """A queue of cuts, cheapest first.

    Noise offers many short segments to choose from, and few long ones. So a cut's cost is its gain
    plus `scale` times the log of its shorter segment.

    Each removal logs the earlier state of the cuts that it alters, so that the log read backwards
    builds the partitions from none up.
    """

    cdef Cuts cuts
    cdef double scale
    cdef readonly Py_ssize_t queued, removed
    cdef Py_ssize_t logged
    cdef node_t[::1] heap, slot, log_cut, log_place
    cdef count_t[::1] log_end
    cdef double[::1] gain, log_gain, lost
    cdef double[::1] cost  # of each entry of the heap

    def __init__(self, Cuts cuts, double scale=0):
        self.cuts, self.scale = cuts, scale
        self.heap, self.slot = np.full((2, cuts.size + 2), -1, np.int32)
        self.gain, self.cost, self.lost = np.zeros((3, cuts.size + 2))
        self.log_cut, self.log_place = np.empty((2, 7 * cuts.size), np.int32)
        self.log_gain, self.log_end = np.empty(7 * cuts.size), np.empty(cuts.size, np.int64)

    def fill(self):
        """Queue every cut that is left, unless it is pinned."""
        cdef Py_ssize_t cut = self.cuts.after[0]
        with nogil:
            self.queued = 0
            while cut <= self.cuts.size:
                if not self.cuts.pinned[cut]:
                    self.heap[self.queued], self.slot[cut] = <node_t>cut, <node_t>self.queued
                    self.queued += 1
                self.appraise(cut)
                cut = self.cuts.after[cut]

    def run(self, Py_ssize_t steps):
        """Take up to `steps` cuts off the queue, and remove them."""
        cdef Py_ssize_t cut
        with nogil:
            while steps > 0 and self.queued:
                cut = self.heap[0]
                self.pop()
                self.expect(self.heap[0])
                self.remove(cut)
                steps -= 1

    def record(self):
        """(cut, place, gain) for each entry; then, by removal, its last entry and its loss."""
        entries = [self.log_cut, self.log_place, self.log_gain]
        steps = [self.log_end, self.lost]
        return ([np.asarray(column)[:self.logged] for column in entries]
                + [np.asarray(column)[:self.removed] for column in steps])

    cdef void remove(self, Py_ssize_t cut) noexcept nogil:
        cdef Py_ssize_t i, low = self.cuts.before[cut], high = self.cuts.after[cut]
        # Three cuts to either side; the series' ends stand in for those that are not there.
        cdef Py_ssize_t[6] near = [low, high, 0, 0, 0, 0]
        for i in range(2, 6):
            near[i] = (min(self.cuts.after[near[i - 2]], self.cuts.size + 1) if i % 2
                       else max(self.cuts.before[near[i - 2]], 0))
        self.note(cut)
        cdef bint tight = self.cuts.spare(cut) > 0
        self.cuts.after[low], self.cuts.before[high] = <node_t>high, <node_t>low
        cdef Py_ssize_t apart, count = 4
        cdef Py_ssize_t[2] was = [self.cuts.place[low], self.cuts.place[high]]
        self.lost[self.removed] = self.gain[cut]
        for i in range(4):
            self.note(near[i])
        cdef bint first = tight and self.trial(high) > self.trial(low)
        self.lost[self.removed] -= self.cuts.move(near[first])
        self.lost[self.removed] -= self.cuts.move(near[not first])
        # A cut that moves off may free the next one, which it held at the least distance.
        for i in range(2):
            apart = self.cuts.place[near[i + 2]] - was[i]
            if max(apart, -apart) == self.cuts.least and self.cuts.place[near[i]] != was[i]:
                if count == 4:
                    self.note(near[4])
                    self.note(near[5])
                count = 6
                self.lost[self.removed] -= self.cuts.move(near[i + 2])
        self.log_end[self.removed] = self.logged
        self.removed += 1
        for i in range(count):
            self.appraise(near[i])

    cdef inline void expect(self, Py_ssize_t cut) noexcept nogil:
        """Fetch early what the next removal will read, which in a long series lies anywhere."""
        cdef Py_ssize_t i, width = self.cuts.sums.shape[1]
        cdef Py_ssize_t row = cut * self.cuts.n // (self.cuts.size + 1)  # about where it began
        PREFETCH(&self.cuts.place[cut])
        PREFETCH(&self.cuts.before[cut])
        PREFETCH(&self.cuts.after[cut])
        PREFETCH(&self.cuts.pinned[cut])
        PREFETCH(&self.slot[cut])
        PREFETCH(&self.gain[cut])
        for i in range(max(row * width - 96, 0), min(row * width + 96, self.cuts.n * width), 8):
            PREFETCH(&self.cuts.sums[0, 0] + i)

    cdef double trial(self, Py_ssize_t cut) noexcept nogil:
        """What a cut would gain by moving."""
        cdef node_t place = self.cuts.place[cut]
        cdef double won = self.cuts.move(cut)
        self.cuts.place[cut] = place
        return won

    cdef inline void note(self, Py_ssize_t cut) noexcept nogil:
        if 0 < cut <= self.cuts.size:
            self.log_cut[self.logged] = <node_t>cut
            self.log_place[self.logged] = self.cuts.place[cut]
            self.log_gain[self.logged] = self.gain[cut]
            self.logged += 1

    cdef inline void appraise(self, Py_ssize_t cut) noexcept nogil:
        if 0 < cut <= self.cuts.size:
            self.gain[cut] = self.cuts.gain(cut)
            if self.slot[cut] >= 0:
                self.sift(self.slot[cut], cut, self.gain[cut] - self.cuts.spare(cut)
                          + self.scale * log(self.cuts.shorter(cut)))

    cdef void pop(self) noexcept nogil:
        self.slot[self.heap[0]] = -1
        self.queued -= 1
        if self.queued:
            self.sift(0, self.heap[self.queued], self.cost[self.queued])

    cdef void sift(self, Py_ssize_t at, Py_ssize_t cut, double cost) noexcept nogil:
        """Put a cut in the heap, as far up or down from the entry `at` as its cost requires."""
        cdef Py_ssize_t other
        while True:
            other = (at - 1) // 2
            if not (at and self.cost[other] > cost):
                other = 2 * at + 1
                if other + 1 < self.queued:
                    other += self.cost[other + 1] < self.cost[other]
                if not (other < self.queued and self.cost[other] < cost):
                    break
            self.heap[at], self.cost[at] = self.heap[other], self.cost[other]
            self.slot[self.heap[at]], at = <node_t>at, other
        self.heap[at], self.cost[at], self.slot[cut] = <node_t>cut, cost, <node_t>at
