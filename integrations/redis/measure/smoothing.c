#include "measure/smoothing.h"

#include <float.h>
#include <math.h>

/* Keeps the weights above the denormal range, where arithmetic is slow. */
#define MIN_MIXTURE_WEIGHT 1e-100

/* Both are arbitrary. */
enum {
    RATES = 48,         /* the components of the mixture */
    EM_ITERATIONS = 300 /* of expectation-maximization, which fits their weights */
};

/* The grid of rates is cubic, so that it is dense near zero, where most slots are. */
static double rate_at(int index)
{
    return SMOOTHED_COUNTS * pow((index + 1.0) / RATES, 3);
}

void smooth_counts(const double slots_seen[SMOOTHED_COUNTS], double expected[SMOOTHED_COUNTS])
{
    double likelihood[SMOOTHED_COUNTS][RATES], rate[RATES], weight[RATES];
    for (int r = 0; r < RATES; r++) {
        rate[r] = rate_at(r);
        weight[r] = 1;
        for (int count = 0; count < SMOOTHED_COUNTS; count++)
            likelihood[count][r] =
                count ? likelihood[count - 1][r] * rate[r] / count : exp(-rate[r]);
    }
    for (int step = 0; step < EM_ITERATIONS; step++) {
        double next[RATES] = {0};
        for (int count = 0; count < SMOOTHED_COUNTS; count++) {
            double total = DBL_MIN, sum = 0;
            for (int r = 0; r < RATES; r++) {
                total += weight[r] * likelihood[count][r];
                sum += weight[r] * likelihood[count][r] * rate[r];
            }
            expected[count] = sum / total;
            for (int r = 0; r < RATES; r++)
                next[r] += slots_seen[count] * (weight[r] * likelihood[count][r] / total);
        }
        for (int r = 0; r < RATES; r++)
            weight[r] = fmax(next[r], MIN_MIXTURE_WEIGHT);
    }
}
