/* C3: response time, plus service time by the cube of the queue that the replica likely has. */
#include "replica/selector/policies/c3.h"

#include <math.h>

KVS_POLICY_STATE(kvs_c3_state);

static const double NEW_SHARE = 0.1;

double kvs_c3_score(void *context, const kvsched_replica_view *view)
{
    const kvsched_selector_options *options = ((const kvs_policy_context *)context)->options;
    const kvs_c3_state *state = view->state;
    double service_ns = KVS_LOAD(state->service_ns), outstanding = (double)view->outstanding;
    if (service_ns == 0) /* unmeasured: one request at a time */
        return 1 + outstanding * KVS_AVOID_NS;
    double queue = 1 + outstanding * (double)options->clients + KVS_LOAD(state->queue_length);
    double score = KVS_LOAD(state->delay_ns) + queue * queue * queue * service_ns;
    /* Without fading, a replica that once looked bad would never be measured again. */
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->heard_ns), view->now_ns);
    return 1 + score * (outstanding > 0 ? 1 : exp(-age_ns / (double)options->decay_ns));
}

void kvs_c3_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback)
{
    (void)context;
    if (!kvs_was_timed(outcome))
        return;
    kvs_c3_state *state = view->state;
    double share = KVS_LOAD(state->service_ns) == 0 ? 1 : NEW_SHARE;
    double service_ns = (double)(feedback->service_ns ? feedback->service_ns : latency_ns + 1);
    kvs_average(&state->queue_length, (double)feedback->queue_length, share);
    kvs_average(&state->service_ns, service_ns, share);
    kvs_average(&state->delay_ns, fmax((double)latency_ns - service_ns, 0), share);
    KVS_STORE(state->heard_ns, view->now_ns);
}

const kvsched_selector_policy kvs_c3_policy = {sizeof kvs_c3_policy, "c3", .score = kvs_c3_score,
                                               .ended = kvs_c3_ended};
