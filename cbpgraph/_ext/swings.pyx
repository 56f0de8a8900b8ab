"""The chance that a cut is only a swing of the noise around it.

The rows are seen along the direction of its step, pooled into nodes. What the step and the other
cuts leave gives a posterior over the noise models, and each model gives the chance of so large a
step at any of the places tried.
"""

cimport cython
from libc.math cimport log, sqrt

import numpy as np

from cbpgraph._ext.noise cimport STEADY, Fit, Models
from cbpgraph._ext.types cimport count_t, node_t

from cbpgraph import _tuning


cdef extern from "gains.h" nogil:
    void project(count_t width, const double *first, const double *last, const double *mean,
                 double size, const double *aim, double *along, double *square)

cdef enum:
    NEAR = 64  # cuts to either side, beyond which no noise is measured


cdef struct Step:
    double log_pvalue, memory, memory_with, long_run, luck, gain
    Py_ssize_t column, unit


# Sums of squares about a segment's mean, along the step and in all, and their degrees of freedom.
cdef struct Scatter:
    double along, whole, free


@cython.final
cdef class Swings:
    """Weighs cuts of the rows with these running `sums`, in nodes of `finest` rows or more.

    In a `family` each column is a graph of its own. A `strict` weighing allows more for noisy
    sides. In a `local` one, the noise is never slow enough to hide a large change.
    One instance serves one thread.
    """

    cdef Fit fit
    cdef const double[:, ::1] sums
    cdef double[::1] aim, mean, nodes, tails
    cdef bint family
    cdef Py_ssize_t n, finest, side, width
    cdef double resolution, local, places, noisier, coarse, height, slowest

    def __init__(self, Models models not None, const double[:, ::1] sums, bint family,
                 Py_ssize_t finest):
        self.fit, self.sums, self.family = Fit(models), sums, family
        self.n, self.finest = sums.shape[0] - 1, max(finest, 1)
        self.resolution, self.local = _tuning.RESOLUTION, _tuning.LOCAL
        self.side = 3 * _tuning.RESOLUTION
        if models.length < 2 * self.side:
            raise ValueError(f"the models must be for {2 * self.side} values or more")
        self.places, self.coarse = _tuning.TRIES, _tuning.COARSE
        self.width = 1 if family else sums.shape[1]
        self.aim, self.mean = np.empty((2, sums.shape[1]))
        self.nodes, self.tails = np.empty(2 * self.side), np.empty(models.count)

    cdef void assume(self, bint strict, bint local):
        self.noisier = 1 if strict else _tuning.NOISIER
        self.slowest = self.n / (_tuning.BLIND if local else 2.)

    def weigh(self, const count_t[::1] bounds, Py_ssize_t i, Py_ssize_t unit=0, bint strict=False):
        """The Step of the cut bounds[i], given the others, in nodes of `unit` rows if given."""
        cdef Py_ssize_t j, low = max(i - NEAR, 0), high = min(i + NEAR, bounds.shape[0] - 1)
        if not low < i < high or bounds[low] < 0 or bounds[high] > self.n:
            raise ValueError("a cut lies between two bounds within the rows")
        for j in range(low, high):
            if bounds[j] >= bounds[j + 1]:
                raise ValueError("the bounds must rise")
        self.assume(strict, False)
        with nogil:
            found = self.best(&bounds[low], high - low + 1, i - low, unit)
        return (found.log_pvalue, found.memory, found.memory_with, found.long_run, found.luck,
                found.gain, found.column, found.unit)

    def along(self, path, rising, bint strict=False, bint local=False):
        """The log p-value of the cut that enters a Path at each of the `rising` steps.

        Where it pushes others aside, the least of them is what is new.
        The log is played to its end, and then undone, since a linked list is quick to remove from.
        """
        if not rising:
            return []
        cdef const count_t[::1] steps = np.array(rising, np.int64)
        cdef const node_t[::1] names = path.names, places = path.places, ends = path.ends
        cdef const float[::1] gains = path.gains
        cdef Py_ssize_t k, e, cut, least, low, high, i = steps.shape[0] - 1
        cdef Py_ssize_t count = steps[i] + 1
        if not 0 < count < ends.shape[0]:
            raise ValueError("the path has no such step")
        cdef Py_ssize_t last = 1
        for e in range(ends[count]):
            last = max(last, names[e] + 1)
        cdef count_t[::1] was = np.empty(ends[count], np.int64)
        cdef count_t[:, ::1] link = np.zeros((3, last + 1), np.int64)
        cdef count_t[::1] place = link[2]
        cdef count_t[2 * NEAR + 1] bounds
        result = np.empty(i + 1)
        cdef double[::1] found = result
        self.assume(strict, local)
        with nogil:
            place[last], low = self.n, 0
            for e in range(ends[count]):
                was[e], place[names[e]] = place[names[e]], places[e]
            for cut in range(1, last + 1):
                if place[cut]:
                    link[0, cut], link[1, low], low = low, cut, cut
            for k in range(count - 1, -1, -1):
                cut = names[ends[k + 1] - 1]
                if i >= 0 and steps[i] == k:
                    least = ends[k + 1] - 1
                    for e in range(ends[k], ends[k + 1]):
                        if was[e] != places[e] and gains[e] < gains[least]:
                            least = e
                    low, high, e = NEAR, NEAR, names[least]
                    bounds[NEAR] = place[e]
                    while low and e:
                        low, e = low - 1, link[0, e]
                        bounds[low] = place[e]
                    e = names[least]
                    while high < 2 * NEAR and e < last:
                        high, e = high + 1, link[1, e]
                        bounds[high] = place[e]
                    found[i] = self.best(&bounds[low], high - low + 1, NEAR - low, 0).log_pvalue
                    i -= 1
                link[1, link[0, cut]], link[0, link[1, cut]] = link[1, cut], link[0, cut]
                for e in range(ends[k + 1] - 1, ends[k] - 1, -1):
                    place[names[e]] = was[e]
        return result.tolist()

    cdef Py_ssize_t take_aim(self, Py_ssize_t a, Py_ssize_t t, Py_ssize_t b) noexcept nogil:
        """Find the direction and squared height of the step at t in a:b; return its column."""
        cdef Py_ssize_t j, column = 0
        cdef double length = 0
        for j in range(self.sums.shape[1]):
            self.aim[j] = ((self.sums[t, j] - self.sums[a, j]) / (t - a)
                           - (self.sums[b, j] - self.sums[t, j]) / (b - t))
            length += self.aim[j] ** 2
            if self.aim[j] ** 2 > self.aim[column] ** 2:
                column = j
        self.height = self.aim[column] ** 2 if self.family else length
        if self.family:
            self.aim[0] = 1
            return column
        for j in range(self.width):
            self.aim[j] = self.aim[j] / sqrt(length) if length > 0 else 0
        return 0

    cdef Scatter pool(self, Py_ssize_t column, Py_ssize_t first, Py_ssize_t count, Py_ssize_t unit,
                      double *out, double *level) noexcept nogil:
        """Put `count` nodes from row `first` in `out`, about their mean, which goes in `level`."""
        cdef Scatter found = Scatter(0, 0, count - 1)
        cdef Py_ssize_t j
        cdef double square
        level[0] = 0
        for j in range(self.width):
            self.mean[j] = (self.sums[first + count * unit, column + j]
                            - self.sums[first, column + j]) / (count * unit)
            level[0] += self.mean[j] * self.aim[j]
        for j in range(count):
            project(self.width, &self.sums[first + j * unit, column],
                    &self.sums[first + (j + 1) * unit, column], &self.mean[0], unit, &self.aim[0],
                    out + j, &square)
            found.along += out[j] ** 2
            found.whole += square
        return found

    cdef Step best(self, const count_t *bounds, Py_ssize_t size, Py_ssize_t i,
                   Py_ssize_t unit) noexcept nogil:
        """Many nodes tell noise from a walk, and few see past noise that is smooth close up."""
        cdef Py_ssize_t column = self.take_aim(bounds[i - 1], bounds[i], bounds[i + 1])
        cdef Step fine = self.one(bounds, size, i, column, unit, self.side), coarse
        cdef double h = 1 / (1. / (bounds[i] - bounds[i - 1]) + 1. / (bounds[i + 1] - bounds[i]))
        fine.gain = h * self.height
        if unit or h / self.coarse < 2 * fine.unit or 2 * fine.memory < fine.unit:
            return fine
        coarse = self.one(bounds, size, i, column, <Py_ssize_t>(h / self.coarse),
                          <Py_ssize_t>(self.side / self.coarse))
        coarse.gain = fine.gain
        return coarse if coarse.log_pvalue < fine.log_pvalue else fine

    cdef Step one(self, const count_t *bounds, Py_ssize_t size, Py_ssize_t i, Py_ssize_t column,
                  Py_ssize_t unit, Py_ssize_t side) noexcept nogil:
        cdef Py_ssize_t t = bounds[i], a = t - bounds[i - 1], b = bounds[i + 1] - t, j, g, way
        # A step between runs of a and b rows is as precise as a mean of h.
        cdef double h = <double>a * b / (a + b)
        unit = unit if unit else <Py_ssize_t>(h / self.resolution + 0.5)
        unit = min(max(unit, self.finest), a, b)
        cdef Step found = Step(0, 0, 0, 0, 0, 0, column, unit)
        self.fit.start(min(self.slowest, 8 * h) / unit, min(self.n / self.local, 2 * h) / unit)

        # The two sides, and then other segments until there are enough nodes.
        cdef double *nodes = &self.nodes[0]
        cdef double before, after, step
        a, b = min(a // unit, side), min(b // unit, side)
        cdef Scatter left = self.pool(found.column, t - a * unit, a, unit, nodes, &before)
        cdef Scatter right = self.pool(found.column, t, b, unit, nodes + a, &after), other
        cdef Scatter total = Scatter(left.along + right.along, left.whole + right.whole, a + b - 2)
        step = after - before
        for j in range(a, a + b):
            nodes[j] += step
        self.fit.add(nodes, a + b, a)
        cdef Py_ssize_t wanted, count, first
        for way in range(2):
            wanted, j = side - (b if way else a), i + 1 if way else i - 2
            while wanted > 1 and 0 <= j < size - 1:
                count = min((bounds[j + 1] - bounds[j]) // unit, wanted)
                if count > 1:
                    first = bounds[j] if way else bounds[j + 1] - count * unit
                    other = self.pool(found.column, first, count, unit, nodes, &before)
                    self.fit.add(nodes, count, 0)
                    total = Scatter(total.along + other.along, total.whole + other.whole,
                                    total.free + other.free)
                wanted, j = wanted - max(count, 1), j + 1 if way else j - 1
        if self.fit.free < 1:
            return found
        cdef double likelihood = self.fit.finish(), free = self.fit.free

        # Welch's allowance, for sides that are noisier than their surroundings. In the strict form
        # it is made in full, and the excess has only the degrees of freedom of the noisier side.
        cdef double usual = total.along / total.free + 1e-300
        before = b * (left.along / left.free if left.free else usual)
        after = a * (right.along / right.free if right.free else usual)
        cdef double welch = max(1, (before + after) / ((a + b) * usual * self.noisier))
        if self.noisier == 1:
            free = 1 / (1 / free + (1 - 1 / welch) ** 2 / max((a if before > after else b) - 1, 1))
        # The step's direction was chosen, among this many more that have as much noise: in these
        # two segments, or around them.
        cdef double others = (b * (left.whole - left.along) / max(left.free, 1)
                              + a * (right.whole - right.along) / max(right.free, 1)) / (a + b)
        others = max(others, (total.whole - total.along) / total.free, 0) / usual
        found.memory, found.long_run = unit * self.fit.memory(), unit * self.fit.long_run(a, b)
        found.luck, found.long_run = others * found.long_run, welch * found.long_run

        cdef double square, places = self.places * self.n / unit * self.sums.shape[1] / self.width
        cdef double distinct, most = log(places * unit / h)
        for g in range(self.fit.first, self.fit.last):
            square = self.fit.gain[g] / self.fit.squares[g]
            if others > 1e-9:  # the same tail for one degree of freedom, by Chernoff's bound
                square = square - others - others * log(square / others) if square > others else 0
            square /= welch
            if self.family:  # Bernstein's allowance for rare values, which ranks may consist of
                square /= 1 + square / (3 * h)
            # Places count as distinct once a shift between them undoes the step's information.
            distinct = places / max(self.fit.information[g] * self.fit.models[<int>STEADY, g], 1)
            self.tails[g] = self.fit.log_weight[g] + min(
                log(distinct) - free / 2 * log(1 + square / free), most)
        found.log_pvalue = self.fit.normalise(&self.tails[0]) - likelihood
        for g in range(self.fit.first, self.fit.last):
            self.tails[g] = min(self.tails[g], self.fit.log_weight[g])
        self.fit.normalise(&self.tails[0])
        found.memory_with = unit * self.fit.memory()
        return found
