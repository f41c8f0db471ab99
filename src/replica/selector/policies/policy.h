/* The built-in selection policies, and what they share. */
#ifndef KVS_REPLICA_SELECTOR_POLICIES_POLICY_H
#define KVS_REPLICA_SELECTOR_POLICIES_POLICY_H

#include <libkvsched/replica.h>

#include "core/time.h"
#include "replica/selector/relaxed.h"

/* The context of every built-in policy. */
typedef struct kvs_policy_context {
    const kvsched_selector_options *options;
    _Atomic double typical_ns;            /* adaptive: the mean latency over all replicas, ... */
    _Atomic uint64_t samples, sampled_ns; /* ... how many went into it, and when the last did */
} kvs_policy_context;

#define KVS_POLICY_STATE(type) \
    _Static_assert(sizeof(type) <= KVSCHED_POLICY_STATE_WORDS * sizeof(uint64_t), #type)

/* Added to a score, it ranks a replica after all that lack it, and still leaves scores that differ
 * by a microsecond apart. */
#define KVS_AVOID_NS 1e13

extern const kvsched_selector_policy kvs_adaptive_policy, kvs_lor_policy, kvs_p2c_policy,
    kvs_random_policy, kvs_peak_ewma_policy, kvs_c3_policy, kvs_heron_policy, kvs_eft_policy,
    kvs_eft_s_policy, kvs_ssw_policy, kvs_msw_policy;

/* Whether the attempt's time says anything of the replica's speed. A failure's doesn't: a replica
 * that fails at once would look the fastest. */
static inline bool kvs_was_timed(kvsched_outcome outcome)
{
    return outcome == KVSCHED_OUTCOME_REPLY || outcome == KVSCHED_OUTCOME_TIMEOUT;
}

static inline void kvs_average(_Atomic double *mean, double sample, double share)
{
    double old = KVS_LOAD(*mean);
    KVS_STORE(*mean, old + share * (sample - old));
}

#endif
