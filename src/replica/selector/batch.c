/* Picks for a batch of requests, the most urgent first. */
#include <math.h>
#include <string.h>

#include "core/error.h"
#include "replica/selector/pick.h"

typedef struct scored {
    kvsched_pick copy;
    kvs_query query;
    kvs_candidate candidates[KVSCHED_MAX_CANDIDATES];
    size_t count;
} scored;

typedef struct batch {
    kvsched_selector *selector;
    const kvsched_pick *picks;
    uint64_t now_ns;
} batch;

static kvsched_status score_request(const batch *b, size_t index, scored *out)
{
    /* The caller's structs may be of another size than ours. */
    const void *pick = (const char *)b->picks + index * b->picks->struct_size;
    KVS_TRY(kvs_query_read(b->selector, pick, &out->copy, &out->query));
    double weight = out->query.pick->weight;
    if (out->query.pick->hedge || !isfinite(weight) || weight < 0)
        return KVSCHED_INVALID;
    out->count = kvs_score_candidates(b->selector, &out->query, b->now_ns, out->candidates);
    if (!out->count)
        return KVSCHED_NOT_FOUND;
    kvs_bring_best_first(out->candidates, out->count);
    return KVSCHED_OK;
}

static double urgency_of(const batch *b, size_t index)
{
    scored s;
    if (score_request(b, index, &s) != KVSCHED_OK)
        return INFINITY;
    double second = INFINITY;
    for (size_t i = 1; i < s.count; i++)
        if (s.candidates[i].order >> KVS_TIER_SHIFT == s.candidates[0].order >> KVS_TIER_SHIFT)
            second = fmin(second, s.candidates[i].score);
    const kvsched_selector_policy *policy = &b->selector->policy;
    return policy->urgency(policy->context, s.query.pick, s.candidates[0].score, second);
}

/* The others keep their order, so that ties go to the earlier request. */
static void bring_most_urgent_first(const batch *b, size_t *order, size_t count)
{
    size_t chosen = 0;
    double most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double urgency = urgency_of(b, order[i]);
        if (urgency > most)
            most = urgency, chosen = i;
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
    scored s;
    for (size_t i = 0; i < count; i++) {
        KVS_TRY(score_request(&b, i, &s));
        order[i] = i;
    }
    for (size_t done = 0; done < count; done++) {
        if (selector->policy.urgency)
            bring_most_urgent_first(&b, order + done, count - done);
        if (score_request(&b, order[done], &s) != KVSCHED_OK) {
            /* Another thread has just removed its last replica. */
            while (done--)
                kvsched_selector_finish(selector, &tickets[order[done]], KVSCHED_OUTCOME_CANCEL,
                                        NULL, now_ns);
            return KVSCHED_NOT_FOUND;
        }
        kvs_issue_ticket(selector, &s.query, &s.candidates[0], now_ns, &tickets[order[done]]);
    }
    return KVSCHED_OK;
}
