/* Peak-EWMA: outstanding requests times a latency that jumps up at once and decays with time. */
#include <math.h>

#include "replica/selector/policies/policy.h"

typedef struct peak_state {
    _Atomic double latency_ns;
    _Atomic uint64_t heard_ns;
} peak_state;
KVS_POLICY_STATE(peak_state);

static double kept_share(const kvs_policy_context *shared, const kvsched_replica_view *view)
{
    const peak_state *state = view->state;
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->heard_ns), view->now_ns);
    return exp(-age_ns / (double)shared->options->decay_ns);
}

static double score(void *context, const kvsched_replica_view *view)
{
    const peak_state *state = view->state;
    double latency_ns = KVS_LOAD(state->latency_ns), outstanding = (double)view->outstanding;
    if (latency_ns == 0) /* unmeasured: one request at a time */
        return 1 + outstanding * KVS_AVOID_NS;
    return (1 + latency_ns * kept_share(context, view)) * (outstanding + 1);
}

static void ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback)
{
    (void)feedback;
    if (!kvs_was_timed(outcome))
        return;
    peak_state *state = view->state;
    double sample = (double)latency_ns + 1;
    bool peak = sample > KVS_LOAD(state->latency_ns);
    kvs_average(&state->latency_ns, sample, peak ? 1 : 1 - kept_share(context, view));
    KVS_STORE(state->heard_ns, view->now_ns);
}

const kvsched_selector_policy kvs_peak_ewma_policy = {sizeof kvs_peak_ewma_policy, "peak-ewma",
                                                      .score = score, .ended = ended};
