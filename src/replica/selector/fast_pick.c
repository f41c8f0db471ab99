/* A single pick, with a fast path for the common case: a first attempt under the default policy,
 * among healthy replicas. Every other pick takes the general path in pick.c. */
#include "core/minmax.h"
#include "core/random.h"
#include "replica/selector/bits.h"
#include "replica/selector/candidates.h"
#include "replica/selector/health.h"
#include "replica/selector/pick.h"
#include "replica/selector/policies/adaptive.h"
#include "replica/selector/query.h"
#include "replica/selector/ticket.h"

static bool is_valid_first_attempt(const kvsched_pick *pick)
{
    return pick && pick->struct_size == sizeof *pick && !pick->tried_count && !pick->hedge &&
           pick->candidates && pick->candidate_count - 1 < KVSCHED_MAX_CANDIDATES;
}

static uint64_t without_tie_break(uint64_t sort_key)
{
    return sort_key >> KVS_TIE_BREAK_BITS << KVS_TIE_BREAK_BITS;
}

/* The fast path has no tiers, so its sort key is the score's bits with the last few made random. */
static uint64_t fast_sort_key(const kvsched_selector *selector, const kvs_query *query,
                              const kvs_replica *replica, double overall_mean_ns, uint64_t random,
                              uint64_t now_ns)
{
    uint64_t started = KVS_LOAD(replica->started);
    uint64_t score =
        kvs_adaptive_score_bits((const void *)replica->policy_state, overall_mean_ns,
                                kvs_count_outstanding(KVS_LOAD(replica->ended), started),
                                kvs_query_score_factor(selector, query, replica), now_ns);
    return without_tie_break(score) |
           (random + started) * KVS_RANDOM_STEP >> (64 - KVS_TIE_BREAK_BITS);
}

/* It makes no list, so the best candidate so far stays in registers. It returns false if a
 * candidate is unknown or unhealthy. */
static bool find_best_fast(const kvsched_selector *selector, const kvs_query *query,
                           uint64_t now_ns, kvs_candidate *best)
{
    const uint64_t *ids = query->pick->candidates;
    double overall_mean_ns = kvs_adaptive_overall_mean_ns(&selector->policy_context);
    uint64_t random = kvs_mix(selector->options.seed ^ now_ns), least = UINT64_MAX;
    /* One word holds the slot's offset in bytes plus the candidate's index. The index is needed for
     * the id, because another replica may take the slot over meanwhile. */
    uint64_t choice = 0;
    _Static_assert(KVSCHED_MAX_CANDIDATES <= sizeof(kvs_replica), "the index must fit");
    char *slots = (char *)selector->table.slots;
    for (size_t i = 0, count = query->pick->candidate_count; i < count; i++) {
        kvs_replica *replica = kvs_replica_find(&selector->table, ids[i]);
        if (__builtin_expect(!replica || !kvs_health_is_well(replica, now_ns), 0))
            return false;
        uint64_t sort_key = fast_sort_key(selector, query, replica, overall_mean_ns,
                                          random ^ ids[i] * KVS_RANDOM_STEP, now_ns);
        choice = kvs_select_branchless(sort_key < least, (uint64_t)((char *)replica - slots) + i,
                                       choice);
        least = kvs_min_u64(sort_key, least);
    }
    best->replica = &selector->table.slots[choice / sizeof(kvs_replica)];
    best->id = ids[choice % sizeof(kvs_replica)];
    /* The policy's `sent` hook only tests this against 0. */
    best->outstanding = KVS_LOAD(best->replica->started) != KVS_LOAD(best->replica->ended);
    best->score = kvs_double_from_bits(without_tie_break(least));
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
    if (!selector->is_adaptive || !is_valid_first_attempt(pick) ||
        !find_best_fast(selector, &query, now_ns, &best))
        return kvs_pick_from_list(selector, pick, now_ns, ticket);
    kvs_ticket_issue(selector, &query, &best, now_ns, ticket);
    return KVSCHED_OK;
}
