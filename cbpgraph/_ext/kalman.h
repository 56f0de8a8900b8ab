/* Kalman's filter for AR(1) of variance 1 plus white noise, under several models at once. */
#include "simd.h"

#define MODELS 16 /* that are filtered side by side */

/* Sums of products of standardised innovations: of the values y, the constant 1 and the step s. */
enum { YY, Y1, ONES, YS, S1, SS, DETERMINANT, SUMS };

/* Filter n values, with a step at `cut`. Each of the SUMS rows of `out` has `stride` models.
   The determinant is of the covariance, relative to the `steady` variance of an innovation. */
WIDE static void filter(const double *__restrict y, int64_t n, int64_t cut,
                        const double *__restrict phi, const double *__restrict white,
                        const double *__restrict steady, int64_t count, double *__restrict out,
                        int64_t stride)
{
    for (int64_t first = 0; first < count; first += MODELS) {
        double sums[SUMS][MODELS] = {{0}}, error[MODELS], keep[MODELS], noise[MODELS];
        double value[MODELS] = {0}, one[MODELS] = {0}, step[MODELS] = {0}, unit[MODELS];
        for (int k = 0; k < MODELS; k++) {
            error[k] = sums[DETERMINANT][k] = 1;
            keep[k] = phi[first + k];
            noise[k] = white[first + k];
            unit[k] = 1 / steady[first + k];
        }
        for (int64_t i = 0; i < n; i++) {
            const double own = y[i], after = i >= cut;
            ACROSS_LANES
            for (int k = 0; k < MODELS; k++) {
                const double variance = error[k] + noise[k], inverse = 1 / variance;
                const double gain = error[k] * inverse;
                const double a = own - value[k], b = 1 - one[k], c = after - step[k];
                sums[YY][k] += a * inverse * a;
                sums[Y1][k] += a * inverse * b;
                sums[YS][k] += a * inverse * c;
                sums[ONES][k] += b * inverse * b;
                sums[S1][k] += b * inverse * c;
                sums[SS][k] += c * inverse * c;
                sums[DETERMINANT][k] *= variance * unit[k];
                value[k] = keep[k] * (value[k] + gain * a);
                one[k] = keep[k] * (one[k] + gain * b);
                step[k] = keep[k] * (step[k] + gain * c);
                error[k] = keep[k] * keep[k] * (gain * noise[k] - 1) + 1;
            }
        }
        for (int j = 0; j < SUMS; j++)
            for (int k = 0; k < MODELS; k++)
                out[j * stride + first + k] = sums[j][k];
    }
}
