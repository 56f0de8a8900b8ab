"""A partition of a series of vectors, and the least-squares gain of each of its cuts."""

cimport cython

import numpy as np

from cbpgraph._ext.types cimport count_t, node_t


cdef extern from "gains.h" nogil:
    count_t best_place(count_t width, const double *sums, bint family, count_t a, count_t b,
                       count_t low, count_t high, count_t stride, double *top, count_t best)

cdef enum:
    GRID = 64  # A cut tries this many places, and then as many around the best: a bounded cost.
    CROWDED = 6  # Three segments that span under this many of the shortest are as they began.
    ZOOM = 4  # the steps of the coarser grid, to either side, that the finer one spans


@cython.final
cdef class Cuts:
    """Cuts numbered from 1, in a linked list. Numbers 0 and `size` + 1 are the series' ends.

    `sums` holds the running sums of the rows. Cuts that move stay `least` rows apart.
    In a `family` each column is a graph of its own, and a cut gains what the best one does.
    """

    def __init__(self, sums, places, Py_ssize_t least, bint family=False):
        self.sums, self.least, self.family = sums, least, family
        self.n, self.size = len(sums) - 1, len(places)
        cdef const count_t[:] given = np.asarray(places, np.int64)
        cdef node_t[:, ::1] table = np.zeros((4, self.size + 2), np.int32)
        cdef Py_ssize_t i, place, last = -1
        for i in range(self.size + 2):
            place = given[i - 1] if 0 < i <= self.size else self.n * (i > 0)
            if place <= last or least < 1:
                raise ValueError("cuts must rise strictly within the series")
            table[0, i], table[1, i], table[2, i] = <node_t>place, <node_t>(i - 1), <node_t>(i + 1)
            last = place
        self.place, self.before, self.after = table[0], table[1], table[2]
        self.pinned = table[3]

    def pin(self, flags):
        """Say of each cut whether it must stay where it is."""
        np.asarray(self.pinned)[1:self.size + 1] = flags

    def left(self):
        """The place of each cut that is left, by its number."""
        cdef Py_ssize_t cut = self.after[0]
        found = {}
        while cut <= self.size:
            found[cut] = self.place[cut]
            cut = self.after[cut]
        return found

    def settle(self, Py_ssize_t cut):
        """Move one cut to its best place between its neighbours, and return that place."""
        if not 0 < cut <= self.size:
            raise ValueError(f"there is no cut {cut}")
        with nogil:
            self.move(cut)
        return self.place[cut]

    def best_split(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t low, Py_ssize_t high):
        """The cut of start:stop that explains the most, from `low` to `high`."""
        if not 0 <= start < low <= high < stop <= self.n:
            raise ValueError(f"{low} to {high} are no cuts of {start}:{stop}")
        with nogil:
            low = self.best(start, (low + high) // 2, stop, low, high)
        return low

    def gain_of(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop):
        """The scatter of start:stop that a cut explains."""
        return self.split(start, cut, stop) if 0 <= start < cut < stop <= self.n else 0.0

    def gains(self, Py_ssize_t start, Py_ssize_t stop):
        """The scatter of start:stop that a cut explains, at each place from start + 1 on."""
        if not 0 <= start < stop <= self.n:
            raise ValueError(f"no level fits {start}:{stop}")
        cdef double[::1] values = np.empty(stop - start - 1)
        cdef Py_ssize_t t
        with nogil:
            for t in range(start + 1, stop):
                values[t - start - 1] = self.split(start, t, stop)
        return np.asarray(values)

    cdef double gain(self, Py_ssize_t cut) noexcept nogil:
        """The scatter that would be left unexplained without this cut."""
        return self.split(self.place[self.before[cut]], self.place[cut],
                          self.place[self.after[cut]])

    cdef Py_ssize_t shorter(self, Py_ssize_t cut) noexcept nogil:
        """The length of the shorter of its two segments."""
        return min(self.place[cut] - self.place[self.before[cut]],
                   self.place[self.after[cut]] - self.place[cut])

    cdef double spare(self, Py_ssize_t cut) noexcept nogil:
        """What a neighbour that this cut keeps from its place would gain, were the cut removed."""
        cdef Py_ssize_t side, a, b, t, other, own = self.place[cut]
        cdef double best = 0, start, top
        for side in range(2):
            other = self.after[cut] if side else self.before[cut]
            t = self.place[other]
            if not 0 < other <= self.size or max(t - own, own - t) >= 2 * self.least:
                continue
            a = self.place[self.before[cut if side else other]]
            b = self.place[self.after[other if side else cut]]
            # At the start all cuts are this close, and none is held back more than the others.
            if b - a >= min(CROWDED * self.least, self.n // 2):
                start = top = self.split(a, t, b)
                best_place(self.sums.shape[1], &self.sums[0, 0], self.family, a, b, min(t, own),
                           max(t, own) - 1, 1 + self.least // GRID, &top, t)
                best = max(best, top - start)
        return best

    cdef double move(self, Py_ssize_t cut) noexcept nogil:
        """Move a cut to its best place between its neighbours, and return what that gains."""
        if not 0 < cut <= self.size or self.pinned[cut]:
            return 0
        cdef Py_ssize_t a = self.place[self.before[cut]], b = self.place[self.after[cut]]
        cdef Py_ssize_t old = self.place[cut]
        cdef Py_ssize_t new = self.best(a, old, b, a + self.least, b - self.least)
        self.place[cut] = <node_t>new
        return 0 if new == old else self.split(a, new, b) - self.split(a, old, b)

    cdef Py_ssize_t best(self, Py_ssize_t a, Py_ssize_t guess, Py_ssize_t b, Py_ssize_t first,
                         Py_ssize_t last) noexcept nogil:
        """The best cut of a:b from `first` to `last`, or `guess` if none beats it."""
        cdef Py_ssize_t stride, low = first, high = last
        cdef double top = self.split(a, guess, b)
        while low <= high:
            stride = 1 + (high - low) // GRID
            guess = best_place(self.sums.shape[1], &self.sums[0, 0], self.family, a, b, low, high,
                               stride, &top, guess)
            if stride == 1:
                break
            low, high = max(first, guess - ZOOM * stride), min(last, guess + ZOOM * stride)
        return guess

    cdef inline double split(self, Py_ssize_t a, Py_ssize_t t, Py_ssize_t b) noexcept nogil:
        """The scatter of rows a:b that a cut at t explains."""
        cdef double gain = 0
        best_place(self.sums.shape[1], &self.sums[0, 0], self.family, a, b, t, t, 1, &gain, t)
        return gain
