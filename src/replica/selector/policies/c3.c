/* C3's replica ranking, without its rate control. The score is the delay, plus the service time
 * multiplied by the cube of the replica's estimated queue length. */
#include "replica/selector/policies/c3.h"

#include <math.h>

KVS_ASSERT_POLICY_STATE_FITS(kvs_c3_state);

/* The weight of a new sample. It is a conventional value, which averages over about ten. */
static const double ALPHA = 0.1;

double kvs_c3_score(void *context, const kvsched_replica_view *view)
{
    const kvsched_selector_options *options = ((const kvs_policy_context *)context)->options;
    const kvs_c3_state *state = view->state;
    double service_ns = KVS_LOAD(state->service_ns), outstanding = (double)view->outstanding;
    if (service_ns == 0) /* Until it is measured, it gets one request at a time. */
        return 1 + outstanding * KVS_PENALTY_NS;
    double queue = 1 + outstanding * (double)options->clients + KVS_LOAD(state->queue_length);
    double score = KVS_LOAD(state->delay_ns) + queue * queue * queue * service_ns;
    /* Without decay, a replica that once looked bad would never be measured again. */
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->measured_ns), view->now_ns);
    return 1 + score * (outstanding > 0 ? 1 : exp(-age_ns / (double)options->decay_ns));
}

void kvs_c3_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback)
{
    (void)context;
    if (!kvs_is_latency_sample(outcome))
        return;
    kvs_c3_state *state = view->state;
    double alpha = KVS_LOAD(state->service_ns) == 0 ? 1 : ALPHA;
    double service_ns = (double)(feedback->service_ns ? feedback->service_ns : latency_ns + 1);
    kvs_ewma_update(&state->queue_length, (double)feedback->queue_length, alpha);
    kvs_ewma_update(&state->service_ns, service_ns, alpha);
    kvs_ewma_update(&state->delay_ns, fmax((double)latency_ns - service_ns, 0), alpha);
    KVS_STORE(state->measured_ns, view->now_ns);
}

const kvsched_selector_policy kvs_c3_policy = {sizeof kvs_c3_policy, "c3", .score = kvs_c3_score,
                                               .ended = kvs_c3_ended};
