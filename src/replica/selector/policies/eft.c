/* EFT: the replica whose backlog ends first. A fresh report is taken at its word. As it ages, the
 * work in it is done, and other coordinators' work, which we can't see, takes its place. */
#include "replica/selector/policies/eft.h"

#include <math.h>

typedef struct eft_state {
    _Atomic uint64_t free_at_ns; /* by the last report, and what we have sent since */
    _Atomic uint64_t heard_ns;
    _Atomic double usual_backlog_ns, usual_service_ns;
} eft_state;
KVS_POLICY_STATE(eft_state);

static const double NEW_SHARE = 0.1;

double kvs_eft_score(void *context, const kvsched_replica_view *view)
{
    (void)context;
    const eft_state *state = view->state;
    uint64_t free_at_ns = KVS_LOAD(state->free_at_ns);
    double known_ns = free_at_ns > view->now_ns ? (double)(free_at_ns - view->now_ns) : 0;
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->heard_ns), view->now_ns);
    double usual_ns = KVS_LOAD(state->usual_backlog_ns);
    /* Silence while our requests are out is a stall; otherwise the guess fades, so that a replica
     * that was once full is tried again. */
    double fading = 1 + age_ns / (100 * usual_ns + 1);
    double unseen_ns = view->outstanding ? age_ns : fmin(age_ns, usual_ns / fading);
    return 1 + known_ns + unseen_ns;
}

void kvs_eft_sent(void *context, const kvsched_replica_view *view)
{
    (void)context;
    eft_state *state = view->state;
    uint64_t free_at_ns = KVS_LOAD(state->free_at_ns);
    uint64_t service_ns =
        view->service_ns ? view->service_ns : (uint64_t)KVS_LOAD(state->usual_service_ns);
    KVS_STORE(state->free_at_ns,
              kvs_time_add(free_at_ns > view->now_ns ? free_at_ns : view->now_ns, service_ns));
    /* Time in which we had nothing out was no stall. */
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->heard_ns), view->now_ns);
    double usual_ns = KVS_LOAD(state->usual_backlog_ns);
    if (!view->outstanding && age_ns > usual_ns)
        KVS_STORE(state->heard_ns, view->now_ns - (uint64_t)usual_ns);
}

void kvs_eft_reported(void *context, const kvsched_replica_view *view,
                      const kvsched_feedback *feedback)
{
    (void)context;
    eft_state *state = view->state;
    KVS_STORE(state->free_at_ns, kvs_time_add(view->now_ns, feedback->backlog_ns));
    KVS_STORE(state->heard_ns, view->now_ns);
    kvs_average(&state->usual_backlog_ns, (double)feedback->backlog_ns, NEW_SHARE);
}

void kvs_eft_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                   uint64_t latency_ns, const kvsched_feedback *feedback)
{
    if (outcome != KVSCHED_OUTCOME_REPLY)
        return;
    eft_state *state = view->state;
    double service_ns = (double)(feedback->service_ns ? feedback->service_ns : latency_ns);
    kvs_average(&state->usual_service_ns, fmin(service_ns, KVS_AVOID_NS),
                KVS_LOAD(state->usual_service_ns) == 0 ? 1 : NEW_SHARE);
    kvs_eft_reported(context, view, feedback);
}

const kvsched_selector_policy kvs_eft_policy = {sizeof kvs_eft_policy, "eft",
                                                .score = kvs_eft_score, KVS_EFT_HOOKS};
