#include "replica/selector/pick.h"

#include <math.h>

#include "core/error.h"
#include "core/sized.h"
#include "replica/selector/health.h"
#include "replica/selector/ticket.h"

enum {
    TIE_BITS = 12
};

kvsched_status kvs_query_read(const kvsched_selector *selector, const kvsched_pick *pick,
                              kvsched_pick *copy, kvs_query *query)
{
    if (!selector || !pick)
        return KVSCHED_INVALID;
    if (pick->struct_size != sizeof *copy) {
        KVS_TRY(kvs_sized_read(copy, sizeof *copy, pick, "pick", NULL));
        pick = copy;
    }
    if (pick->candidate_count > KVSCHED_MAX_CANDIDATES ||
        (pick->candidate_count && !pick->candidates) || (pick->tried_count && !pick->tried))
        return KVSCHED_INVALID;
    *query = (kvs_query){pick};
    if (!selector->policy.learns_sizes)
        return KVSCHED_OK;
    if (pick->key)
        query->key_hash = kvs_large_keys_hash(&selector->large_keys, pick->key, pick->key_bytes);
    query->large = pick->size_bytes
                       ? pick->size_bytes >= selector->options.large_bytes
                       : pick->key && kvs_large_keys_has(&selector->large_keys, query->key_hash);
    return KVSCHED_OK;
}

bool kvs_was_tried(const kvsched_pick *pick, uint64_t id)
{
    for (size_t i = 0; i < pick->tried_count; i++)
        if (pick->tried[i] == id)
            return true;
    return false;
}

/* A random number that needs no state of its own for threads to fight over: the replica's count of
 * picks moves it on. */
static uint64_t luck_of(const kvsched_selector *selector, uint64_t id, uint64_t started,
                        uint64_t now_ns)
{
    return kvs_mix((selector->options.seed ^ now_ns) + id * KVS_RANDOM_STEP + (started << 16));
}

/* NaN comes last. */
static uint64_t order_of(double score, uint64_t luck)
{
    uint64_t bits = kvs_bits_of(score < 0 ? 0 : score);
    return (bits << 1 >> (64 - KVS_UNDRAWN_SHIFT + TIE_BITS) << TIE_BITS) | luck >> (64 - TIE_BITS);
}

static bool is_far(const kvs_query *query, const kvs_replica *replica)
{
    return query->pick->prefer_near && (KVS_LOAD(replica->flags) & KVS_FAR);
}

static double cost_of(const kvsched_selector *selector, const kvs_query *query,
                      const kvs_replica *replica)
{
    double cost = KVS_LOAD(replica->cost);
    return is_far(query, replica) ? cost * selector->options.far_penalty : cost;
}

/* Luck for draws must change with every pick, whichever replica the last one went to. */
static uint64_t draw_seed(const kvsched_selector *selector, const kvs_candidate *candidates,
                          size_t count, uint64_t now_ns)
{
    uint64_t started = 0;
    for (size_t i = 0; i < count; i++)
        started += KVS_LOAD(candidates[i].replica->started);
    return luck_of(selector, candidates[0].id, started, now_ns);
}

static void pass_over_the_unwell(const kvsched_selector *selector, kvs_candidate *candidates,
                                 size_t count, uint64_t now_ns)
{
    uint64_t random = ~draw_seed(selector, candidates, count, now_ns);
    for (kvs_candidate *c = candidates; c < candidates + count; c++)
        if (c->health != KVSCHED_REPLICA_WARMING ||
            kvs_random_real(&random) >= kvs_health_warmth(selector, c->replica, now_ns))
            c->order |= (uint64_t)c->health << KVS_TIER_SHIFT;
}

/* Draws `sample` candidates by weight, near ones first, and ranks the rest after them in the order
 * in which they would have been drawn. */
static void draw_sample(const kvsched_selector *selector, const kvs_query *query,
                        kvs_candidate *candidates, size_t count, uint64_t now_ns)
{
    uint64_t random = draw_seed(selector, candidates, count, now_ns);
    uint64_t draws[KVSCHED_MAX_CANDIDATES];
    for (size_t i = 0; i < count; i++) {
        const kvs_replica *replica = candidates[i].replica;
        double wait = -log(1 - kvs_random_real(&random)) * KVS_LOAD(replica->cost);
        draws[i] = (candidates[i].order >> KVS_TIER_SHIFT << KVS_TIER_SHIFT) |
                   (uint64_t)is_far(query, replica) << KVS_UNDRAWN_SHIFT | order_of(wait, 0) | i;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t place = 0;
        for (size_t other = 0; other < count; other++)
            place += draws[other] < draws[i];
        if (place >= selector->policy.sample)
            candidates[i].order = (draws[i] >> KVS_TIER_SHIFT << KVS_TIER_SHIFT) |
                                  UINT64_C(1) << KVS_UNDRAWN_SHIFT | place;
    }
}

