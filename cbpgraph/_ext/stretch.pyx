"""The CBP test of one stretch, on the weighted graph that the search reads."""

cimport cython
from libc.math cimport INFINITY, sqrt

import numpy as np

from cbpgraph._ext.blocking cimport Blocks, margin
from cbpgraph._ext.chance cimport below, splitmix
from cbpgraph._ext.noise cimport TINY
from cbpgraph._ext.race cimport MOST, ROUNDING, Race, enter
from cbpgraph._ext.types cimport count_t


cdef extern from "simd.h" nogil:
    double inner(count_t width, const double *x, const double *y)
    void add_row(count_t width, const float *row, float *total)

cpdef enum:
    NODES = 160  # A longer stretch is pooled into runs. More would cost time and add little power.

cdef enum:
    SWEEPS = 2  # of centring, each of which leaves a third of the rows' sums at most

cdef double[PARTS] SHARES = [0.5, 0.25, 0.25]  # of the level: most changes are of location
cdef double RIDGE = 0.1  # of the mean variance: fainter coordinates are not raised to the others


@cython.final
cdef class Stretch:
    """Tests stretches of the vectors whose running sums are `sums`. The last one is the degree.

    The plain graph weighs a pair by its inner product. The even one first gives all coordinates
    the same variance, which brings out the faint ones in which shape and correlation lie.
    """

    def __init__(self, sums, unsigned long long seed):
        self.sums, self.seed = sums, seed
        cdef Py_ssize_t width = self.sums.shape[1]
        if not width:
            raise ValueError("the vectors need a degree")
        self.means, self.leaning = np.empty((NODES, width)), np.empty(width)
        self.emphasis = np.zeros((PARTS, width))
        self.emphasis[<int>PLAIN, :] = 1
        self.emphasis[<int>DEGREE, width - 1] = 1
        self.totals, self.scale = np.empty((2, PARTS, NODES))
        self.weights = np.empty((DEGREE, NODES, NODES), np.float32)
        self.inside = np.empty(NODES, np.float32)
        self.order, self.shuffled = np.empty((2, NODES), np.intc)
        self.maxima = np.empty((PARTS, MOST))

    def run(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t least, Blocks blocks, double level):
        """Test start:stop for a split `least` rows from its ends, just well enough for `level`."""
        if not (0 <= start <= stop - 2 * max(least, 2) and stop < self.sums.shape[0] and level > 0
                and least > 0 and 0 < blocks.size <= stop - start and 0 <= blocks.exclusion < stop):
            raise ValueError(f"no such blocks or split in {start}:{stop}")
        with nogil:
            found = self.test(start, stop, least, blocks, level)
        return found

    cdef Outcome test(self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t least, Blocks blocks,
                      double level) noexcept nogil:
        cdef Py_ssize_t i, part = 0, rows = 1 + (stop - start - 1) // NODES
        cdef Py_ssize_t first = start + (stop - start) % rows // 2
        self.n, self.size = (stop - start) // rows, (blocks.size + rows - 1) // rows
        self.edge = min(margin(self.n, (least + rows - 1) // rows), self.n // 2)
        self.pool(first, rows)
        self.standardise(min((blocks.exclusion + rows - 1) // rows, (self.n - 1) // 4))

        cdef Peak[PARTS] seen
        cdef Race[PARTS] races
        for i in range(self.n):
            self.order[i] = <int>i
        for i in range(PARTS):
            seen[i] = self.scan(i)
            races[i] = Race(seen[i].score if self.gains(i, seen[i].nodes) else -INFINITY,
                            level * SHARES[i], 1, 1, &self.maxima[i, 0], 0, 0, False)
        cdef unsigned long long state = self.seed + start
        state = splitmix(&state) + stop
        # Once a count is out in its fitted tail, the others cannot matter.
        while races[part].floor and not (races[0].settled & races[1].settled & races[2].settled):
            self.draw(&state)
            part = 0
            for i in range(PARTS):
                if not races[i].settled:
                    enter(&races[i], self.scan(i).score)
                if races[i].pvalue / SHARES[i] < races[part].pvalue / SHARES[part]:
                    part = i

        # From the best run to the best row, going less than halfway to either end.
        cdef Py_ssize_t place = min(max(first + rows * seen[part].nodes, start + least),
                                    stop - least)
        cdef Py_ssize_t low = max(start + least, (start + place + 1) // 2)
        cdef Py_ssize_t high = min(stop - least, (place + stop) // 2)
        place = self.best(part, start, stop, low, high, rows)
        place = self.best(part, start, stop, max(low, place - 2 * rows),
                          min(high, place + 2 * rows), 1)
        return Outcome(place, sqrt(seen[part].score) if part == DEGREE else seen[part].score,
                       min(1, races[part].pvalue / SHARES[part]), races[part].floor / SHARES[part])

    cdef void pool(self, Py_ssize_t first, Py_ssize_t rows) noexcept nogil:
        """Make the nodes: the means of runs of rows, less the mean of them all."""
        cdef Py_ssize_t i, j, t, last = first + self.n * rows, width = self.sums.shape[1]
        cdef double *squares = &self.emphasis[<int>EVEN, 0]
        cdef double usual = 0
        for j in range(width):
            squares[j] = 0
            self.leaning[j] = (self.sums[last, j] - self.sums[first, j]) / self.n
        for i in range(self.n):
            t = first + i * rows
            for j in range(width):
                self.means[i, j] = (self.sums[t + rows, j] - self.sums[t, j]
                                    - self.leaning[j]) / rows
                squares[j] += self.means[i, j] * self.means[i, j]
            self.totals[<int>DEGREE, i] = self.means[i, width - 1]
        for j in range(width):
            usual += squares[j] / width
        for j in range(width):
            squares[j] = usual / (squares[j] + RIDGE * usual + TINY)

    cdef double weigh(self, Py_ssize_t part, Py_ssize_t exclusion) noexcept nogil:
        """Weigh the allowed pairs so that each node's weights sum to about 0, the others as 0.

        Returns the sum of the nodes' squared lengths.
        """
        cdef Py_ssize_t i, j, n = self.n, width = self.sums.shape[1]
        cdef double weight, total, mean, spread = 0
        cdef double *totals = &self.totals[part, 0]
        cdef float *row
        cdef double[NODES] share
        for i in range(n):
            totals[i], row = 0, &self.weights[part, i, 0]
            for j in range(width):
                self.leaning[j] = self.means[i, j] * self.emphasis[part, j]
            spread += inner(width, &self.leaning[0], &self.means[i, 0])
            for j in range(i + 1):
                row[j] = 0
            for j in range(max(0, i + exclusion + 1 - n), i - exclusion):
                row[j] = <float>inner(width, &self.leaning[0], &self.means[j, 0])
                totals[i] += row[j]
                totals[j] += row[j]
        for _ in range(SWEEPS):
            mean = 0
            for i in range(n):
                mean += totals[i] / n
            for i in range(n):
                share[i] = (totals[i] - mean / 2) / (n - 1 - 2 * exclusion)
            for i in range(n):
                total, row = 0, &self.weights[part, i, 0]
                for j in range(max(0, i + exclusion + 1 - n), i - exclusion):
                    weight = row[j] = <float>(row[j] - share[i] - share[j])
                    total += weight
                    totals[j] += weight
                totals[i] = total
        for i in range(n):
            for j in range(i):
                self.weights[part, j, i] = self.weights[part, i, j]
        return spread

    cdef double deviation(self, Py_ssize_t part) noexcept nogil:
        """The root of the summed squares of the blocks' degrees, or of their weights in pairs."""
        cdef Py_ssize_t i, j, a = 0, b, n = self.n
        cdef double squares = 0, block
        cdef float *across = &self.inside[0]
        while a < n:
            block = 0
            for j in range(n):
                across[j] = 0
            for i in range(a, min(a + self.size, n)):
                if part == DEGREE:
                    block += self.totals[part, i]
                else:
                    add_row(a, &self.weights[part, i, 0], across)
            squares += block * block
            b = 0 if part != DEGREE else a
            while b < a:
                block = 0
                for j in range(b, b + self.size):
                    block += across[j]
                squares, b = squares + 4 * block * block, b + self.size
            a += self.size
        return sqrt(squares)

    cdef void standardise(self, Py_ssize_t exclusion) noexcept nogil:
        """Scale the counts at each t by about their deviations. One that cannot vary gets 0.

        Any scale gives a valid test, since the resamples get the same.
        """
        cdef Py_ssize_t part, t, n = self.n
        cdef double least, deviation, apart
        for part in range(PARTS):
            least = sqrt(TINY) if part == DEGREE else TINY + ROUNDING * self.weigh(part, exclusion)
            deviation = self.deviation(part)
            for t in range(self.edge, n - self.edge + 1):
                apart = t * (n - t) / (n * (n - 1.))
                if deviation <= least:
                    self.scale[part, t] = 0
                elif part == DEGREE:
                    self.scale[part, t] = 1 / (deviation * deviation * apart)
                else:
                    apart *= (t - 1.) * (n - t - 1) / ((n - 2) * (n - 3))
                    self.scale[part, t] = 1 / (deviation * sqrt(apart))

    cdef void draw(self, unsigned long long *state) noexcept nogil:
        """Cut the circle into blocks from a random node, and shuffle them."""
        cdef Py_ssize_t b, i, other, t = 0, start = below(state, self.n)
        cdef Py_ssize_t count = (self.n + self.size - 1) // self.size
        for b in range(count):
            other = below(state, b + 1)
            self.shuffled[b] = self.shuffled[other]
            self.shuffled[other] = <int>b
        for b in range(count):
            other = self.shuffled[b] * self.size
            for i in range(start + other, start + min(other + self.size, self.n)):
                self.order[t] = <int>(i - self.n if i >= self.n else i)
                t += 1

    cdef Peak scan(self, Py_ssize_t part) noexcept nogil:
        """The largest Zw of a graph, or the largest Zd squared, in the present order."""
        cdef Py_ssize_t i, t
        cdef double score, count = 0
        cdef float *inside = &self.inside[0]
        cdef Peak peak = Peak(-INFINITY, self.edge)
        for i in range(self.n):
            inside[i] = 0
        for t in range(1, self.n - self.edge + 1):
            i = self.order[t - 1]
            count += self.totals[part, i]
            if part != DEGREE:
                count -= 2 * inside[i]
                add_row(self.n, &self.weights[part, i, 0], inside)
            if t >= self.edge:
                score = (count * count if part == DEGREE else -count) * self.scale[part, t]
                if score > peak.score:
                    peak = Peak(score, t)
        return peak

    cdef bint gains(self, Py_ssize_t part, Py_ssize_t t) noexcept nogil:
        """Whether the split after t nodes gains more than one of independent nodes would.

        The blocks of a cycle all sum alike, so the gap that the exclusion leaves would stand out.
        """
        cdef Py_ssize_t i, j, n = self.n
        cdef double total, squares, excess = 0
        for j in range(self.sums.shape[1]):
            total = squares = 0
            for i in range(n):
                total += self.means[i, j] * (i < t)
                squares += self.means[i, j] * self.means[i, j]
            excess += self.emphasis[part, j] * (total * total * n / (t * (n - t)) - squares / n)
        return excess > 0

    cdef Py_ssize_t best(self, Py_ssize_t part, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t low,
                         Py_ssize_t high, Py_ssize_t stride) noexcept nogil:
        """The cut of start:stop that gains most as this count sees it, from `low` to `high`."""
        cdef Py_ssize_t j, t = low, place = low
        cdef double share, gap, gain, top = -1
        while t <= high:
            share, gain = <double>(t - start) / (stop - start), 0
            for j in range(self.sums.shape[1]):
                gap = (self.sums[t, j] - self.sums[start, j]
                       - share * (self.sums[stop, j] - self.sums[start, j]))
                gain += self.emphasis[part, j] * gap * gap
            gain /= share * (1 - share)
            if gain > top:
                top, place = gain, t
            t += stride
        return place
