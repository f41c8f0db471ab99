/* The smoothed load of one role of a region, and how far it can be trusted. It averages for long
 * while the load holds steady, and starts again when the load shifts. */
#ifndef KVS_BALANCE_MANAGER_ESTIMATE_H
#define KVS_BALANCE_MANAGER_ESTIMATE_H

#include "balance/cluster/cluster.h"

/* `beats` and the means are finite and not negative. */
typedef struct kvs_estimate {
    float beats; /* of samples in the mean; at 0 it is a guess, which the next sample replaces */
    float mean[KVS_DIMS];
    float recent[KVS_DIMS];   /* a short average, to tell a shift from noise */
    float variance[KVS_DIMS]; /* of one beat's sample */
} kvs_estimate;

/* Adds a sample that covers `beats`. Past `memory` beats, older samples fade. True if the load
 * has shifted. */
bool kvs_estimate_add(kvs_estimate *estimate, unsigned dims, const float *sample, float beats,
                      float memory);

/* Makes the estimate a guess, at `share` of its current mean. */
void kvs_estimate_restart(kvs_estimate *estimate, double share);

/* The standard error of the mean, over the mean. */
double kvs_estimate_relative_error(const kvs_estimate *estimate, unsigned dim);

/* The regions that a split leaves must add up to the whole, which was measured for much longer.
 * This corrects their means towards that, and raises their `beats` by the precision gained. It does
 * nothing if their sum shows that the load has shifted. */
void kvs_estimate_reconcile(const kvs_estimate *whole, kvs_estimate *const *parts, size_t count);

#endif
