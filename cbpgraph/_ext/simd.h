/* The loops that gain from wide vectors. Where the toolchain can, they are compiled twice and the
   loader picks the version that the CPU supports; both give identical results. */
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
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