size_t kvs_score_candidates(const kvsched_selector *selector, const kvs_query *query,
                            uint64_t now_ns, kvs_candidate *candidates)
{
    const kvsched_pick *pick = query->pick;
    size_t count = 0;
    unsigned unwell = 0;
    for (size_t i = 0; i < pick->candidate_count; i++) {
        uint64_t id = pick->candidates[i];
        kvs_replica *replica = kvs_replica_find(&selector->table, id);
        if (!replica || kvs_was_tried(pick, id))
            continue;
        kvsched_replica_health health = kvs_health_of(replica, now_ns);
        if (health == KVSCHED_REPLICA_DRAINING)
            continue;
        unwell |= health;
        uint64_t started = KVS_LOAD(replica->started);
        uint64_t outstanding = kvs_tickets_between(KVS_LOAD(replica->ended), started);
        double score =
            KVS_HOOK(selector, score,
                     KVS_VIEW(replica, outstanding, now_ns, query->large, pick->service_ns));
        score *= cost_of(selector, query, replica);
        uint64_t order = order_of(score, luck_of(selector, id, started, now_ns));
        candidates[count++] = (kvs_candidate){replica, id, order, outstanding, score, health};
    }
    if (unwell)
        pass_over_the_unwell(selector, candidates, count, now_ns);
    if (selector->policy.sample && count > selector->policy.sample)
        draw_sample(selector, query, candidates, count, now_ns);
    return count;
}

static size_t best_of(const kvs_candidate *candidates, size_t count)
{
    size_t best = 0;
    uint64_t least = candidates[0].order;
    for (size_t i = 1; i < count; i++) {
        best = candidates[i].order < least ? i : best;
        least = candidates[i].order < least ? candidates[i].order : least;
    }
    return best;
}

void kvs_bring_best_first(kvs_candidate *candidates, size_t count)
{
    size_t best = best_of(candidates, count);
    kvs_candidate first = candidates[0];
    candidates[0] = candidates[best];
    candidates[best] = first;
}

void kvs_issue_ticket(kvsched_selector *selector, const kvs_query *query,
                      const kvs_candidate *candidate, uint64_t now_ns, kvsched_ticket *ticket)
{
    kvs_replica *replica = candidate->replica;
    kvs_ticket *inner = kvs_ticket_of(ticket);
    inner->replica = replica;
    inner->sent_ns = now_ns;
    inner->key_hash = query->key_hash;
    inner->large = query->large;
    inner->hedge = query->pick->hedge;
    KVS_STORE(inner->open_at, selector);
    ticket->replica = candidate->id;
    ticket->score = candidate->score;
    ticket->health = candidate->health;
    ticket->hedge_at_ns = KVSCHED_NEVER;
    if (selector->options.hedge_budget > 0 && !inner->hedge)
        ticket->hedge_at_ns = kvs_time_add(now_ns, kvs_hedging_delay_ns(&selector->hedging));
    if (!KVS_LOAD(selector->has_picked))
        KVS_STORE(selector->has_picked, true);
    if (selector->policy.sent)
        KVS_HOOK(selector, sent,
                 KVS_VIEW(replica, candidate->outstanding, now_ns, query->large,
                          query->pick->service_ns));
    /* Last: what follows an atomic step waits for it, and the hook writes to the same cache line.
     */
    inner->started = KVS_ADD(replica->started, KVS_ONE_TICKET);
}

typedef struct shortlist {
    kvsched_pick copy;
    kvs_query query;
    size_t count;
    kvs_candidate candidates[KVSCHED_MAX_CANDIDATES];
} shortlist;

static kvsched_status make_shortlist(kvsched_selector *selector, const kvsched_pick *pick,
                                     uint64_t now_ns, shortlist *list)
{
    KVS_TRY(kvs_query_read(selector, pick, &list->copy, &list->query));
    list->count = kvs_score_candidates(selector, &list->query, now_ns, list->candidates);
    if (!list->count)
        return KVSCHED_NOT_FOUND;
    bool refused = list->query.pick->hedge && !kvs_hedging_spend(&selector->hedging);
    return refused ? KVSCHED_LIMIT : KVSCHED_OK;
}

