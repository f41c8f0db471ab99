#include "sim/percentiles.h"

#include <stdlib.h>

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double sim_percentile(const double *sorted, size_t count, double fraction)
{
    size_t rank = (size_t)(fraction * (double)count);
    return count ? sorted[rank < count ? rank : count - 1] : 0;
}

sim_percentiles sim_percentiles_of(double *samples, size_t count)
{
    if (!count)
        return (sim_percentiles){0};
    qsort(samples, count, sizeof *samples, ascending);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += samples[i];
    return (sim_percentiles){.count = count,
                             .mean = sum / (double)count,
                             .p50 = sim_percentile(samples, count, 0.5),
                             .p90 = sim_percentile(samples, count, 0.9),
                             .p95 = sim_percentile(samples, count, 0.95),
                             .p99 = sim_percentile(samples, count, 0.99),
                             .p999 = sim_percentile(samples, count, 0.999),
                             .max = samples[count - 1]};
}
