"""The scan over single splits, for the observed order and for resampled ones."""

from libc.math cimport INFINITY

import numpy as np

from cbpgraph._ext.circle cimport Circle, Layout, Scale, score, weight
from cbpgraph._ext.types cimport count_t, node_t


cdef extern from "simd.h" nogil:
    const int LANES
    void count_earlier(count_t n, const count_t *indptr, const node_t *neighbours,
                       const node_t *place, double *earlier)
    void weigh_earlier(count_t n, const double *weights, const node_t *place, double *earlier)


cdef void walk(Circle circle, Layout layout, const double[:, ::1] earlier, Py_ssize_t lane,
               double[::1] cuts, double[::1] degrees) noexcept nogil:
    """The cut and the degree sum of the first t positions, for every t."""
    cdef Py_ssize_t i, p, t
    cdef double inside, cut = 0, degree = 0, shares = 0, count = 0
    cuts[0] = degrees[0] = 0
    for t in range(circle.length):
        i = layout.node[t]
        if i < circle.n:
            inside = earlier[i, lane] - shares - count * circle.share[i]
            if circle.exclusion:
                for p in range(layout.window(i)):
                    inside += layout.piece_weight[p] * (layout.place[layout.piece_start[p]] < t)
            cut += circle.total[i] - 2 * inside
            degree += circle.degree[i]
            shares += circle.share[i]
            count += 1
        cuts[t + 1], degrees[t + 1] = cut, degree


def counts(Circle circle, Py_ssize_t start):
    """The cut and the degree sum of the t nodes from `start` round the circle, for every t."""
    cdef Layout layout = Layout(circle)
    cdef double[:, ::1] earlier = np.zeros((circle.n, 1))
    cdef double[::1] cuts = np.empty(circle.length + 1), degrees = np.empty(circle.length + 1)
    cdef Py_ssize_t i, p
    cdef double count
    with nogil:
        layout.arrange(start)
        for i in range(circle.n):
            count = 0
            for p in range(circle.indptr[i], circle.indptr[i + 1]):
                count += weight(circle, p) * (layout.place[circle.neighbours[p]] < layout.place[i])
            earlier[i, 0] = count
        walk(circle, layout, earlier, 0, cuts, degrees)
    return np.asarray(cuts), np.asarray(degrees)


def scores(Scale scale, const double[::1] cuts, const double[::1] degrees):
    """The statistic at each t in the scan range."""
    cdef double[::1] values = np.empty(scale.high - scale.low + 1)
    cdef Py_ssize_t t
    with nogil:
        for t in range(scale.low, scale.high + 1):
            values[t - scale.low] = score(scale, t, cuts[t], degrees[t])
    return np.asarray(values)


def resample(Circle circle, Scale scale, const count_t[::1] offsets,
             unsigned long long seed, Py_ssize_t size):
    """The scan's maximum in each of the permutations numbered seed to seed + size - 1."""
    cdef Layout layout = Layout(circle)
    cdef node_t[:, ::1] place = np.zeros((circle.length, LANES), np.int32)
    cdef double[:, ::1] earlier = np.empty((circle.n, LANES))
    cdef node_t[:, :, ::1] saved = np.empty((LANES, 3, circle.length), np.int32)
    cdef double[::1] cuts = np.empty(circle.length + 1), degrees = np.empty(circle.length + 1)
    cdef double[::1] maxima = np.empty(size)
    cdef const node_t *neighbours = &circle.neighbours[0] if circle.neighbours.shape[0] else NULL
    cdef Py_ssize_t i, t, lane, lanes, done = 0
    cdef double best
    with nogil:
        while done < size:
            lanes = min(LANES, size - done)
            for lane in range(lanes):
                bind(layout, saved, lane)
                layout.draw(offsets, seed + done + lane)
                for i in range(circle.n):
                    place[i, lane] = layout.place[i]
            if circle.weighted:
                weigh_earlier(circle.n, &circle.weights[0], &place[0, 0], &earlier[0, 0])
            else:
                count_earlier(circle.n, &circle.indptr[0], neighbours, &place[0, 0], &earlier[0, 0])
            for lane in range(lanes):
                bind(layout, saved, lane)
                walk(circle, layout, earlier, lane, cuts, degrees)
                best = -INFINITY
                for t in range(scale.low, scale.high + 1):
                    best = max(best, score(scale, t, cuts[t], degrees[t]))
                maxima[done + lane] = best
            done += lanes
    return np.asarray(maxima)


def orders(Circle circle, const count_t[::1] offsets, unsigned long long seed, Py_ssize_t size):
    """The node at each position, in the permutations numbered seed to seed + size - 1."""
    cdef Layout layout = Layout(circle)
    cdef node_t[:, ::1] nodes = np.empty((size, circle.length), np.int32)
    cdef Py_ssize_t b
    for b in range(size):
        layout.draw(offsets, seed + b)
        nodes[b] = layout.node
    return np.asarray(nodes)


cdef inline void bind(Layout layout, node_t[:, :, ::1] saved, Py_ssize_t lane) noexcept nogil:
    """Make the layout read and write the arrays of one lane."""
    layout.node = saved[lane, 0]
    layout.place = saved[lane, 1]
    layout.block = saved[lane, 2]
