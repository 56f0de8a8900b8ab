"""Seeded random numbers that need no GIL."""

cdef inline unsigned long long splitmix(unsigned long long *state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef unsigned long long z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Py_ssize_t below(unsigned long long *state, unsigned long long bound) noexcept nogil:
    """A random integer under `bound`, which is below 2**28."""
    return <Py_ssize_t>(((splitmix(state) >> 28) * bound) >> 36)
