"""The memory of a stretch, from the correlation of neighbouring blocks at each size of block."""

from libc.math cimport fabs, sqrt

from cbpgraph._ext.noise cimport TINY, Noise, Tally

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


def measure(Noise noise, Py_ssize_t cut, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t finest,
            Py_ssize_t coarsest):
    """The longest memory that any view shows in blocks of `finest` to `coarsest` rows; its lower
    bound; and the inflation of the long-run variance.

    Were blocks of g rows an AR(1) series with coefficient r, the memory would be 2 g r / (1 - r^2).
    """
    if not (0 <= start < stop <= noise.cuts.n and finest > 0 and 0 < cut <= noise.cuts.size):
        raise ValueError(f"no such blocks or cut in {start}:{stop}")
    coarsest = max(min(coarsest, (stop - start) // FEWEST), 1)
    finest = min(finest, coarsest)
    cdef Py_ssize_t view, size = finest
    cdef Tally[3] views
    cdef double[3] rows
    cdef bint[3] seen
    cdef double own, share, r, error, bar, variance, lost = 0, least = 0, inflation = 1
    with nogil:
        noise.aim(cut)
        while size <= coarsest:
            noise.clear()
            noise.survey(cut, start, size, (stop - start) // size)
            if size > 1:
                noise.survey(cut, start + size // 2, size, (stop - start - size // 2) // size)
            views[0], views[1], views[2] = noise.whole, noise.along, noise.spread
            share = noise.spent / max(noise.count, 1)
            for view in range(3):
                own = views[view].own + TINY * size * noise.count + TINY
                variance = own / (size * max(noise.count - noise.spent, 1))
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
                    lost = max(lost, reach(size, r))
                    least = max(least, reach(size, r - BOUND * error))
                    inflation = max(inflation, variance / rows[view] * (1 + 2 * min(r, MOST)))
            size *= 2
    return lost, least, inflation


cdef inline double reach(Py_ssize_t size, double r) noexcept nogil:
    r = min(max(r, 0), MOST)
    return 2 * size * r / (1 - r * r)
