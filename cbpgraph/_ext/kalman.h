/* Kalman's filter for AR(1) of variance 1 plus white noise, under several models at once. Its gains
   do not depend on the data, and come from a table. */
#include "simd.h"

#define MODELS 8 /* that are filtered side by side */

/* A row of the table: the share of the last innovation that is in this one, one over its variance,
   and that times the innovation of the constant 1. */
enum { CARRY, INVERSE, ONE, GAINS };

/* Sums of products of standardised innovations: of the values y, the constant 1 and the step s. */
enum { YY, Y1, YS, S1, SS, SUMS };

/* Filter n values, with a step at `cut` unless that is n. `out` has SUMS rows, `stride` apart. */
WIDE static void filter(const double *__restrict y, int64_t n, int64_t cut,
                        const double *__restrict phi, const double *__restrict table,
                        double *__restrict out, int64_t stride)
{
    const double (*row)[GAINS][MODELS] = (const double (*)[GAINS][MODELS])table;
    double sums[SUMS][MODELS] = {{0}}, value[MODELS] = {0}, step[MODELS] = {0}, last = 0;
    for (int64_t i = 0; i < cut; last = y[i++])
        ACROSS_LANES
        for (int k = 0; k < MODELS; k++) {
            const double a = value[k] = (y[i] - phi[k] * last) + row[i][CARRY][k] * value[k];
            sums[YY][k] += a * row[i][INVERSE][k] * a;
            sums[Y1][k] += a * row[i][ONE][k];
        }
    for (int64_t i = cut; i < n; last = y[i++]) {
        const double risen = i > cut;
        ACROSS_LANES
        for (int k = 0; k < MODELS; k++) {
            const double a = value[k] = (y[i] - phi[k] * last) + row[i][CARRY][k] * value[k];
            const double c = step[k] = (1 - phi[k] * risen) + row[i][CARRY][k] * step[k];
            sums[YY][k] += a * row[i][INVERSE][k] * a;
            sums[Y1][k] += a * row[i][ONE][k];
            sums[YS][k] += a * row[i][INVERSE][k] * c;
            sums[S1][k] += c * row[i][ONE][k];
            sums[SS][k] += c * row[i][INVERSE][k] * c;
        }
    }
    for (int j = 0; j < SUMS; j++)
        for (int k = 0; k < MODELS; k++)
            out[j * stride + k] = sums[j][k];
}
