/* Héron: C3's score among the replicas that hold no large request, or else among all. */
#include "replica/selector/policies/c3.h"

typedef struct heron_state {
    kvs_c3_state c3;
    _Atomic uint64_t large_outstanding; /* sent by this selector */
    _Atomic uint64_t large_until_ns;    /* from the replica's feedback */
} heron_state;
KVS_ASSERT_POLICY_STATE_FITS(heron_state);

/* It multiplies the score of a replica that holds a large request. It is a factor, of an arbitrary
 * large size, because C3's cubic term could outgrow a penalty that was added. */
static const double BLOCKED_FACTOR = 1e30;

static double score(void *context, const kvsched_replica_view *view)
{
    const heron_state *state = view->state;
    bool blocked =
        KVS_LOAD(state->large_outstanding) || view->now_ns < KVS_LOAD(state->large_until_ns);
    return kvs_c3_score(context, view) * (blocked ? BLOCKED_FACTOR : 1);
}

static void sent(void *context, const kvsched_replica_view *view)
{
    (void)context;
    heron_state *state = view->state;
    if (view->large)
        KVS_ADD(state->large_outstanding, 1);
}

static void reported(void *context, const kvsched_replica_view *view,
                     const kvsched_feedback *feedback)
{
    (void)context;
    heron_state *state = view->state;
    KVS_STORE(state->large_until_ns, kvs_time_add(view->now_ns, feedback->large_ns));
}

static void ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                  uint64_t latency_ns, const kvsched_feedback *feedback)
{
    heron_state *state = view->state;
    /* The decrement stops at 0, because an ejection resets the count while tickets are open. */
    uint64_t count = view->large ? KVS_LOAD(state->large_outstanding) : 0;
    while (count && !atomic_compare_exchange_weak(&state->large_outstanding, &count, count - 1))
        continue;
    if (outcome == KVSCHED_OUTCOME_REPLY)
        reported(context, view, feedback);
    kvs_c3_ended(context, view, outcome, latency_ns, feedback);
}

const kvsched_selector_policy kvs_heron_policy = {sizeof kvs_heron_policy, "heron",
                                                  .score = score,          .sent = sent,
                                                  .ended = ended,          .reported = reported,
                                                  .learns_sizes = true};
