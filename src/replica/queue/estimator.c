#include "replica/queue/estimator.h"

#include <math.h>

/* These values are heuristic. After the warm-up, a sample is clamped to a multiple of its estimate.
 */
enum {
    WARM_UP_SAMPLES = 32,
    OUTLIER_LIMIT = 4
};

/* This averages over about 200 requests. */
static const double FORGETTING_FACTOR = 0.995;

/* The slope may explain at most this share of the mean time. The intercept then stays above 0,
 * which bounds the weight 1/p of a small request. */
static const double MAX_SLOPE_SHARE = 0.999;

double kvs_estimator_predict(const kvs_estimator *estimator, uint64_t size_bytes)
{
    return fmax(estimator->fixed_ns + estimator->ns_per_byte * (double)size_bytes, 1);
}

void kvs_estimator_update(kvs_estimator *e, uint64_t size_bytes, uint64_t service_ns)
{
    double ns = (double)service_ns;
    /* A stall says little about the request that it delayed, so outliers are clamped. A lasting
     * change still raises the estimate step by step. */
    if (e->samples++ >= WARM_UP_SAMPLES)
        ns = fmin(ns, OUTLIER_LIMIT * kvs_estimator_predict(e, size_bytes));
    e->total_weight = e->total_weight * FORGETTING_FACTOR + 1;
    double alpha = 1 / e->total_weight;
    double delta_bytes = (double)size_bytes - e->mean_bytes, delta_ns = ns - e->mean_ns;
    e->mean_bytes += alpha * delta_bytes;
    e->mean_ns += alpha * delta_ns;
    e->variance = (1 - alpha) * (e->variance + alpha * delta_bytes * delta_bytes);
    e->covariance = (1 - alpha) * (e->covariance + alpha * delta_bytes * delta_ns);
    double max_slope = MAX_SLOPE_SHARE * e->mean_ns / fmax(e->mean_bytes, 1);
    e->ns_per_byte = e->variance > 1 ? fmin(fmax(e->covariance / e->variance, 0), max_slope) : 0;
    e->fixed_ns = e->mean_ns - e->ns_per_byte * e->mean_bytes;
}
