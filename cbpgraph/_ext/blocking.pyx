"""The block size and the exclusion window that a memory calls for."""

cimport cython
from libc.math cimport ceil, sqrt

from cbpgraph._ext.memory cimport Gauge, Memory


cpdef enum:
    LEAST_BLOCKS = 8  # Fewer have too few orders for a p-value of 0.05.
    SEVERAL = 3  # sure cuts, which mark a series as one of regimes

cdef double VARIANCE_ERROR = 0.1  # The estimate of memory runs half over the truth: this is 7%.
cdef double BALANCE = 0.75  # where the two costs meet, calibrated to a level of 5%
cdef double PLENTY = 32  # blocks, of which a run of four has a chance of one in a thousand
cdef double MEMORIES = 1.5  # in a block: neighbouring blocks of AR(1) then correlate by under 0.4
cdef double WINDOW_SHARE = 0.6  # Blocks are several memories long: likeness has died out by here.


cpdef Py_ssize_t block_size(double lost, double least, Py_ssize_t n,
                            Py_ssize_t sure) noexcept nogil:
    """Blocks of L leave out lost / L of the variance, and cost power in proportion to L / n.

    Beside `sure` cuts, what looks like a long memory may be further changes. Enough blocks are
    kept to show the one, and twice as many, whatever the memory, where there are several.
    """
    cdef double size = min(lost / VARIANCE_ERROR, BALANCE * sqrt(lost * n))
    if sure >= SEVERAL:
        size = min(size, n / (2 * PLENTY))
    elif sure:
        size = min(size, max(n / PLENTY, outlasting(least)))
    return max(1, <Py_ssize_t>ceil(size))


cpdef Py_ssize_t outlasting(double least) noexcept nogil:
    """The shortest blocks that a swing cannot span more than one or two of."""
    return max(1, <Py_ssize_t>ceil(MEMORIES * least - 0.2))


@cython.final
cdef class Planner:
    """Chooses the null of a series with this `memory`, and of any stretch of it.

    The gauge holds its sure cuts. Segments have `least` rows or more, nodes are runs of `window`
    rows, and `period` is that of a season left in, or 0.
    """

    def __init__(self, Gauge gauge not None, Memory memory, Py_ssize_t least, Py_ssize_t window,
                 Py_ssize_t period):
        if least < 1 or window < 1 or period < 0:
            raise ValueError("lengths must be positive")
        self.gauge, self.least, self.window, self.period = gauge, least, window, period
        self.whole = self.choose(memory, gauge.cuts.n, gauge.given.shape[0])

    def stretch(self, Py_ssize_t start, Py_ssize_t stop):
        """The null of start:stop. Its size is 0 if that is too short or dependent to test."""
        self.gauge.check(start, start + 1, stop)
        with nogil:
            found = self.within(start, stop)
        return found

    cdef Blocks within(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t n = stop - start, edge = margin(n, self.least)
        if n < 2 * edge:
            return Blocks(0, 0)
        if n == self.gauge.cuts.n:
            return self.whole
        cdef Py_ssize_t cut = self.gauge.cuts.best(start, start + n // 2, stop, start + edge,
                                                   stop - edge)
        cdef Memory memory = self.gauge.near(start, cut, stop, n // 4)
        if 2 * memory.lost * LEAST_BLOCKS > n:
            return Blocks(0, 0)
        cdef Py_ssize_t sure = (self.gauge.rank(stop - self.least)
                                - self.gauge.rank(start + self.least + 1))
        return self.choose(memory, n, max(sure, 0))

    cdef Blocks choose(self, Memory memory, Py_ssize_t n, Py_ssize_t sure) noexcept nogil:
        cdef Py_ssize_t most = max(1, n // LEAST_BLOCKS), period = self.period
        cdef Py_ssize_t size = min(max(block_size(memory.lost, memory.least, n, sure), self.window),
                                   most)
        if 0 < period <= most and sure < SEVERAL:
            size = period * min((size + period - 1) // period, most // period)
        cdef Py_ssize_t reach = <Py_ssize_t>ceil(WINDOW_SHARE * size) if memory.lost else 0
        return Blocks(size, max(reach, min(self.window - 1, most)))
