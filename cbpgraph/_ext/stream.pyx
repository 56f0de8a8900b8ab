"""The monitor's work on each row: normal scores, their features, and sums over recent windows."""

cimport cython
from libc.math cimport INFINITY, NAN, copysign, cos, fabs, isnan, log, sin, sqrt
from libc.stdint cimport uint64_t

import numpy as np

from cbpgraph._ext.permutation cimport Circle, Layout
from cbpgraph._ext.types cimport count_t

cdef enum:  # in the order of _monitor.features.FORMULAS
    SCORE, SIZE, PRODUCT, SINE, COSINE

cdef double HIGHEST = 16  # score, however far out a value lies
cdef Py_ssize_t CALM = 32  # increments, at least, that tell how volatile a feature is now


cdef inline double within(double x, double bound) noexcept nogil:
    return bound if x > bound else -bound if x < -bound else x


@cython.final
cdef class Scorer:
    """Turns successive rows into features. NaN stands for a missing value, in and out.

    Score c interpolates the first counts[c] of its `knots` and `scores`, at a row's value c, or
    for c >= width at the size of the increment of value c - width. Each of the `recipes` has a
    formula, and the one or two scores that go into it.
    """

    cdef const double[:, ::1] knots, scores
    cdef const count_t[:, ::1] recipes
    cdef const count_t[::1] counts
    cdef double[:, ::1] past
    cdef double[::1] last, now
    cdef double clip, frequency
    cdef readonly Py_ssize_t width

    def __init__(self, Py_ssize_t width, knots, scores, counts, recipes, clip, frequency):
        if not (knots.shape == scores.shape and 0 < width <= len(knots) == len(counts) <= 2 * width
                and 3 <= counts.min() <= counts.max() <= knots.shape[1] and recipes.shape[1] == 3
                and 0 <= recipes[:, 1:].min() <= recipes[:, 1:].max() < len(knots)):
            raise ValueError("the tables of scores and of features do not fit each other")
        self.width, self.knots, self.scores, self.counts = width, knots, scores, counts
        self.recipes, self.clip, self.frequency = recipes, clip, frequency
        self.last, self.now = np.full(width, NAN), np.zeros(len(knots))
        self.past = np.zeros((len(knots), 2))

    def features(self, const double[:, ::1] rows):
        if rows.shape[1] != self.width:
            raise ValueError(f"rows must have {self.width} values")
        cdef double[:, ::1] out = np.empty((rows.shape[0], self.recipes.shape[0]))
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                self.take(&rows[i, 0], &out[i, 0])
        return np.asarray(out)

    cdef double score(self, Py_ssize_t c, double x) noexcept nogil:
        """Beyond the knots, a score grows as the log of the distance from their middle."""
        cdef const double *knots = &self.knots[c, 0]
        cdef const double *scores = &self.scores[c, 0]
        cdef Py_ssize_t low = 0, high = self.counts[c] - 1, half
        cdef double middle
        if not knots[0] < x < knots[high]:
            middle, low = knots[high // 2], high if x > knots[0] else 0
            return within(scores[low] * (1 + log((x - middle) / (knots[low] - middle))), HIGHEST)
        while high > 1:
            half = high // 2
            low += half * (knots[low + half] <= x)
            high -= half
        x = (x - knots[low]) / (knots[low + 1] - knots[low])
        return scores[low] + x * (scores[low + 1] - scores[low])

    cdef void take(self, const double *row, double *out) noexcept nogil:
        cdef Py_ssize_t c, f, width = self.width
        cdef double s, side, held
        for c in range(self.now.shape[0]):
            s = self.score(c, row[c] if c < width else fabs(row[c - width] - self.last[c - width]))
            self.now[c] = within(s, self.clip)
            if not isnan(s):
                # A score passes the clip only as far as three in a row do, so a wild row cannot.
                side = copysign(1, s)
                held = min(fabs(s), side * self.past[c, 0], side * self.past[c, 1])
                if held > self.clip and c < width:
                    self.now[c] = side * held
                self.past[c, 0], self.past[c, 1] = s, self.past[c, 0]
        for c in range(width):
            self.last[c] = row[c]
        for f in range(self.recipes.shape[0]):
            s = self.now[self.recipes[f, 1]]
            if self.recipes[f, 0] == SCORE:
                out[f] = s
            elif self.recipes[f, 0] == SIZE:
                out[f] = fabs(s)
            elif self.recipes[f, 0] == PRODUCT:
                held = self.now[self.recipes[f, 2]]
                out[f] = within(s, sqrt(self.clip)) * within(held, sqrt(self.clip))
            elif self.recipes[f, 0] == SINE:
                out[f] = sin(self.frequency * within(s, self.clip))
            else:
                out[f] = cos(self.frequency * within(s, self.clip))


@cython.final
cdef class Scanner:
    """Keeps sums[w, f], the sum of feature f less its `centre` over the last windows[w] rows.

    A row crosses if it takes a sum past `upper`, or under minus `lower`, times two factors: the
    root of 1 + gain * leverage, and the feature's recent mean absolute increment over its `usual`
    one, if that is above 1.
    """

    cdef Scorer scorer
    cdef const count_t[::1] windows
    cdef const double[::1] centre, usual
    cdef const double[:, ::1] lower, upper, gain
    cdef double[:, ::1] totals, ring
    cdef double[::1] fresh
    cdef double leverage
    cdef Py_ssize_t head
    cdef readonly bint crossed

    def __init__(self, Scorer scorer not None, windows, centre, usual, lower, upper, gain):
        shape = len(windows), scorer.recipes.shape[0]
        if not (lower.shape == upper.shape == gain.shape == shape and windows.min() > 0
                and len(centre) == len(usual) == shape[1] and windows.max() > CALM):
            raise ValueError("the limits need a row for each window, and a column for each feature")
        self.scorer, self.windows = scorer, windows
        self.centre, self.usual = centre, usual
        self.lower, self.upper, self.gain = lower, upper, gain
        self.totals, self.ring = np.zeros(shape), np.zeros((windows.max(), shape[1]))
        self.fresh = np.empty(shape[1])

    def push(self, double value, double leverage=0):
        """Take a row of one value, and say whether it crosses."""
        if self.scorer.width != 1:
            raise ValueError(f"rows must have {self.scorer.width} values")
        self.take(&value, leverage)
        return self.crossed

    def scan(self, const double[:, ::1] rows, const double[::1] leverage, Py_ssize_t start):
        """Take the rows from `start` on, until one crosses. Return the number of the next."""
        if rows.shape[1] != self.scorer.width or leverage.shape[0] != rows.shape[0] or start < 0:
            raise ValueError(f"rows must have {self.scorer.width} values, and a leverage each")
        with nogil:
            while start < rows.shape[0]:
                self.take(&rows[start, 0], leverage[start])
                start += 1
                if self.crossed:
                    break
        return start

    def ratios(self):
        """Each sum, with its sign, as a share of its limit."""
        cdef double[:, ::1] out = np.empty_like(self.totals)
        cdef Py_ssize_t w, f
        for w in range(out.shape[0]):
            for f in range(out.shape[1]):
                out[w, f] = self.totals[w, f] / self.limit(w, f)
        return np.asarray(out)

    def recent(self):
        """The centred features in the longest window, newest first."""
        ring = np.asarray(self.ring)
        return np.vstack([ring[: self.head][::-1], ring[self.head :][::-1]])

    cdef double limit(self, Py_ssize_t w, Py_ssize_t f) noexcept nogil:
        cdef Py_ssize_t i, size = self.ring.shape[0]
        cdef Py_ssize_t count = max(self.windows[w] - 1, CALM) * (self.usual[f] < INFINITY)
        cdef double moves = 0
        cdef double limit = self.upper[w, f] if self.totals[w, f] > 0 else self.lower[w, f]
        for i in range(self.head + size - count, self.head + size):
            moves += fabs(self.ring[i % size, f] - self.ring[(i - 1) % size, f])
        if count:
            limit *= max(1, moves / (count * self.usual[f]))
        return limit * sqrt(1 + self.gain[w, f] * self.leverage)

    cdef void take(self, const double *row, double leverage) noexcept nogil:
        cdef Py_ssize_t w, f, old, count = self.fresh.shape[0], size = self.ring.shape[0]
        cdef double total
        cdef double *fresh = &self.fresh[0]
        cdef bint near = False
        self.scorer.take(row, fresh)
        for f in range(count):
            fresh[f] = 0 if isnan(fresh[f]) else fresh[f] - self.centre[f]
        for w in range(self.windows.shape[0]):
            old = self.head - self.windows[w]
            old += size * (old < 0)
            for f in range(count):
                self.totals[w, f] = total = self.totals[w, f] + (fresh[f] - self.ring[old, f])
                near |= (total > self.upper[w, f]) | (-total > self.lower[w, f])
        for f in range(count):
            self.ring[self.head, f] = fresh[f]
        self.head = 0 if self.head + 1 == size else self.head + 1
        self.crossed, self.leverage = False, leverage
        for w in range(self.windows.shape[0] * near):
            for f in range(count):
                total = self.totals[w, f]
                if total > self.upper[w, f] or -total > self.lower[w, f]:
                    self.crossed = self.crossed or fabs(total) > self.limit(w, f)


def extremes(const double[:, ::1] features, const count_t[::1] windows, Circle circle not None,
             Py_ssize_t stretch, Py_ssize_t count, uint64_t seed):
    """The highest sums of the features, and of their negatives, in the windows that end in a
    `stretch` of each of `count` circular block permutations: an array [side, b, w, f]."""
    cdef Py_ssize_t b, p, w, f, node, longest = np.max(windows), width = features.shape[1]
    if circle.n != features.shape[0] or np.min(windows) < 1 or stretch < 1:
        raise ValueError("the circle needs a node for each row, and the windows a length")
    cdef Layout layout = Layout(circle)
    cdef double[:, ::1] sums = np.zeros((longest + stretch + 1, width))
    cdef double[:, :, :, ::1] out = np.zeros((2, count, windows.shape[0], width))
    cdef double total
    with nogil:
        for b in range(count):
            layout.draw(seed + b)
            for p in range(longest + stretch):
                node = layout.node[p % circle.length]
                for f in range(width):
                    sums[p + 1, f] = sums[p, f] + (features[node, f] if node < circle.n else 0)
            for w in range(windows.shape[0]):
                for p in range(longest + 1, longest + stretch + 1):
                    for f in range(width):
                        total = sums[p, f] - sums[p - windows[w], f]
                        out[0, b, w, f] = max(out[0, b, w, f], total)
                        out[1, b, w, f] = max(out[1, b, w, f], -total)
    return np.asarray(out)
