/* The loops that gain from wide vectors. Where the toolchain can, they are compiled for each
   width, and the loader picks the version that the CPU supports; all give identical results. */
#ifndef CBPGRAPH_SIMD_H
#define CBPGRAPH_SIMD_H

#include <math.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((unused, target_clones("avx512f", "avx2", "default")))
#else
#define WIDE
#endif

/* Goes before a loop over lanes, which GCC would otherwise unroll first and then not vectorise. */
#if defined(__GNUC__) && !defined(__clang__)
#define ACROSS_LANES _Pragma("GCC unroll 4")
#else
#define ACROSS_LANES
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
            ACROSS_LANES
            for (int lane = 0; lane < LANES; lane++)
                count[lane] += other[lane] < own[lane];
        }
        for (int lane = 0; lane < LANES; lane++)
            earlier[i * LANES + lane] = count[lane];
    }
}

/* The same for a full matrix: the weight from each node to those before it. */
WIDE static void weigh_earlier(int64_t n, const double *weights, const double *place,
                               double *earlier)
{
    for (int64_t i = 0; i < n; i++) {
        double own[LANES], sum[LANES];
        for (int lane = 0; lane < LANES; lane++) {
            own[lane] = place[i * LANES + lane];
            sum[lane] = 0;
        }
        for (int64_t j = 0; j < n; j++) {
            double weight = weights[i * n + j];
            ACROSS_LANES
            for (int lane = 0; lane < LANES; lane++)
                sum[lane] += place[j * LANES + lane] < own[lane] ? weight : 0;
        }
        for (int lane = 0; lane < LANES; lane++)
            earlier[i * LANES + lane] = sum[lane];
    }
}

/* The sum over i < j < k of h[i, j] h[i, k] h[j, k]. `upper` holds h above the diagonal and zeros
   elsewhere, in rows of `width`, a multiple of LANES. */
WIDE static double sum_triangles(int64_t m, int64_t width, const double *upper)
{
    double total[LANES] = {0}, all = 0;
    for (int64_t k = 0; k < m; k += LANES) {
        int64_t end = k + LANES < m ? k + LANES : m;
        for (int64_t i = 0; i < end; i++) {
            double sum[LANES] = {0};
            for (int64_t j = i + 1; j < end; j++) {
                double weight = upper[i * width + j];
                ACROSS_LANES
                for (int lane = 0; lane < LANES; lane++)
                    sum[lane] += weight * upper[j * width + k + lane];
            }
            for (int lane = 0; lane < LANES; lane++)
                total[lane] += sum[lane] * upper[i * width + k + lane];
        }
    }
    for (int lane = 0; lane < LANES; lane++)
        all += total[lane];
    return all;
}

/* The largest |sum of the first t rows in the order `node` - mean[t]| * inverse[t], for t in
   low..high, over `count` columns of tables whose rows hold `width`. `mean` repeats in `period`. */
static inline double cusum_columns(const int count, int64_t width, const double *values,
                                   const int32_t *node, const double *mean, int64_t period,
                                   const double *inverse, int64_t low, int64_t high)
{
    double sum[LANES] = {0}, best[LANES] = {0}, all = 0;
    for (int64_t t = 1; t < low; t++) {
        const double *row = values + node[t - 1] * width;
        ACROSS_LANES
        for (int c = 0; c < count; c++)
            sum[c] += row[c];
    }
    for (int64_t t = low, r = low % period; t <= high; t++, r = r + 1 < period ? r + 1 : 0) {
        const double *row = values + node[t - 1] * width;
        ACROSS_LANES
        for (int c = 0; c < count; c++) {
            sum[c] += row[c];
            double z = fabs(sum[c] - mean[r * width + c]) * inverse[t * width + c];
            best[c] = z > best[c] ? z : best[c];
        }
    }
    for (int c = 0; c < count; c++)
        all = best[c] > all ? best[c] : all;
    return all;
}

/* The same over the next columns from `*first`: as many as fill the vectors. Moves `*first` on. */
WIDE static double largest_cusum(int64_t *first, int64_t width, const double *values,
                                 const int32_t *node, const double *mean, int64_t period,
                                 const double *inverse, int64_t low, int64_t high)
{
    int64_t left = width - *first;
    values += *first, mean += *first, inverse += *first;
    *first += left >= LANES ? LANES : left >= 4 ? 4 : 1;
    if (left >= LANES)
        return cusum_columns(LANES, width, values, node, mean, period, inverse, low, high);
    if (left >= 4)
        return cusum_columns(4, width, values, node, mean, period, inverse, low, high);
    return cusum_columns(1, width, values, node, mean, period, inverse, low, high);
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

#endif
