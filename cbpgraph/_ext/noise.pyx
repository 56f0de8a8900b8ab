"""What is left within the segments of a partition, seen in sums over blocks of rows."""

cimport cython
from libc.math cimport INFINITY, log, sqrt

import numpy as np

from cbpgraph._ext.cuts cimport Cuts
from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    double inner(count_t width, const double *x, const double *y)

cdef enum:
    AIM, OLD, NEW, BLOCK, LAST, ROWS

# A cut between segments of a and b rows is as precise as a mean of h = ab / (a + b).
cdef enum:
    COARSE = 2  # Blocks of h over this see dependence nearly as slow as the cut's own scale.
    FINE = 6  # Blocks of h over this are many to a segment, so fitting its mean hides little.
    CONTEXT = 96  # blocks around a cut, which give their variance to 15%

cdef double CHANCE = 1.75  # how much noisier the few blocks of two segments often look by chance


cdef inline void add(Tally *tally, double own, double product, double spent) noexcept nogil:
    tally.spent += own * spent
    tally.own += own
    tally.next += product
    tally.next2 += product * product


@cython.final
cdef class Noise:
    """Three views of the residuals: whole, along one cut's step, and the last column alone."""

    def __init__(self, Cuts cuts):
        self.cuts, self.scratch = cuts, np.empty((ROWS, cuts.sums.shape[1]))

    def evidence(self, Py_ssize_t cut):
        """The nats by which a cut's gain exceeds what a search of the noise around it finds."""
        if not 0 < cut <= self.cuts.size:
            raise ValueError(f"there is no cut {cut}")
        return self.excess(cut)

    cdef double aim(self, Py_ssize_t cut) noexcept nogil:
        """Point the second view along a cut's step, and return the step's squared length."""
        cdef Py_ssize_t j, t = self.cuts.place[cut], width = self.scratch.shape[1]
        cdef Py_ssize_t a = self.cuts.place[self.cuts.before[cut]]
        cdef Py_ssize_t b = self.cuts.place[self.cuts.after[cut]]
        cdef double *step = &self.scratch[<int>AIM, 0]
        for j in range(width):
            step[j] = ((self.cuts.sums[t, j] - self.cuts.sums[a, j]) / (t - a)
                       - (self.cuts.sums[b, j] - self.cuts.sums[t, j]) / (b - t))
        cdef double square = inner(width, step, step), inverse = 1 / sqrt(square + TINY)
        for j in range(width):
            step[j] *= inverse
        return square

    cdef void clear(self) noexcept nogil:
        self.whole = self.along = self.spread = Tally(0, 0, 0, 0)
        self.count = self.spent = 0

    cdef void survey(self, Py_ssize_t cut, Py_ssize_t first, Py_ssize_t size,
                     Py_ssize_t count) noexcept nogil:
        """Add a run of blocks to the tallies. `cut` is any that is left, best a near one."""
        cdef Py_ssize_t i, j, t, a, b, width = self.scratch.shape[1]
        cdef double *old = &self.scratch[<int>OLD, 0]
        cdef double *new = &self.scratch[<int>NEW, 0]
        cdef double *block = &self.scratch[<int>BLOCK, 0]
        cdef double *last = &self.scratch[<int>LAST, 0]
        cdef const double *low
        cdef const double *here
        cdef const double *high
        cdef double share, along, before = 0
        for j in range(width):
            old[j] = last[j] = 0
        while self.cuts.place[cut] > first:
            cut = self.cuts.before[cut]
        for i in range(count + 1):
            t = first + i * size
            while self.cuts.place[self.cuts.after[cut]] < t:
                cut = self.cuts.after[cut]
            a, b = self.cuts.place[cut], self.cuts.place[self.cuts.after[cut]]
            low, here, high = &self.cuts.sums[a, 0], &self.cuts.sums[t, 0], &self.cuts.sums[b, 0]
            share = <double>(t - a) / (b - a)
            for j in range(width):
                new[j] = (here[j] - low[j]) - share * (high[j] - low[j])
            if i:
                for j in range(width):
                    block[j] = new[j] - old[j]
                along = inner(width, block, &self.scratch[<int>AIM, 0])
                # Fitting a segment's mean takes one degree of freedom from its blocks.
                share = min(1, <double>size / (b - a))
                add(&self.whole, inner(width, block, block), inner(width, block, last), share)
                add(&self.along, along * along, along * before, share)
                add(&self.spread, block[width - 1] * block[width - 1],
                    block[width - 1] * last[width - 1], share)
                self.spent += share
                self.count += 1
                block, last, before = last, block, along
            old, new = new, old

    cdef inline double long_run(self, Tally tally, Py_ssize_t size, double length) noexcept nogil:
        """The variance a row of a sum over a segment, were the blocks an AR(1) series.

        Fitting the means lowers its coefficient r by 1 + 3r times the share of blocks spent,
        counted where the noise is. No dependence inflates a sum by more than its number of terms.
        """
        cdef double own = tally.own + TINY * size * self.count, r = tally.next / own
        cdef double spent = max(self.spent / self.count, min(0.5, tally.spent / own))
        r += spent * (1 + 3 * max(r, 0))
        r = min(max(r, 0), 1 - TINY)
        return own / (size * self.count * (1 - spent)) * min((1 + r) / (1 - r), 2 * length / size)

    cdef double beside(self, Py_ssize_t cut, Py_ssize_t size, Py_ssize_t rows) noexcept nogil:
        """The variance along the step of blocks in the `rows` after a cut, or -`rows` before it."""
        cdef Py_ssize_t count = min(max(rows, -rows) // size, CONTEXT // 2)
        self.clear()
        self.survey(cut, self.cuts.place[cut] - (count * size if rows < 0 else 0), size, count)
        return self.along.own / max(self.count - self.spent, 1)

    cdef double excess(self, Py_ssize_t cut) noexcept nogil:
        cdef Py_ssize_t n = self.cuts.n, t = self.cuts.place[cut], size = 1, count, i
        cdef Py_ssize_t left = t - self.cuts.place[self.cuts.before[cut]]
        cdef Py_ssize_t right = self.cuts.place[self.cuts.after[cut]] - t
        cdef double length = <double>left * right / (left + right), gain = length * self.aim(cut)
        # The gain of a cut in noise is about a gamma variable with this mean and this scale.
        cdef double mean = 0, scale = 0, free = 0
        for i in range(2):
            count = max(1, <Py_ssize_t>(length / (FINE if i else COARSE)))
            if i and count == size:
                break
            size, count = count, min(CONTEXT, n // count)
            self.clear()
            self.survey(cut, min(max(t - count // 2 * size, 0), n - count * size), size, count)
            free = self.count - self.spent
            if free < 1:
                return -INFINITY
            mean = max(mean, self.long_run(self.whole, size, length))
            scale = max(scale, self.long_run(self.along, size, length))
            if gain <= max(mean, scale):
                return -log(n / length)
        # The two segments may be noisier than their surroundings. They weigh in as in Welch's test.
        cdef double usual = self.along.own / free + TINY * size
        cdef double own = self.beside(cut, size, -left) / left
        own += self.beside(cut, size, right) / right
        scale *= max(1, own * length / (CHANCE * usual))
        mean = max(mean, scale)
        cdef double ratio = max(gain / mean, 1), twice = mean / scale * (ratio - 1 - log(ratio))
        # Chernoff's bound on that tail, tempered as Student's is, less the places tried.
        return free / 2 * log(1 + twice / free) - log(n / length)
