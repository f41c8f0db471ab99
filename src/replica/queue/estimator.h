/* Estimates service time as a linear function of size, by exponentially weighted least squares. */
#ifndef KVS_REPLICA_QUEUE_ESTIMATOR_H
#define KVS_REPLICA_QUEUE_ESTIMATOR_H

#include <stdint.h>

/* Start it zeroed, except for a first estimate in `fixed_ns`. */
typedef struct kvs_estimator {
    double fixed_ns, ns_per_byte; /* the line's intercept and slope, both finite and not negative */
    double total_weight;          /* of the samples so far; the newest has weight 1 */
    double mean_bytes, mean_ns;
    double variance, covariance; /* of the size, and of the size with the time */
    uint64_t samples;
} kvs_estimator;

/* In nanoseconds, and at least 1. */
double kvs_estimator_predict(const kvs_estimator *estimator, uint64_t size_bytes);

void kvs_estimator_update(kvs_estimator *estimator, uint64_t size_bytes, uint64_t service_ns);

#endif
