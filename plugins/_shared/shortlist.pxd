# The k lightest allowed links of one point, kept by a threshold and occasional partitions.
# Everything here is inline, so cimporting it needs no module at run time.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

cdef enum:
    RANK_BITS = 26
    SPARE = 16

# The layout of a complex128. See links.py for what the two parts mean.
cdef struct Link:
    double distance
    double tie

cdef struct Shortlist:
    int64_t n, exclusion
    const int32_t *rank
    const int32_t *component
    const int64_t *barred_start
    const int32_t *barred
    int64_t point
    Py_ssize_t k, size
    Link limit
    Link *links
    double *scratch


cdef inline const int32_t *address(const int32_t[::1] array):
    return &array[0] if array is not None and array.shape[0] else NULL


cdef inline int allocate(Shortlist *s, object rules, Py_ssize_t k) except -1:
    cdef const int64_t[::1] barred_start = rules.barred_start
    s.n, s.exclusion, s.k = len(rules.rank), rules.exclusion, k
    s.rank, s.component = address(rules.rank), address(rules.component)
    s.barred = address(rules.barred)
    s.barred_start = &barred_start[0] if s.barred else NULL
    s.links = <Link *> malloc(2 * (2 * k + SPARE) * sizeof(Link))
    if not s.links:
        raise MemoryError
    s.scratch = <double *> (s.links + 2 * k + SPARE)
    return 0


cdef inline void release(Shortlist *s) noexcept nogil:
    free(s.links)


cdef inline bint lighter(Link a, Link b) noexcept nogil:
    return (a.distance < b.distance) | ((a.distance == b.distance) & (a.tie < b.tie))


cdef inline Link link(double distance, int64_t rank, int64_t other) noexcept nogil:
    cdef Link result
    cdef int64_t low = min(rank, other)
    result.distance = distance
    result.tie = <double> (((rank + other - 2 * low) << RANK_BITS) + low)
    return result


cdef inline bint allowed(const Shortlist *s, int64_t other) noexcept nogil:
    cdef int64_t at, lag = max(other - s.point, s.point - other)
    if (lag <= s.exclusion) | (s.n - lag <= s.exclusion):
        return False
    if s.component and s.component[other] == s.component[s.point]:
        return False
    if s.barred:
        for at in range(s.barred_start[s.point], s.barred_start[s.point + 1]):
            if s.barred[at] == other:
                return False
    return True


cdef inline void begin(Shortlist *s, int64_t point) noexcept nogil:
    s.point, s.size = point, 0
    s.limit.distance = s.limit.tie = INFINITY


cdef inline double kth(double *values, Py_ssize_t size, Py_ssize_t goal) noexcept nogil:
    """The value at place `goal` in sorted order. Overwrites values[:2 * size].

    Quickselect from one half of the buffer into the other, so that no branch depends on the data.
    """
    cdef double *source = values
    cdef double *target = values + size
    cdef double *other = values
    cdef double a, b, value, pivot
    cdef Py_ssize_t at, low, high
    cdef unsigned long long state = size
    while True:
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        a, b = source[0], source[size - 1]
        pivot = max(min(a, b), min(max(a, b), source[((state >> 32) * size) >> 32]))
        low, high = 0, size - 1
        for at in range(size):
            value = source[at]
            target[low] = target[high] = value
            low += value < pivot
            high -= value > pivot
        if goal < low:
            source, size = target, low
        elif goal > high:
            source, size, goal = target + high + 1, size - high - 1, goal - high - 1
        else:
            return pivot
        target, other = other, target


cdef inline void trim(Shortlist *s) noexcept nogil:
    """Keep the k lightest links, the heaviest of them last, and make that one the limit."""
    cdef Link *links = s.links
    cdef Link limit, moved
    cdef Py_ssize_t at, below = 0, tied = 0, size = s.size
    if size < s.k:
        return
    if size == s.k:
        limit.distance = links[0].distance
        for at in range(size):
            limit.distance = max(limit.distance, links[at].distance)
    else:
        for at in range(size):
            s.scratch[at] = links[at].distance
        limit.distance = kth(s.scratch, size, s.k - 1)
    for at in range(size):
        below += links[at].distance < limit.distance
        if links[at].distance == limit.distance:
            s.scratch[tied] = links[at].tie
            tied += 1
    limit.tie = kth(s.scratch, tied, s.k - 1 - below)
    below = 0
    for at in range(size):
        moved = links[at]
        links[below] = moved
        below += lighter(moved, limit)
    links[below] = limit
    s.size, s.limit = s.k, limit


cdef inline void offer(Shortlist *s, int64_t other, double distance) noexcept nogil:
    cdef Link offered
    if distance > s.limit.distance:
        return
    offered = link(distance, s.rank[s.point], s.rank[other])
    if lighter(s.limit, offered) or not allowed(s, other):
        return
    s.links[s.size] = offered
    s.size += 1
    if s.size == 2 * s.k + SPARE:
        trim(s)


cdef inline void finish(Shortlist *s, Link *out) noexcept nogil:
    """Write k links, padded with infinity if there are fewer."""
    cdef Py_ssize_t at
    trim(s)
    for at in range(s.size):
        out[at] = s.links[at]
    for at in range(s.size, s.k):
        out[at].distance = out[at].tie = INFINITY


cdef inline double squared(const double *a, const double *b, Py_ssize_t d) noexcept nogil:
    """The squared Euclidean distance. Every route uses this one, so all see the same ties."""
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    cdef Py_ssize_t c = 0
    while c + 4 <= d:
        s0 += (a[c] - b[c]) * (a[c] - b[c])
        s1 += (a[c + 1] - b[c + 1]) * (a[c + 1] - b[c + 1])
        s2 += (a[c + 2] - b[c + 2]) * (a[c + 2] - b[c + 2])
        s3 += (a[c + 3] - b[c + 3]) * (a[c + 3] - b[c + 3])
        c += 4
    while c < d:
        s0 += (a[c] - b[c]) * (a[c] - b[c])
        c += 1
    return (s0 + s2) + (s1 + s3)
