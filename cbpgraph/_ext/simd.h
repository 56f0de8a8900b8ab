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
                               const int32_t *place, double *earlier)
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

/* The same for a full matrix: the weight from each node to those before it. */
WIDE static void weigh_earlier(int64_t n, const double *weights, const int32_t *place,
                               double *earlier)
{
    for (int64_t i = 0; i < n; i++) {
        double sum[LANES] = {0};
        for (int64_t j = 0; j < n; j++) {
            double weight = weights[i * n + j];
#pragma GCC unroll 1
            for (int lane = 0; lane < LANES; lane++)
                sum[lane] += weight * (place[j * LANES + lane] < place[i * LANES + lane]);
        }
        for (int lane = 0; lane < LANES; lane++)
            earlier[i * LANES + lane] = sum[lane];
    }
}

/* The squared length of (middle - first) - share (last - first). Eight running sums fix the order
   of the additions, whatever the width of the vectors. */
WIDE static double contrast(int64_t width, const double *__restrict first,
                            const double *__restrict middle, const double *__restrict last,
                            double share)
{
    double part[8] = {0}, rest = 0;
    int64_t j;
    for (j = 0; j + 8 <= width; j += 8)
        for (int k = 0; k < 8; k++) {
            double gap = (middle[j + k] - first[j + k]) - share * (last[j + k] - first[j + k]);
            part[k] += gap * gap;
        }
    for (; j < width; j++) {
        double gap = (middle[j] - first[j]) - share * (last[j] - first[j]);
        rest += gap * gap;
    }
    return rest + (((part[0] + part[4]) + (part[1] + part[5]))
                   + ((part[2] + part[6]) + (part[3] + part[7])));
}

/* Add `row` to `total`. */
WIDE static void add_row(int64_t width, const float *__restrict row, float *__restrict total)
{
    for (int64_t j = 0; j < width; j++)
        total[j] += row[j];
}

/* The inner product of two vectors, summed in a fixed order. */
WIDE static double inner(int64_t width, const double *x, const double *y)
{
    double part[4] = {0}, rest = 0;
    int64_t j;
    for (j = 0; j + 4 <= width; j += 4)
        for (int k = 0; k < 4; k++)
            part[k] += x[j + k] * y[j + k];
    for (; j < width; j++)
        rest += x[j] * y[j];
    return rest + ((part[0] + part[2]) + (part[1] + part[3]));
}
