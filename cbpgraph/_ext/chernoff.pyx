"""Chernoff's bound on the sum of a random subset. It assumes nothing of the values' tails."""

from libc.math cimport exp, fabs, lgamma, log, log1p


# The exponent of the bound at one tilt, with its gradient and Hessian.
cdef struct Tilt:
    double value, by_count, by_sum, count2, mixed, sum2


cdef Tilt tilt(const double[::1] x, double unit, double size, double total, double phi,
               double theta) noexcept nogil:
    cdef Tilt at = Tilt(-phi * size - theta * total * unit, -size, -total * unit, 0, 0, 0)
    cdef double value, logit, small, spread, share
    cdef Py_ssize_t i
    for i in range(x.shape[0]):
        value = x[i] * unit
        logit = phi + theta * value
        small = exp(-fabs(logit))
        share = (1 if logit > 0 else small) / (1 + small)
        spread = small / ((1 + small) * (1 + small))
        at.value += max(logit, 0.0) + log1p(small)
        at.by_count += share
        at.by_sum += share * value
        at.count2 += spread
        at.mixed += spread * value
        at.sum2 += spread * value * value
    return at


cpdef double log_subset_tail(const double[::1] x, Py_ssize_t size, double total) noexcept nogil:
    """Bound the log chance that `size` of the values, drawn at random, sum to `total` or more.

    For any phi and any theta >= 0, at most exp(-phi size - theta total) times the product of
    1 + exp(phi + theta x) such subsets exist. Newton's method lowers that, and is right wherever it
    stops. For the largest values of all, the bound is one subset, which is exact.
    """
    cdef Py_ssize_t i, _, m = x.shape[0]
    cdef double mean = 0, largest = 0
    for i in range(m):
        mean += x[i] / m
        largest = max(largest, fabs(x[i]))
    if size <= 0 or size >= m or total - size * mean <= 1e-9 * largest:
        return 0
    total -= 1e-12 * size * largest
    cdef double phi = log(<double>size / (m - size)), theta = 0, determinant, d_phi, d_theta, step
    cdef Tilt tried, at = tilt(x, 1 / largest, size, total, phi, theta)
    for _ in range(50):
        determinant = at.count2 * at.sum2 - at.mixed * at.mixed
        if not determinant > 0:
            break
        d_phi = (at.mixed * at.by_sum - at.sum2 * at.by_count) / determinant
        d_theta = (at.mixed * at.by_count - at.count2 * at.by_sum) / determinant
        if -(d_phi * at.by_count + d_theta * at.by_sum) < 1e-2:
            break
        step = 1
        while step > 1e-9:
            tried = tilt(x, 1 / largest, size, total, phi + step * d_phi, theta + step * d_theta)
            if theta + step * d_theta >= 0 and tried.value < at.value:
                break
            step /= 2
        else:
            break
        at, phi, theta = tried, phi + step * d_phi, theta + step * d_theta
    return min(0.0, max(at.value, 0.0) - lgamma(m + 1) + lgamma(size + 1) + lgamma(m - size + 1))
