"""The third-order sums of a weighted graph that give the skewness of its cut."""

import numpy as np

from cbpgraph._ext.types cimport count_t, node_t


def centred_sums(const count_t[::1] indptr, const node_t[::1] columns, const double[::1] weights,
                 const double[::1] linear, double budget):
    """Sums over h, the matrix with zero diagonal and zero row sums s[i, j] - v[i] - v[j].

    Returns (sum h^2, sum h^3) over pairs, the trace of h cubed, sum_i linear[i] sum_j h[i, j]^2,
    and linear' h linear. The trace is exact if it takes about `budget` steps or fewer; otherwise
    it is scaled up from evenly spaced rows. There are at least three rows; `linear` sums to zero.
    """
    cdef Py_ssize_t i, j, p, q, stride, rows = 0, m = indptr.shape[0] - 1
    cdef double[::1] v = np.zeros(m), row = np.zeros(m), z = np.empty(m), sz = np.empty(m)
    cdef double total = 0, v1 = 0, v2 = 0, v3 = 0, z1 = 0, zz = 0, zsz = 0, steps = 0
    cdef double square = 0, cube = 0, trace = 0, mixed = 0, form = 0
    cdef double s, h, e, own, value, kappa, inner
    with nogil:
        for i in range(m):
            for p in range(indptr[i], indptr[i + 1]):
                v[i] += weights[p]
            total += v[i]
            steps += <double>(indptr[i + 1] - indptr[i]) * (indptr[i + 1] - indptr[i])
        for i in range(m):
            s = v[i]
            v[i] = (s - total / (2 * (m - 1))) / (m - 2)
            z[i] = (s + 2 * v[i]) / m
            v1 += v[i]
            v2 += v[i] * v[i]
            v3 += v[i] * v[i] * v[i]
            z1 += z[i]
            zz += z[i] * z[i]
        for i in range(m):
            # Start from a row with no edges, then correct each entry that has one.
            e = v[i]
            own = (m - 4) * e * e + 2 * e * v1 + v2
            cube -= (m - 8) * e * e * e + 3 * e * e * v1 + 3 * e * v2 + v3
            form += 2 * e * linear[i] * linear[i]
            sz[i] = 2 * e * z[i]
            for p in range(indptr[i], indptr[i + 1]):
                j, s = columns[p], weights[p]
                e = v[i] + v[j]
                h = s - e
                own += h * h - e * e
                cube += h * h * h + e * e * e
                form += s * linear[i] * linear[j]
                sz[i] += s * z[j]
            square += own
            mixed += linear[i] * own
            zsz += z[i] * sz[i]
        # With S = s + 2 diag(v), row i of h is y = S[i] - z - kappa, and h^3[i, i] = y' S y.
        stride = max(1, min(<Py_ssize_t>(steps / budget), m // 32))
        i = stride // 2
        while i < m:
            row[i] = 2 * v[i]
            for p in range(indptr[i], indptr[i + 1]):
                row[columns[p]] = weights[p]
            kappa = z[i] - z1 / m
            value = zsz + kappa * m * (2 * zz + kappa * z1)
            for p in range(indptr[i] - 1, indptr[i + 1]):
                j = i if p < indptr[i] else columns[p]
                inner = 2 * v[j] * row[j] - 2 * sz[j] - 2 * kappa * m * z[j]
                for q in range(indptr[j], indptr[j + 1]):
                    inner += weights[q] * row[columns[q]]
                value += row[j] * inner
            row[i] = 0
            for p in range(indptr[i], indptr[i + 1]):
                row[columns[p]] = 0
            trace += value
            rows += 1
            i += stride
    return square / 2, cube / 2, trace * m / rows, mixed, form
