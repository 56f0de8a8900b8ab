"""The memory of a stretch, from the correlation of neighbouring blocks at each size of block."""

cimport cython
from libc.math cimport fabs, sqrt

import numpy as np

from cbpgraph._ext.cuts cimport Cuts
from cbpgraph._ext.noise cimport TINY, Noise, Tally
from cbpgraph._ext.types cimport node_t

# Standard errors at which a correlation counts. Missing one raises the level, and one taken wrongly
# costs power in proportion to its blocks.
cdef double FIRST = 1.3  # between the shortest blocks
cdef double NEXT = 2  # at the size after one that counted; half that for the spread, which is faint
cdef double ALONE = 2.7  # at any other size
cdef double BOUND = 2  # under the estimate, for the lower bound
cdef double MOST = 0.9  # Blocks more alike than this are too short to say how far the memory goes.
cdef double FITTED = 0.3  # Where the means take this share of the blocks, no correlation is left.

cdef enum:
    FEWEST = 12  # Fewer blocks cannot show a correlation of two standard errors.
    CONTEXT = 512  # A shorter stretch borrows rows from around it, to see a correlation of 0.1.
    BLOCKS = 2048  # in a stretch, at most: a memory under one of them cannot matter to it


@cython.final
cdef class Gauge:
    """Measures memory, given some cuts and one more. No measure comes out under `floor`."""

    def __init__(self, sums, given, double floor):
        self.given, self.floor = np.ascontiguousarray(given, np.int64), floor
        Cuts(sums, self.given, 1)  # It refuses cuts that are out of order or range.
        self.cuts = Cuts(sums, np.arange(1, min(len(given) + 2, len(sums) - 1)), 1)
        self.noise = Noise(self.cuts)

    def whole(self, Py_ssize_t cut):
        """The memory of the series."""
        self.check(0, cut, self.cuts.n)
        with nogil:
            found = self.measure(0, cut, self.cuts.n, 1, self.cuts.n)
        return found

    def around(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop, Py_ssize_t reach):
        """The memory of start:stop, as far as blocks of `reach` rows show it."""
        self.check(start, cut, stop)
        with nogil:
            found = self.near(start, cut, stop, reach)
        return found

    def check(self, start, cut, stop):
        if not 0 <= start < cut < stop <= self.cuts.n:
            raise ValueError(f"there is no cut at {cut} in {start}:{stop}")

    cdef Py_ssize_t rank(self, Py_ssize_t place) noexcept nogil:
        """How many of the given cuts lie before this place."""
        cdef Py_ssize_t middle, low = 0, high = self.given.shape[0]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.given[middle] < place else (low, middle)
        return low

    cdef Memory near(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop,
                     Py_ssize_t reach) noexcept nogil:
        cdef Py_ssize_t size = min(max(stop - start, CONTEXT), self.cuts.n)
        cdef Py_ssize_t first = min(max(start + stop - size, 0) // 2, self.cuts.n - size)
        return self.measure(first, cut, first + size, max(1, size // BLOCKS), reach)

    cdef Py_ssize_t arrange(self, Py_ssize_t start, Py_ssize_t cut, Py_ssize_t stop) noexcept nogil:
        """Keep this cut and the given ones that bear on start:stop, and return its number."""
        cdef Py_ssize_t i, first = max(self.rank(start) - 1, 0), own = self.rank(cut) - first + 1
        cdef Py_ssize_t last = min(self.rank(stop) + 1, self.given.shape[0]), count = own
        for i in range(first, last):
            count += self.given[i] > cut
            self.cuts.place[count if self.given[i] > cut else i - first + 1] = <node_t>self.given[i]
        self.cuts.place[own], self.cuts.place[count + 1] = <node_t>cut, <node_t>self.cuts.n
        self.cuts.size = count
        return own

    cdef Memory measure(self, Py_ssize_t start, Py_ssize_t place, Py_ssize_t stop,
                        Py_ssize_t finest, Py_ssize_t coarsest) noexcept nogil:
        """The longest memory that any view shows in blocks of `finest` to `coarsest` rows.

        Were blocks of g rows AR(1) with coefficient r, the memory would be 2 g r / (1 - r^2).
        """
        coarsest = max(min(coarsest, (stop - start) // FEWEST), 1)
        finest = min(finest, coarsest)
        cdef Py_ssize_t view, size = finest, cut = self.arrange(start, place, stop)
        cdef Tally[3] views
        cdef double[3] rows
        cdef bint[3] seen
        cdef double own, share, r, error, bar, variance
        cdef double lost = self.floor, least = self.floor, inflation = max(self.floor, 1)
        self.noise.aim(cut)
        while size <= coarsest:
            self.noise.clear()
            self.noise.survey(cut, start, size, (stop - start) // size)
            if size > 1:
                self.noise.survey(cut, start + size // 2, size, (stop - start - size // 2) // size)
            views[0], views[1], views[2] = self.noise.whole, self.noise.along, self.noise.spread
            share = self.noise.spent / max(self.noise.count, 1)
            for view in range(3):
                own = views[view].own + TINY * size * self.noise.count + TINY
                variance = own / (size * max(self.noise.count - self.noise.spent, 1))
                r = (views[view].next + share * views[view].own) / own * (share < FITTED)
                # The two blockings overlap, and together are worth about one and a half.
                error = sqrt(views[view].next2 * (4 / 3. if size > 1 else 1)) / own
                if size == 1 and view == 0:
                    r = fabs(r)  # Rows that avoid each other hide changes, unless kept apart too.
                if size == finest:
                    rows[view], bar = variance, FIRST
                else:
                    bar = NEXT / (1 + (view == 2)) if seen[view] else ALONE
                seen[view] = r > bar * error
                if seen[view]:
                    lost = max(lost, length(size, r))
                    least = max(least, length(size, r - BOUND * error))
                    inflation = max(inflation, variance / rows[view] * (1 + 2 * min(r, MOST)))
            size *= 2
        return Memory(lost, least, inflation)


cdef inline double length(Py_ssize_t size, double r) noexcept nogil:
    r = min(max(r, 0), MOST)
    return 2 * size * r / (1 - r * r)
