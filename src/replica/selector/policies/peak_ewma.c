/* Peak-EWMA: outstanding requests times a latency that jumps up at once and decays with time. */
#include <math.h>

#include "replica/selector/policies/policy.h"

typedef struct peak_state {
    _Atomic double latency_ns;
    _Atomic uint64_t measured_ns;
} peak_state;
KVS_ASSERT_POLICY_STATE_FITS(peak_state);

static double decay_factor(const kvs_policy_context *shared, const kvsched_replica_view *view)
{
    const peak_state *state = view->state;
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->measured_ns), view->now_ns);
    return exp(-age_ns / (double)shared->options->decay_ns);
}

static double score(void *context, const kvsched_replica_view *view)
{
    const peak_state *state = view->state;
    double latency_ns = KVS_LOAD(state->latency_ns), outstanding = (double)view->outstanding;
    if (latency_ns == 0) /* Until it is measured, it gets one request at a time. */
        return 1 + outstanding * KVS_PENALTY_NS;
    return (1 + latency_ns * decay_factor(context, view)) * (outstanding + 1);
}

static void ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback)
{
    (void)feedback;
    if (!kvs_is_latency_sample(outcome))
        return;
    peak_state *state = view->state;
    double sample = (double)latency_ns + 1;
    bool peak = sample > KVS_LOAD(state->latency_ns);
    kvs_ewma_update(&state->latency_ns, sample, peak ? 1 : 1 - decay_factor(context, view));
    KVS_STORE(state->measured_ns, view->now_ns);
}

const kvsched_selector_policy kvs_peak_ewma_policy = {sizeof kvs_peak_ewma_policy, "peak-ewma",
                                                      .score = score, .ended = ended};
