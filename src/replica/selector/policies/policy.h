/* What the built-in policies share: their context, and helpers for their measurements. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_POLICY_H
#define KVS_REPLICA_SELECTOR_POLICIES_POLICY_H

#include <libkvsched/replica.h>

#include "core/time.h"
#include "replica/selector/relaxed.h"

/* The `context` of every built-in policy's hooks. */
typedef struct kvs_policy_context {
    const kvsched_selector_options *options;
    /* For adaptive: the mean latency over all replicas, the number of samples that it averages, and
     * the time of the last one. */
    _Atomic double overall_mean_ns;
    _Atomic uint64_t samples, sampled_ns;
} kvs_policy_context;

/* Checks that a policy's state for one replica fits in the view's `state`. */
#define KVS_ASSERT_POLICY_STATE_FITS(type) \
    _Static_assert(sizeof(type) <= KVSCHED_POLICY_STATE_WORDS * sizeof(uint64_t), #type)

/* Added to a score, this ranks a replica after all those without it. It is nearly three hours:
 * above any real latency, yet small enough that a sort key still resolves a microsecond beside it.
 */
#define KVS_PENALTY_NS 1e13

/* Whether an attempt's duration measures the replica's speed. A failure's does not, because a
 * replica that fails at once would look the fastest. */
static inline bool kvs_is_latency_sample(kvsched_outcome outcome)
{
    return outcome == KVSCHED_OUTCOME_REPLY || outcome == KVSCHED_OUTCOME_TIMEOUT;
}

/* Updates an exponentially weighted moving average. `alpha` is the new sample's weight. */
static inline void kvs_ewma_update(_Atomic double *mean, double sample, double alpha)
{
    double old = KVS_LOAD(*mean);
    KVS_STORE(*mean, old + alpha * (sample - old));
}

#endif
