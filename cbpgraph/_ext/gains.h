/* Differences of running sums, a row at a time. Several partial sums fix the order of the
   additions, whatever the width of the processor's vectors. A call to a WIDE function cannot be
   inlined, and so is made only for whole vectors. */
#include "simd.h"

#define GAP(j) ((middle[j] - first[j]) - share * (last[j] - first[j]))

WIDE static double sum_gaps(int64_t width, const double *__restrict first,
                            const double *__restrict middle, const double *__restrict last,
                            double share)
{
    double part[8] = {0};
    for (int64_t j = 0; j < width; j += 8)
        ACROSS_LANES
        for (int k = 0; k < 8; k++)
            part[k] += GAP(j + k) * GAP(j + k);
    return ((part[0] + part[4]) + (part[1] + part[5]))
           + ((part[2] + part[6]) + (part[3] + part[7]));
}

/* The squared length of (middle - first) - share (last - first). */
INLINED double contrast(int64_t width, const double *first, const double *middle,
                        const double *last, double share)
{
    double rest = 0;
    for (int64_t j = width & ~7; j < width; j++)
        rest += GAP(j) * GAP(j);
    return width < 8 ? rest : rest + sum_gaps(width & ~7, first, middle, last, share);
}

WIDE static double largest_gap(int64_t width, const double *__restrict first,
                               const double *__restrict middle, const double *__restrict last,
                               double share)
{
    double part[8] = {0}, top = 0;
    for (int64_t j = 0; j < width; j += 8)
        ACROSS_LANES
        for (int k = 0; k < 8; k++) {
            double square = GAP(j + k) * GAP(j + k);
            part[k] = square > part[k] ? square : part[k];
        }
    for (int k = 0; k < 8; k++)
        top = part[k] > top ? part[k] : top;
    return top;
}

/* The largest square in that vector. */
INLINED double largest_contrast(int64_t width, const double *first, const double *middle,
                                const double *last, double share)
{
    double top = width < 8 ? 0 : largest_gap(width & ~7, first, middle, last, share);
    for (int64_t j = width & ~7; j < width; j++)
        top = GAP(j) * GAP(j) > top ? GAP(j) * GAP(j) : top;
    return top;
}

INLINED int64_t scan_places(const int64_t width, const double *sums, int family, int64_t a,
                            int64_t b, int64_t low, int64_t high, int64_t stride, double *top,
                            int64_t best)
{
    const double *first = sums + a * width, *last = sums + b * width;
    double most = *top;
    for (int64_t t = low; t <= high; t += stride) {
        const double share = (double)(t - a) / (b - a), *middle = sums + t * width;
        const double gain = (family ? largest_contrast(width, first, middle, last, share)
                                    : contrast(width, first, middle, last, share))
                            / (share * (b - t));
        best = gain > most ? t : best;
        most = gain > most ? gain : most;
    }
    *top = most;
    return best;
}

/* The best cut of rows a:b at every `stride` from `low` to `high`, or `best` if none gains more
   than `top`, which is raised. Narrow rows get loops of their own length. */
static inline int64_t best_place(int64_t width, const double *sums, int family, int64_t a,
                                 int64_t b, int64_t low, int64_t high, int64_t stride, double *top,
                                 int64_t best)
{
#define SCAN(columns) scan_places(columns, sums, family, a, b, low, high, stride, top, best)
    switch (width) {
    case 1: return SCAN(1);
    case 2: return SCAN(2);
    case 3: return SCAN(3);
    case 4: return SCAN(4);
    case 5: return SCAN(5);
    case 6: return SCAN(6);
    case 7: return SCAN(7);
    default: return SCAN(width);
    }
#undef SCAN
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
