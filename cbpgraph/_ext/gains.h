/* Differences of running sums, a row at a time. Several partial sums fix the order of the
   additions, whatever the width of the processor's vectors. */
#include "simd.h"

/* The largest square in (middle - first) - share (last - first). */
WIDE static double largest_contrast(int64_t width, const double *__restrict first,
                                    const double *__restrict middle,
                                    const double *__restrict last, double share)
{
    double part[8] = {0}, top = 0;
    int64_t j;
    for (j = 0; j + 8 <= width; j += 8)
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1 /* unrolled first, this loop is not vectorised */
#endif
        for (int k = 0; k < 8; k++) {
            double gap = (middle[j + k] - first[j + k]) - share * (last[j + k] - first[j + k]);
            part[k] = gap * gap > part[k] ? gap * gap : part[k];
        }
    for (; j < width; j++) {
        double gap = (middle[j] - first[j]) - share * (last[j] - first[j]);
        top = gap * gap > top ? gap * gap : top;
    }
    for (int k = 0; k < 8; k++)
        top = part[k] > top ? part[k] : top;
    return top;
}

/* The product with `aim` of (last - first) / size - mean, and its squared length. */
WIDE static void project(int64_t width, const double *__restrict first,
                         const double *__restrict last, const double *__restrict mean, double size,
                         const double *__restrict aim, double *along, double *square)
{
    double squares[4] = {0}, products[4] = {0}, rest = 0, product = 0, inverse = 1 / size;
    int64_t j;
    for (j = 0; j + 4 <= width; j += 4)
        for (int k = 0; k < 4; k++) {
            double gap = (last[j + k] - first[j + k]) * inverse - mean[j + k];
            squares[k] += gap * gap;
            products[k] += gap * aim[j + k];
        }
    for (; j < width; j++) {
        double gap = (last[j] - first[j]) * inverse - mean[j];
        rest += gap * gap;
        product += gap * aim[j];
    }
    *square = rest + ((squares[0] + squares[2]) + (squares[1] + squares[3]));
    *along = product + ((products[0] + products[2]) + (products[1] + products[3]));
}
