"""A resampled p-value that stops as soon as it is good enough to compare with a level."""

from libc.math cimport exp, fabs, sqrt
from libc.stdlib cimport qsort


cdef enum:
    ENOUGH = 10  # maxima as large as the observed one, which give its p-value to a third
    FEW = 3  # of them will do if they put it FAR times over the level
    FAR = 8  # A p-value at the level looks so large once in 150 times.
    FEWEST = 128  # from which a tail is fitted
    MOST = 8192
    ERRORS = 4  # standard errors by which a fitted tail is lengthened


cdef extern from *:
    const double ROUNDING "1e-4"  # of a score that is summed in single precision


# `maxima` has room for MOST. `floor` is the least p-value they could give, or 0 for a fitted tail.
cdef struct Race:
    double observed, level, pvalue, floor
    double *maxima
    Py_ssize_t size, beyond
    bint settled


cdef inline void enter(Race *race, double maximum) noexcept nogil:
    """Count one more resample in an open race, by Besag and Clifford's sequential rule."""
    race.maxima[race.size] = maximum
    race.size += 1
    race.beyond += maximum >= race.observed - ROUNDING * (1 + fabs(race.observed))
    race.floor = 1. / (race.size + 1)
    race.settled = race.beyond >= min(ENOUGH, max(FEW, FAR * race.level * race.size))
    race.pvalue = (<double>race.beyond / race.size if race.settled
                   else (race.beyond + 1) * race.floor)
    race.settled |= race.size >= min(MOST, ENOUGH / race.level)
    if not race.beyond and race.size >= FEWEST and not race.size & (race.size - 1):
        tail = fitted_tail(race)
        if tail < min(race.pvalue, race.level):
            race.pvalue, race.floor, race.settled = tail, 0, True


cdef inline int descending(const void *a, const void *b) noexcept nogil:
    return ((<double *>a)[0] < (<double *>b)[0]) - ((<double *>a)[0] > (<double *>b)[0])


cdef inline double fitted_tail(Race *race) noexcept nogil:
    """The p-value, were the largest maxima from an exponential tail, as sums of squares have."""
    cdef Py_ssize_t i, top = <Py_ssize_t>sqrt(2 * race.size)
    cdef double excess = 0
    qsort(race.maxima, race.size, sizeof(double), descending)
    for i in range(top):
        excess += (race.maxima[i] - race.maxima[top]) / top
    if excess <= ROUNDING:
        return 1
    excess *= 1 + ERRORS / sqrt(top)
    return <double>top / race.size * exp((race.maxima[top] - race.observed) / excess)
