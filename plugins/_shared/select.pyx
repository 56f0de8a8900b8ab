"""Pick each point's lightest allowed links from distances, inner products or candidates."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from plugins._shared.shortlist cimport (RANK_BITS, Link, Shortlist, allocate, allowed, begin,
                                        finish, lighter, link, offer, release, squared, trim)


def merge_tile(rules, const int64_t[::1] rows, const int64_t[::1] cols, const double[:, :] tile,
               double complex[:, ::1] best):
    """Update `best`, the links of `rows` so far, with their distances to new points `cols`."""
    cdef Shortlist s
    cdef Link *kept
    cdef Py_ssize_t r, c
    allocate(&s, rules, best.shape[1])
    with nogil:
        for r in range(rows.shape[0]):
            kept = <Link *> &best[r, 0]
            begin(&s, rows[r])
            while s.size < s.k and kept[s.size].tie < INFINITY:
                s.links[s.size] = kept[s.size]
                s.size += 1
            s.limit = kept[s.k - 1]
            for c in range(cols.shape[0]):
                offer(&s, cols[c], tile[r, c])
            finish(&s, kept)
    release(&s)


def from_products(rules, const double[:, ::1] vectors, const int64_t[::1] rows,
                  const int64_t[::1] cols, const double[:, ::1] products,
                  const double[::1] row_norms, const double[::1] col_norms, Py_ssize_t k):
    """The links of `rows` among `cols`, given inner products and squared norms of centred vectors.

    Those give each distance only to within a rounding error. So one pass bounds the k-th distance
    from above, and a second measures directly the few points that may lie within the bound.
    """
    result = np.empty((rows.shape[0], k), np.complex128)
    cdef double complex[:, ::1] best = result
    cdef Py_ssize_t r, c, d = vectors.shape[1]
    cdef double error = (d + 8) * 2.0 ** -51, own, bound
    cdef Shortlist s
    allocate(&s, rules, k)
    with nogil:
        for r in range(rows.shape[0]):
            begin(&s, rows[r])
            own = row_norms[r]
            for c in range(cols.shape[0]):
                offer(&s, cols[c], (own + col_norms[c]) * (1 + error) - 2 * products[r, c])
            trim(&s)
            s.size, s.limit.tie = 0, INFINITY
            s.limit.distance = max(s.limit.distance, 0.0) + 1e-300
            for c in range(cols.shape[0]):
                bound = (own + col_norms[c]) * (1 - error) - 2 * products[r, c]
                if bound > s.limit.distance or not allowed(&s, cols[c]):
                    continue
                if lighter(link(max(bound, 0.0), s.rank[s.point], s.rank[cols[c]]), s.limit):
                    offer(&s, cols[c], squared(&vectors[s.point, 0], &vectors[cols[c], 0], d))
            finish(&s, <Link *> &best[r, 0])
    release(&s)
    return result


def from_candidates(rules, const double[:, ::1] vectors, const int64_t[::1] rows,
                    const int64_t[:, ::1] candidates, const int64_t[::1] starts,
                    const int64_t[::1] members, Py_ssize_t k):
    """The links of `rows` among candidate groups of equal vectors. Negative candidates are skipped.

    Group g is members[starts[g]:starts[g + 1]], in order of rank. Only the members nearest in rank
    can win a tie, so a group costs O(k) however large it is.
    """
    result = np.empty((rows.shape[0], k), np.complex128)
    cdef double complex[:, ::1] best = result
    cdef Py_ssize_t r, c, side, offered, d = vectors.shape[1]
    cdef int64_t group, first, stop, low, high, at
    cdef double distance
    cdef Shortlist s
    allocate(&s, rules, k)
    with nogil:
        for r in range(rows.shape[0]):
            begin(&s, rows[r])
            for c in range(candidates.shape[1]):
                group = candidates[r, c]
                if group < 0:
                    continue
                first, stop = starts[group], starts[group + 1]
                distance = squared(&vectors[s.point, 0], &vectors[members[first], 0], d)
                if stop - first == 1:
                    offer(&s, members[first], distance)
                    continue
                if distance > s.limit.distance:
                    continue
                low, high = first, stop
                while low < high:
                    at = (low + high) // 2
                    if s.rank[members[at]] < s.rank[s.point]:
                        low = at + 1
                    else:
                        high = at
                for side in range(2):
                    at, offered = low - side, 0
                    while first <= at < stop and offered < k:
                        offered += allowed(&s, members[at])
                        offer(&s, members[at], distance)
                        at += 1 - 2 * side
                trim(&s)
            finish(&s, <Link *> &best[r, 0])
    release(&s)
    return result


def endpoints(const double complex[::1] links, const int64_t[::1] order):
    """The two points of every link, as rows. Padding is left out."""
    result = np.empty((links.shape[0], 2), np.int64)
    cdef int64_t[:, ::1] pairs = result
    cdef Py_ssize_t at, count = 0
    cdef int64_t tie
    cdef int32_t low
    with nogil:
        for at in range(links.shape[0]):
            if links[at].imag < INFINITY:
                tie = <int64_t> links[at].imag
                low = tie & ((1 << RANK_BITS) - 1)
                pairs[count, 0] = order[low]
                pairs[count, 1] = order[low + (tie >> RANK_BITS)]
                count += 1
    return result[:count]
