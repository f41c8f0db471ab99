#include "replica/selector/pick.h"

#include <math.h>

#include "core/error.h"
#include "core/minmax.h"
#include "core/random.h"
#include "replica/selector/bits.h"
#include "replica/selector/health.h"
#include "replica/selector/hedging.h"
#include "replica/selector/hooks.h"
#include "replica/selector/ticket.h"

/* A hash of the seed, the time, an id and a ticket counter. Unlike a generator, it has no state for
 * threads to contend for, and the counter makes it differ between picks at the same time. */
static uint64_t random_bits(const kvsched_selector *selector, uint64_t id, uint64_t started,
                            uint64_t now_ns)
{
    return kvs_mix((selector->options.seed ^ now_ns) + id * KVS_RANDOM_STEP +
                   (started << KVS_GENERATION_BITS));
}

/* The sort key of a score in tier 0. A negative score counts as 0, and NaN comes last. */
static uint64_t sort_key_of(double score, uint64_t random)
{
    uint64_t bits = kvs_double_to_bits(score < 0 ? 0 : score);
    return (bits << 1 >> (64 - KVS_UNSAMPLED_SHIFT + KVS_TIE_BREAK_BITS) << KVS_TIE_BREAK_BITS) |
           random >> (64 - KVS_TIE_BREAK_BITS);
}

static uint64_t tier_bits(uint64_t sort_key)
{
    return sort_key >> KVS_TIER_SHIFT << KVS_TIER_SHIFT;
}

/* It sums all candidates' counters, so that it changes whichever of them the last pick went to. */
static uint64_t seed_for_pick(const kvsched_selector *selector, const kvs_candidate *candidates,
                              size_t count, uint64_t now_ns)
{
    uint64_t started = 0;
    for (size_t i = 0; i < count; i++)
        started += KVS_LOAD(candidates[i].replica->started);
    return random_bits(selector, candidates[0].id, started, now_ns);
}

/* Puts each candidate in the tier of its health. One in slow start stays in tier 0 for a random
 * share of picks. */
static void assign_tiers(const kvsched_selector *selector, kvs_candidate *candidates, size_t count,
                         uint64_t now_ns)
{
    uint64_t random = ~seed_for_pick(selector, candidates, count, now_ns);
    for (kvs_candidate *c = candidates; c < candidates + count; c++)
        if (c->health != KVSCHED_REPLICA_WARMING ||
            kvs_random_real(&random) >= kvs_health_slow_start_share(selector, c->replica, now_ns))
            c->sort_key |= (uint64_t)c->health << KVS_TIER_SHIFT;
}

/* Weighted sampling without replacement: each candidate draws an exponential variate whose rate is
 * its weight, and the `sample` least are chosen, by tier first and then by zone. The others are
 * ranked after them, in the order of their draws. */
static void draw_sample(const kvsched_selector *selector, const kvs_query *query,
                        kvs_candidate *candidates, size_t count, uint64_t now_ns)
{
    uint64_t random = seed_for_pick(selector, candidates, count, now_ns);
    uint64_t draws[KVSCHED_MAX_CANDIDATES];
    for (size_t i = 0; i < count; i++) {
        const kvs_replica *replica = candidates[i].replica;
        double variate = -log(1 - kvs_random_real(&random)) * KVS_LOAD(replica->inverse_weight);
        draws[i] = tier_bits(candidates[i].sort_key) |
                   (uint64_t)kvs_query_avoids_zone(query, replica) << KVS_UNSAMPLED_SHIFT |
                   sort_key_of(variate, 0) | i;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t rank = 0;
        for (size_t other = 0; other < count; other++)
            rank += draws[other] < draws[i];
        if (rank >= selector->policy.sample)
            candidates[i].sort_key =
                tier_bits(draws[i]) | UINT64_C(1) << KVS_UNSAMPLED_SHIFT | rank;
    }
}

__attribute__((flatten)) size_t kvs_pick_score_candidates(const kvsched_selector *selector,
                                                          const kvs_query *query, uint64_t now_ns,
                                                          kvs_candidate *candidates)
{
    const kvsched_pick *pick = query->pick;
    size_t count = 0;
    unsigned any_unhealthy = 0;
    for (size_t i = 0; i < pick->candidate_count; i++) {
        uint64_t id = pick->candidates[i];
        kvs_replica *replica = kvs_replica_find(&selector->table, id);
        if (!replica || kvs_was_tried(pick, id))
            continue;
        kvsched_replica_health health = kvs_health_of(replica, now_ns);
        if (health == KVSCHED_REPLICA_DRAINING)
            continue;
        any_unhealthy |= health;
        uint64_t started = KVS_LOAD(replica->started);
        uint64_t outstanding = kvs_count_outstanding(KVS_LOAD(replica->ended), started);
        double score = KVS_CALL_HOOK(
            selector, score,
            KVS_REPLICA_VIEW(replica, outstanding, now_ns, query->large, pick->service_ns));
        score *= kvs_query_score_factor(selector, query, replica);
        uint64_t sort_key = sort_key_of(score, random_bits(selector, id, started, now_ns));
        candidates[count++] = (kvs_candidate){replica, id, sort_key, outstanding, score, health};
    }
    if (any_unhealthy)
        assign_tiers(selector, candidates, count, now_ns);
    if (selector->policy.sample && count > selector->policy.sample)
        draw_sample(selector, query, candidates, count, now_ns);
    return count;
}

typedef struct candidate_list {
    kvsched_pick copy;
    kvs_query query;
    size_t count;
    kvs_candidate candidates[KVSCHED_MAX_CANDIDATES];
} candidate_list;

/* A hedge spends its budget only once it is known to have a candidate. */
static kvsched_status list_candidates(kvsched_selector *selector, const kvsched_pick *pick,
                                      uint64_t now_ns, candidate_list *list)
{
    KVS_TRY(kvs_query_read(selector, pick, &list->copy, &list->query));
    list->count = kvs_pick_score_candidates(selector, &list->query, now_ns, list->candidates);
    if (!list->count)
        return KVSCHED_NOT_FOUND;
    bool refused = list->query.pick->hedge && !kvs_hedging_spend(&selector->hedging);
    return refused ? KVSCHED_LIMIT : KVSCHED_OK;
}

__attribute__((noinline, flatten)) kvsched_status kvs_pick_from_list(kvsched_selector *selector,
                                                                     const kvsched_pick *pick,
                                                                     uint64_t now_ns,
                                                                     kvsched_ticket *ticket)
{
    candidate_list list;
    KVS_TRY(list_candidates(selector, pick, now_ns, &list));
    const kvs_candidate *best = &list.candidates[kvs_candidates_best(list.candidates, list.count)];
    kvs_ticket_issue(selector, &list.query, best, now_ns, ticket);
    return KVSCHED_OK;
}

__attribute__((flatten)) kvsched_status
kvsched_selector_pick_ranked(kvsched_selector *selector, const kvsched_pick *pick, uint64_t now_ns,
                             kvsched_ticket *tickets, size_t *count)
{
    if (!selector || !tickets || !count || !*count)
        return KVSCHED_INVALID;
    candidate_list list;
    KVS_TRY(list_candidates(selector, pick, now_ns, &list));
    *count = list.query.pick->hedge ? 1 : kvs_min_u64(list.count, *count);
    for (size_t i = 0; i < *count; i++) {
        kvs_candidates_move_best_first(list.candidates + i, list.count - i);
        kvs_ticket_issue(selector, &list.query, &list.candidates[i], now_ns, &tickets[i]);
        kvs_ticket_of(&tickets[i])->is_extra |= i > 0;
    }
    return KVSCHED_OK;
}
