/* Picks for a batch of requests, the most urgent first. */
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "replica/selector/candidates.h"
#include "replica/selector/pick.h"
#include "replica/selector/query.h"
#include "replica/selector/ticket.h"

typedef struct scored_request {
    kvsched_pick copy;
    kvs_query query;
    kvs_candidate candidates[KVSCHED_MAX_CANDIDATES];
    size_t count;
} scored_request;

typedef struct batch {
    kvsched_selector *selector;
    const kvsched_pick *picks;
    uint64_t now_ns;
} batch;

/* Leaves the best candidate first. */
static kvsched_status score_request(const batch *b, size_t index, scored_request *out)
{
    /* The host's structs may be of another release, so the stride is their size and not ours. */
    const void *pick = (const char *)b->picks + index * b->picks->struct_size;
    kvs_query query;
    KVS_TRY(kvs_query_read(b->selector, pick, &out->copy, &query));
    double weight = query.pick->weight;
    if (query.pick->hedge || !isfinite(weight) || weight < 0)
        return KVSCHED_INVALID;
    out->query = query;
    out->count = kvs_pick_score_candidates(b->selector, &query, b->now_ns, out->candidates);
    if (!out->count)
        return KVSCHED_NOT_FOUND;
    kvs_candidates_move_best_first(out->candidates, out->count);
    return KVSCHED_OK;
}

/* A request whose replicas have just been removed comes first, which ends the batch. */
static double urgency_of(const batch *b, size_t index)
{
    scored_request s;
    if (score_request(b, index, &s) != KVSCHED_OK)
        return INFINITY;
    double second = INFINITY;
    for (size_t i = 1; i < s.count; i++)
        if (kvs_candidates_share_tier(&s.candidates[i], &s.candidates[0]))
            second = fmin(second, s.candidates[i].score);
    const kvsched_selector_policy *policy = &b->selector->policy;
    return policy->urgency(policy->context, s.query.pick, s.candidates[0].score, second);
}

/* The others keep their order, so that ties go to the earlier request. */
static void move_most_urgent_first(const batch *b, size_t *order, size_t count)
{
    size_t chosen = 0;
    double highest = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double urgency = urgency_of(b, order[i]);
        if (urgency > highest)
            highest = urgency, chosen = i;
    }
    size_t index = order[chosen];
    memmove(order + 1, order, chosen * sizeof *order);
    order[0] = index;
}

kvsched_status kvsched_selector_pick_batch(kvsched_selector *selector, const kvsched_pick *picks,
                                           size_t count, uint64_t now_ns, kvsched_ticket *tickets,
                                           size_t *order)
{
    if (!selector || count > KVSCHED_MAX_BATCH || (count && !(picks && tickets && order)))
        return KVSCHED_INVALID;
    batch b = {selector, picks, now_ns};
    scored_request s;
    /* Every request is validated before any ticket is issued. */
    for (size_t i = 0; i < count; i++) {
        KVS_TRY(score_request(&b, i, &s));
        order[i] = i;
    }
    for (size_t done = 0; done < count; done++) {
        if (selector->policy.urgency)
            move_most_urgent_first(&b, order + done, count - done);
        if (score_request(&b, order[done], &s) != KVSCHED_OK) {
            /* Another thread has just removed its last replica. */
            while (done--)
                kvsched_selector_finish(selector, &tickets[order[done]], KVSCHED_OUTCOME_CANCEL,
                                        NULL, now_ns);
            return KVSCHED_NOT_FOUND;
        }
        kvs_ticket_issue(selector, &s.query, &s.candidates[0], now_ns, &tickets[order[done]]);
    }
    return KVSCHED_OK;
}
