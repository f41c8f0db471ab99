#include "replica/queue/estimator.h"

#include <math.h>

enum {
    FIRST_SAMPLES = 32,
    MAX_SURPRISE = 4
};

static const double KEPT_SHARE = 0.995;

double kvs_estimator_predict(const kvs_estimator *estimator, uint64_t size_bytes)
{
    return fmax(estimator->fixed_ns + estimator->ns_per_byte * (double)size_bytes, 1);
}

void kvs_estimator_learn(kvs_estimator *e, uint64_t size_bytes, uint64_t service_ns)
{
    double ns = (double)service_ns;
    /* A stall says little of the request that it hit. A lasting change still gets through. */
    if (e->samples++ >= FIRST_SAMPLES)
        ns = fmin(ns, MAX_SURPRISE * kvs_estimator_predict(e, size_bytes));
    e->weight = e->weight * KEPT_SHARE + 1;
    double share = 1 / e->weight;
    double off_bytes = (double)size_bytes - e->mean_bytes, off_ns = ns - e->mean_ns;
    e->mean_bytes += share * off_bytes;
    e->mean_ns += share * off_ns;
    e->variance = (1 - share) * (e->variance + share * off_bytes * off_bytes);
    e->covariance = (1 - share) * (e->covariance + share * off_bytes * off_ns);
    /* Neither term may be negative, and the fixed one keeps a little, or 1/p would have no bound.
     */
    double steepest = 0.999 * e->mean_ns / fmax(e->mean_bytes, 1);
    e->ns_per_byte = e->variance > 1 ? fmin(fmax(e->covariance / e->variance, 0), steepest) : 0;
    e->fixed_ns = e->mean_ns - e->ns_per_byte * e->mean_bytes;
}
