"""Pick each point's lightest allowed links from distances, inner products or candidates."""

import numpy as np

from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from plugins._shared.shortlist cimport (RANK_BITS, Link, Shortlist, allocate, allowed, begin,
                                        finish, kth, lighter, link, offer, release, squared, trim)

ctypedef fused real:
    float
    double

cdef extern from * nogil:
    """
    #define BLOCK 16 /* columns that are screened at once */
    static inline int any_within(const float *halves, const float *product, float limit)
    {
        int some = 0;
    #if defined(__GNUC__) && !defined(__clang__)
        _Pragma("GCC unroll 4") /* Unrolled in full, the loop would not be vectorised. */
    #endif
        for (int c = 0; c < BLOCK; c++)
            some |= -(halves[c] - product[c] <= limit);
        return some;
    }
    """
    enum: BLOCK
    int any_within(const float *halves, const float *product, float limit)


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
                  const int64_t[::1] cols, const real[:, ::1] products,
                  const double[::1] row_norms, const double[::1] col_norms, Py_ssize_t k):
    """The links of `rows` among `cols`, given inner products and squared norms of centred vectors.

    Those give each distance only to within a rounding error. So they serve to bound the k-th
    distance from above, and the few points that may lie within the bound are measured directly.
    If single precision leaves many in doubt, the result is None.
    """
    result = np.empty((rows.shape[0], k), np.complex128)
    cdef double complex[:, ::1] best = result
    cdef Py_ssize_t r, c, at, count, place, m = cols.shape[0], d = vectors.shape[1]
    cdef bint weighed = rules.weighed
    cdef Py_ssize_t stride = max(8, k // 10, m // 256), sampled = (m + stride - 1) // stride
    cdef double[::1] values = np.empty(2 * m)
    cdef int64_t[::1] near = np.empty(m, np.int64)
    cdef double guess, bound, own, expected = <double> k / stride
    cdef double error = (d + 8) * 2.0 ** (-22 if real is float else -51)
    cdef double tiny = 1e-30 if real is float else 1e-290  # covers what underflows
    cdef Py_ssize_t usual = 2 * k + m // 32, spare = BLOCK * usual
    cdef const real[::1] halves = np.multiply(col_norms, 0.5 - error).astype(
        np.float32 if real is float else float)
    cdef const real *product
    cdef Link *kept
    cdef const double *norms = &col_norms[0]
    cdef Shortlist s
    allocate(&s, rules, k)
    with nogil:
        for r in range(rows.shape[0]):
            begin(&s, rows[r])
            own, product, kept = row_norms[r], &products[r, 0], <Link *> &best[r, 0]
            # Guess the k-th distance from a sample, generously; guess again if it was too low.
            place = <Py_ssize_t> (expected + 1.5 * sqrt(expected) + 1)
            while True:
                guess = INFINITY
                if place < sampled:
                    for at in range(sampled):
                        c = at * stride
                        bound = estimate(own + norms[c], product[c], error)
                        values[at] = bound if allowed(&s, cols[c]) else INFINITY
                    guess = kth(&values[0], sampled, place)
                bound = (guess + fabs(guess) * error - own * (1 - 2 * error)) / 2 + tiny
                count = within(&halves[0], product, m, <real> bound, &near[0])
                count = keep_allowed(&s, &cols[0], &near[0], count)
                for at in range(count):
                    values[at] = estimate(own + norms[near[at]], product[near[at]], error)
                s.limit.distance = kth(&values[0], count, k - 1) if count >= k else INFINITY
                if s.limit.distance <= guess:
                    break
                place *= 4
            place = 0
            for at in range(count):
                c = near[at]
                near[place] = c
                place += estimate(own + norms[c], product[c], -error) <= s.limit.distance
            spare += usual - place
            if real is float and spare < 0:
                break
            if place == k and not weighed:
                for at in range(k):
                    kept[at] = link(0, s.rank[s.point], s.rank[cols[near[at]]])
                continue
            for at in range(place):
                c = near[at]
                # Among duplicates, most lose on the tie alone and need no measuring.
                if s.limit.distance > 0 or lighter(link(0, s.rank[s.point], s.rank[cols[c]]),
                                                   s.limit):
                    offer(&s, cols[c], squared(&vectors[s.point, 0], &vectors[cols[c], 0], d))
            finish(&s, kept)
    release(&s)
    return None if real is float and spare < 0 else result


cdef inline double estimate(double norms, real product, double error) noexcept nogil:
    """An upper bound on a squared distance, or a lower bound if `error` is negative."""
    return (norms + (1e-30 if real is float else 1e-290)) * error + (norms - 2.0 * product)


cdef inline Py_ssize_t within(const real *halves, const real *product, Py_ssize_t m, real limit,
                              int64_t *near) noexcept nogil:
    """List the columns with halves - product <= limit. The only loop over all pairs."""
    cdef Py_ssize_t c, block, first, count = 0
    cdef int some
    for block in range((m + BLOCK - 1) // BLOCK):
        first = block * BLOCK
        some = first + BLOCK > m
        if real is float and not some:
            some = any_within(halves + first, product + first, limit)
        if real is double or some:
            for c in range(first, min(first + BLOCK, m)):
                near[count] = c
                count += halves[c] - product[c] <= limit
    return count


cdef inline Py_ssize_t keep_allowed(const Shortlist *s, const int64_t *cols, int64_t *near,
                                    Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t at, kept = 0
    for at in range(count):
        near[kept] = near[at]
        kept += allowed(s, cols[near[at]])
    return kept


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
