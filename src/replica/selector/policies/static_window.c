/* The static-window policies, from section 6.1 of the tail-latency paper. Each applies EFT to a
 * batch of requests, in an order of its own. */
#include "replica/selector/policies/eft.h"

static double weight_of(const kvsched_pick *pick)
{
    return pick->weight > 0 ? pick->weight : 1;
}

/* Sufferage (SSW) starts with the request that would lose most on its second best replica. */
static double sufferage(void *context, const kvsched_pick *pick, double best, double second)
{
    (void)context;
    return weight_of(pick) * (second - best);
}

/* Max-min (MSW) starts with the request whose least weighted flow time is the greatest. */
static double best_flow(void *context, const kvsched_pick *pick, double best, double second)
{
    (void)context, (void)second;
    return weight_of(pick) * ((double)pick->waited_ns + best + (double)pick->service_ns);
}

const kvsched_selector_policy kvs_ssw_policy = {
    sizeof kvs_ssw_policy, "ssw", .score = kvs_eft_score, KVS_EFT_HOOKS, .urgency = sufferage};

const kvsched_selector_policy kvs_msw_policy = {
    sizeof kvs_msw_policy, "msw", .score = kvs_eft_score, KVS_EFT_HOOKS, .urgency = best_flow};
