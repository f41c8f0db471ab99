/* The replicas that may serve a request, once they are scored, and how they compare. */
#ifndef KVS_REPLICA_SELECTOR_CANDIDATES_H
#define KVS_REPLICA_SELECTOR_CANDIDATES_H

#include "core/minmax.h"
#include "replica/selector/replica_table.h"

/* A sort key ranks a candidate by one comparison of integers; the least is best.
 *
 *     bits 63-62  the tier: 0 if it is healthy or admitted by slow start, or else its health
 *     bit  61     set if the policy samples candidates, and this one was not drawn
 *     bits 60-12  the score's leading bits, without the sign
 *     bits 11-0   random, to break ties
 *
 * The number of random bits is arbitrary. It leaves the score 38 bits of mantissa. */
enum {
    KVS_TIER_SHIFT = 62,
    KVS_UNSAMPLED_SHIFT = 61,
    KVS_TIE_BREAK_BITS = 12
};

typedef struct kvs_candidate {
    kvs_replica *replica;
    uint64_t id; /* as the host gave it, since another replica may take the slot over */
    uint64_t sort_key;
    uint64_t outstanding;
    double score; /* with the weight and the zone's penalty */
    kvsched_replica_health health;
} kvs_candidate;

static inline bool kvs_candidates_share_tier(const kvs_candidate *a, const kvs_candidate *b)
{
    return a->sort_key >> KVS_TIER_SHIFT == b->sort_key >> KVS_TIER_SHIFT;
}

/* The index of the best of one or more candidates. */
static inline size_t kvs_candidates_best(const kvs_candidate *candidates, size_t count)
{
    size_t best = 0;
    uint64_t least = candidates[0].sort_key;
    for (size_t i = 1; i < count; i++) {
        best = candidates[i].sort_key < least ? i : best;
        least = kvs_min_u64(candidates[i].sort_key, least);
    }
    return best;
}

/* One step of a selection sort. */
static inline void kvs_candidates_move_best_first(kvs_candidate *candidates, size_t count)
{
    size_t best = kvs_candidates_best(candidates, count);
    kvs_candidate first = candidates[0];
    candidates[0] = candidates[best];
    candidates[best] = first;
}

#endif