__attribute__((noinline, flatten)) static kvsched_status pick_from_list(kvsched_selector *selector,
                                                                        const kvsched_pick *pick,
                                                                        uint64_t now_ns,
                                                                        kvsched_ticket *ticket)
{
    shortlist list;
    KVS_TRY(make_shortlist(selector, pick, now_ns, &list));
    const kvs_candidate *best = &list.candidates[best_of(list.candidates, list.count)];
    kvs_issue_ticket(selector, &list.query, best, now_ns, ticket);
    return KVSCHED_OK;
}

static bool is_first_attempt(const kvsched_pick *pick)
{
    return pick && pick->struct_size == sizeof *pick && !pick->tried_count && !pick->hedge &&
           pick->candidates && pick->candidate_count - 1 < KVSCHED_MAX_CANDIDATES;
}

/* A score's bits, with luck in the last few. */
static uint64_t usual_order(const kvsched_selector *selector, const kvs_query *query,
                            const kvs_replica *replica, double typical_ns, uint64_t luck,
                            uint64_t now_ns)
{
    uint64_t started = KVS_LOAD(replica->started);
    uint64_t score = kvs_adaptive_score_bits((const void *)replica->policy_state, typical_ns,
                                             kvs_tickets_between(KVS_LOAD(replica->ended), started),
                                             cost_of(selector, query, replica), now_ns);
    return score >> TIE_BITS << TIE_BITS | (luck + started) * KVS_RANDOM_STEP >> (64 - TIE_BITS);
}

/* The usual pick is a first attempt under the default policy, with every candidate well. It needs
 * no list and no tiers, so the best so far stays in registers. False if one is not well. */
static bool find_usual_best(const kvsched_selector *selector, const kvs_query *query,
                            uint64_t now_ns, kvs_candidate *best)
{
    const uint64_t *ids = query->pick->candidates;
    double typical_ns = KVS_LOAD(selector->policy_context.typical_ns) + 1;
    uint64_t luck = kvs_mix(selector->options.seed ^ now_ns), least = UINT64_MAX;
    /* The slot's offset plus the candidate's index. The slot may change hands, so its id won't do.
     */
    uint64_t choice = 0;
    _Static_assert(KVSCHED_MAX_CANDIDATES <= sizeof(kvs_replica), "the index must fit");
    char *slots = (char *)selector->table.slots;
    for (size_t i = 0, count = query->pick->candidate_count; i < count; i++) {
        kvs_replica *replica = kvs_replica_find(&selector->table, ids[i]);
        if (__builtin_expect(!replica || !kvs_is_well(replica, now_ns), 0))
            return false;
        uint64_t order = usual_order(selector, query, replica, typical_ns,
                                     luck ^ ids[i] * KVS_RANDOM_STEP, now_ns);
        choice = kvs_either(order < least, (uint64_t)((char *)replica - slots) + i, choice);
        least = order < least ? order : least;
    }
    best->replica = &selector->table.slots[choice / sizeof(kvs_replica)];
    best->id = ids[choice % sizeof(kvs_replica)];
    /* The policy's `sent` asks only whether there are any. */
    best->outstanding = KVS_LOAD(best->replica->started) != KVS_LOAD(best->replica->ended);
    best->score = kvs_real_of(least >> TIE_BITS << TIE_BITS);
    return true;
}

__attribute__((flatten)) kvsched_status kvsched_selector_pick(kvsched_selector *selector,
                                                              const kvsched_pick *pick,
                                                              uint64_t now_ns,
                                                              kvsched_ticket *ticket)
{
    if (!selector || !ticket)
        return KVSCHED_INVALID;
    kvs_query query = {pick};
    kvs_candidate best = {0};
    if (!selector->is_adaptive || !is_first_attempt(pick) ||
        !find_usual_best(selector, &query, now_ns, &best))
        return pick_from_list(selector, pick, now_ns, ticket);
    kvs_issue_ticket(selector, &query, &best, now_ns, ticket);
    return KVSCHED_OK;
}

kvsched_status kvsched_selector_pick_ranked(kvsched_selector *selector, const kvsched_pick *pick,
                                            uint64_t now_ns, kvsched_ticket *tickets, size_t *count)
{
    if (!tickets || !count || !*count)
        return KVSCHED_INVALID;
    shortlist list;
    KVS_TRY(make_shortlist(selector, pick, now_ns, &list));
    *count = list.query.pick->hedge ? 1 : list.count < *count ? list.count : *count;
    for (size_t i = 0; i < *count; i++) {
        kvs_bring_best_first(list.candidates + i, list.count - i);
        kvs_issue_ticket(selector, &list.query, &list.candidates[i], now_ns, &tickets[i]);
        kvs_ticket_of(&tickets[i])->hedge |= i > 0;
    }
    return KVSCHED_OK;
}
