/* Exact percentiles of a run's samples. */
#ifndef TOOLS_SIM_PERCENTILES_H
#define TOOLS_SIM_PERCENTILES_H

#include <stddef.h>

typedef struct sim_percentiles {
    size_t count;
    double mean, p50, p90, p95, p99, p999, max;
} sim_percentiles;

/* Sorts `samples` in place. With no samples, every figure is 0. */
sim_percentiles sim_percentiles_of(double *samples, size_t count);

/* The sorted sample that has `fraction` of the samples before it; 0 if there are none. */
double sim_percentile(const double *sorted, size_t count, double fraction);

#endif
