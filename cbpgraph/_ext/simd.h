/* The loops that gain from wide vectors. Where the toolchain can, they are compiled twice and the
   loader picks the version that the CPU supports; both give identical results. */
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((unused, target_clones("avx2", "default")))
#else
#define WIDE
#endif

#define LANES 16

/* For LANES orderings at once, count the neighbours of each node that come before it.
   `place` and `earlier` hold LANES values a node. */
WIDE static void count_earlier(int64_t n, const int64_t *indptr, const int32_t *neighbours,
                               const int32_t *place, int32_t *earlier)
{
    for (int64_t i = 0; i < n; i++) {
        int32_t own[LANES], count[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            own[lane] = place[i * LANES + lane];
            count[lane] = 0;
        }
        for (int64_t p = indptr[i]; p < indptr[i + 1]; p++) {
            const int32_t *other = place + (int64_t)neighbours[p] * LANES;
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1 /* unrolled first, this loop is not vectorised */
#endif
            for (int lane = 0; lane < LANES; lane++)
                count[lane] += other[lane] < own[lane];
        }
        for (int lane = 0; lane < LANES; lane++)
            earlier[i * LANES + lane] = count[lane];
    }
}

/* Add, at each lag j in 1..n-1, one row's centred similarity, its square, and x[0] x[j]. */
WIDE static void add_lags(int64_t n, double own, const double *__restrict rows,
                          const double *__restrict panel, const double *__restrict x,
                          double *__restrict sums, double *__restrict squares,
                          double *__restrict products)
{
    for (int64_t j = 1; j < n; j++) {
        double value = own + rows[j] - panel[j];
        sums[j] += value;
        squares[j] += value * value;
        products[j] += x[0] * x[j];
    }
}

/* For each start a < n, the score of a partition whose last piece runs from a to a fixed stop.
   `inverse[a]` is one over that piece's length. Returns the highest score. */
WIDE static double last_pieces(int64_t n, double sum, double corner, double weight,
                               const double *__restrict best, const double *__restrict sums,
                               const double *__restrict corners, const double *__restrict table,
                               const double *__restrict inverse, double *__restrict scores)
{
    double top[4] = {-1e300, -1e300, -1e300, -1e300};
    int64_t a;
    for (a = 0; a < n; a++)
        scores[a] = best[a] + (sum - sums[a]) * (sum - sums[a]) * inverse[a]
                    - weight * (corner - 2 * table[a] + corners[a]) * inverse[a + 1];
    for (a = 0; a + 4 <= n; a += 4)
        for (int k = 0; k < 4; k++)
            top[k] = scores[a + k] > top[k] ? scores[a + k] : top[k];
    for (; a < n; a++)
        top[0] = scores[a] > top[0] ? scores[a] : top[0];
    for (int k = 1; k < 4; k++)
        top[0] = top[k] > top[0] ? top[k] : top[0];
    return top[0];
}
