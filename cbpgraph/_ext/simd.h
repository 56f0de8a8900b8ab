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
#define EACH_ORDER _Pragma("GCC unroll 8")
#define INLINED static inline __attribute__((always_inline))
#else
#define ACROSS_LANES
#define EACH_ORDER
#define INLINED static inline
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

#define ORDERS 4 /* that are scanned side by side, to share the loads of the moments */

/* Raise found[o] to the largest |sum of the first t rows in order o - mean[t]| * inverse[t], for t
   in low..high, over `count` columns of tables whose rows hold `width`. Order o starts at
   node[o * apart], and `mean` repeats in `period`. */
INLINED void cusum_columns(const int orders, const int count, int64_t width, const double *values,
                           const int32_t *node, int64_t apart, const double *mean, int64_t period,
                           const double *inverse, int64_t low, int64_t high, double *found)
{
    double sum[ORDERS][LANES] = {{0}}, best[ORDERS][LANES] = {{0}};
    for (int64_t t = 1, r = 1 % period; t <= high; t++, r = r + 1 < period ? r + 1 : 0) {
        const double *centre = mean + r * width, *scale = inverse + (t < low ? 0 : t * width);
        EACH_ORDER
        for (int o = 0; o < orders; o++) {
            const double *row = values + node[o * apart + t - 1] * width;
            ACROSS_LANES
            for (int c = 0; c < count; c++) {
                sum[o][c] += row[c];
                double z = fabs(sum[o][c] - centre[c]) * scale[c];
                best[o][c] = z > best[o][c] ? z : best[o][c];
            }
        }
    }
    for (int o = 0; o < orders; o++)
        for (int c = 0; c < count; c++)
            found[o] = best[o][c] > found[o] ? best[o][c] : found[o];
}

/* The same for any number of orders, over the next columns from `first`: as many as fill a vector,
   some of them again if need be. Returns the column after them. Row 0 of `inverse` holds zeros. */
WIDE static int64_t largest_cusums(int64_t first, int64_t width, const double *values,
                                   const int32_t *node, int64_t orders, int64_t apart,
                                   const double *mean, int64_t period, const double *inverse,
                                   int64_t low, int64_t high, double *found)
{
    const int count = width >= LANES ? LANES : width >= 4 ? 4 : 1;
    first = first + count > width ? width - count : first;
    values += first, mean += first, inverse += first;
#define SCAN(several, columns) cusum_columns(several, columns, width, values, node + o * apart, \
                                             apart, mean, period, inverse, low, high, found + o)
    int64_t o = 0;
    for (; o + ORDERS <= orders; o += ORDERS)
        count > 4 ? SCAN(ORDERS, LANES) : count > 1 ? SCAN(ORDERS, 4) : SCAN(ORDERS, 1);
    for (; o < orders; o++)
        count > 4 ? SCAN(1, LANES) : count > 1 ? SCAN(1, 4) : SCAN(1, 1);
#undef SCAN
    return first + count;
}

#if defined(__GNUC__)
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address)
#endif
#define AHEAD 24 /* edges, whose rows are fetched early: in a large graph they lie anywhere */

/* Add to each row of `total` the rows of `table` at that node's neighbours. */
WIDE static void add_neighbours(int64_t n, const int64_t *indptr, const int32_t *neighbours,
                                int64_t width, const float *__restrict table,
                                float *__restrict total)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t p = indptr[i]; p < indptr[i + 1]; p++) {
            const float *later = table + neighbours[p + AHEAD * (p + AHEAD < indptr[n])] * width;
            for (int64_t j = 0; j < width + 15; j += 16)
                PREFETCH(later + (j < width ? j : width - 1));
            for (int64_t j = 0; j < width; j++)
                total[i * width + j] += table[neighbours[p] * width + j];
        }
}

/* Take `share` of `axis` from `vector`. */
WIDE static void take(int64_t width, double share, const double *__restrict axis,
                      double *__restrict vector)
{
    for (int64_t j = 0; j < width; j++)
        vector[j] -= share * axis[j];
}

/* The inner product of two vectors, summed in a fixed order. */
WIDE static double inner(int64_t width, const double *x, const double *y)
{
    double part[8] = {0}, rest = 0;
    int64_t j;
    for (j = 0; j + 8 <= width; j += 8)
        ACROSS_LANES
        for (int k = 0; k < 8; k++)
            part[k] += x[j + k] * y[j + k];
    for (; j < width; j++)
        rest += x[j] * y[j];
    return rest + (((part[0] + part[4]) + (part[1] + part[5]))
                   + ((part[2] + part[6]) + (part[3] + part[7])));
}

#endif
