"""The maximum of each of several scans, under the same random circular block permutations."""

cimport cython
from cpython.object cimport PyObject

from cbpgraph._ext.permutation cimport Circle, Lanes
from cbpgraph._ext.scan cimport Scanner
from cbpgraph._ext.tasks cimport Job


@cython.final
cdef class Sampler(Job):
    """Fills in maxima[view, b], where resample b depends only on the circle and on seed + b."""

    def __init__(self, tuple scanners, Circle circle, width, seed, double[:, ::1] maxima, runtime,
                 steps):
        Job.__init__(self, runtime, "resampling", steps, width)
        self.scanners, self.lanes = scanners, Lanes(circle, width)
        self.seed, self.maxima = seed, maxima

    cdef void run(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        cdef Py_ssize_t v
        while first < last:
            self.lanes.draw(self.seed + first, min(self.lanes.width, last - first))
            for v in range(self.maxima.shape[0]):
                (<Scanner>item(<PyObject *>self.scanners, v)).maxima(
                    self.lanes, self.maxima[v, first:])
            first += self.lanes.count

    cdef Job fork(self):
        scanners = tuple([(<Scanner>scanner).fork() for scanner in self.scanners])
        return Sampler(scanners, self.lanes.layout.circle, self.lanes.width, self.seed,
                       self.maxima, self.runtime, 0)

    cdef int reach(self, Py_ssize_t size) except -1 nogil:
        """Draw at least the first `size` resamples. Batches grow, to give threads work."""
        cdef Py_ssize_t width = self.lanes.width
        if size > self.drawn:
            size = max(size, self.drawn + self.drawn // 2)
            size = min((size + width - 1) // width * width, self.maxima.shape[1])
            self.perform(self.drawn, size)
            self.drawn = size
        return 0
