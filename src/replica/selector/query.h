/* Validates a host's pick, and classifies its request by size. These functions are inline because
 * every pick runs them. */
#ifndef KVS_REPLICA_SELECTOR_QUERY_H
#define KVS_REPLICA_SELECTOR_QUERY_H

#include "core/error.h"
#include "core/sized.h"
#include "replica/selector/large_keys.h"
#include "replica/selector/selector.h"

typedef struct kvs_query {
    const kvsched_pick *pick; /* valid, and of this release's size */
    uint64_t key_hash;        /* 0 if there is no key, or the policy doesn't learn sizes */
    bool large;
} kvs_query;

/* If the host's struct is of another release, `query` points at `copy`, which must outlive it. */
static inline kvsched_status kvs_query_read(const kvsched_selector *selector,
                                            const kvsched_pick *pick, kvsched_pick *copy,
                                            kvs_query *query)
{
    if (!pick)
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

static inline bool kvs_was_tried(const kvsched_pick *pick, uint64_t id)
{
    for (size_t i = 0; i < pick->tried_count; i++)
        if (pick->tried[i] == id)
            return true;
    return false;
}

static inline bool kvs_query_avoids_zone(const kvs_query *query, const kvs_replica *replica)
{
    return query->pick->prefer_near && (KVS_LOAD(replica->flags) & KVS_SLOT_OTHER_ZONE);
}

/* What the policy's score is multiplied by, for the replica's weight and zone. */
static inline double kvs_query_score_factor(const kvsched_selector *selector,
                                            const kvs_query *query, const kvs_replica *replica)
{
    double factor = KVS_LOAD(replica->inverse_weight);
    return kvs_query_avoids_zone(query, replica) ? factor * selector->options.far_penalty : factor;
}

#endif
