/* Learns service time as a line in size, by least squares that forget. */
#ifndef KVS_REPLICA_QUEUE_ESTIMATOR_H
#define KVS_REPLICA_QUEUE_ESTIMATOR_H

#include <stdint.h>

/* Start it zeroed, but for a first guess in `fixed_ns`. */
typedef struct kvs_estimator {
    double fixed_ns, ns_per_byte;
    double weight, mean_bytes, mean_ns, variance, covariance;
    uint64_t samples;
} kvs_estimator;

double kvs_estimator_predict(const kvs_estimator *estimator, uint64_t size_bytes);
void kvs_estimator_learn(kvs_estimator *estimator, uint64_t size_bytes, uint64_t service_ns);

#endif
