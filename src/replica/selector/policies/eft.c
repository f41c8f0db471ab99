/* Earliest finish time (EFT), from section 6.1 of the tail-latency paper: the replica whose backlog
 * ends first. A fresh report of the backlog is trusted. As it ages, the reported work gets done,
 * and is assumed to be replaced by work from other coordinators, which this one can't see. */
#include "replica/selector/policies/eft.h"

#include <math.h>

#include "core/minmax.h"

typedef struct eft_state {
    _Atomic uint64_t free_at_ns;  /* by the last report, and what we have sent since */
    _Atomic uint64_t reported_ns; /* the time from which the last report ages */
    _Atomic double mean_backlog_ns, mean_service_ns;
} eft_state;
KVS_ASSERT_POLICY_STATE_FITS(eft_state);

/* The weight of a new sample. It is a conventional value, which averages over about ten. */
static const double ALPHA = 0.1;

/* The estimate of unseen work halves at an age of this many mean backlogs. It is a heuristic. */
static const double UNSEEN_WORK_HALVING = 100;

double kvs_eft_score(void *context, const kvsched_replica_view *view)
{
    (void)context;
    const eft_state *state = view->state;
    uint64_t free_at_ns = KVS_LOAD(state->free_at_ns);
    double known_ns = free_at_ns > view->now_ns ? (double)(free_at_ns - view->now_ns) : 0;
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->reported_ns), view->now_ns);
    double mean_ns = KVS_LOAD(state->mean_backlog_ns);
    /* With requests outstanding, the whole age counts, as the replica may have stalled. Otherwise
     * the estimate decays, so that a replica that once had a long backlog is tried again. */
    double decay = 1 + age_ns / (UNSEEN_WORK_HALVING * mean_ns + 1);
    double unseen_ns = view->outstanding ? age_ns : fmin(age_ns, mean_ns / decay);
    return 1 + known_ns + unseen_ns;
}

void kvs_eft_sent(void *context, const kvsched_replica_view *view)
{
    (void)context;
    eft_state *state = view->state;
    uint64_t free_at_ns = KVS_LOAD(state->free_at_ns);
    uint64_t service_ns =
        view->service_ns ? view->service_ns : (uint64_t)KVS_LOAD(state->mean_service_ns);
    KVS_STORE(state->free_at_ns, kvs_time_add(kvs_max_u64(free_at_ns, view->now_ns), service_ns));
    /* Time without an outstanding request must not count as a stall later. */
    double age_ns = (double)kvs_elapsed(KVS_LOAD(state->reported_ns), view->now_ns);
    double mean_ns = KVS_LOAD(state->mean_backlog_ns);
    if (!view->outstanding && age_ns > mean_ns)
        KVS_STORE(state->reported_ns, view->now_ns - (uint64_t)mean_ns);
}

void kvs_eft_reported(void *context, const kvsched_replica_view *view,
                      const kvsched_feedback *feedback)
{
    (void)context;
    eft_state *state = view->state;
    KVS_STORE(state->free_at_ns, kvs_time_add(view->now_ns, feedback->backlog_ns));
    KVS_STORE(state->reported_ns, view->now_ns);
    kvs_ewma_update(&state->mean_backlog_ns, (double)feedback->backlog_ns, ALPHA);
}

void kvs_eft_ended(void *context, const kvsched_replica_view *view, kvsched_outcome outcome,
                   uint64_t latency_ns, const kvsched_feedback *feedback)
{
    if (outcome != KVSCHED_OUTCOME_REPLY)
        return;
    eft_state *state = view->state;
    double service_ns = (double)(feedback->service_ns ? feedback->service_ns : latency_ns);
    kvs_ewma_update(&state->mean_service_ns, fmin(service_ns, KVS_PENALTY_NS),
                    KVS_LOAD(state->mean_service_ns) == 0 ? 1 : ALPHA);
    kvs_eft_reported(context, view, feedback);
}

const kvsched_selector_policy kvs_eft_policy = {sizeof kvs_eft_policy, "eft",
                                                .score = kvs_eft_score, KVS_EFT_HOOKS};
