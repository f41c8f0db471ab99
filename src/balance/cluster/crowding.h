/* Crowding: for each level of location, the pairs of a region's replicas that share a domain.
 * Learners are paired only with each other, as they add nothing to a quorum: otherwise a learner
 * that left a zone would let two voters share another. */
#ifndef KVS_BALANCE_CLUSTER_CROWDING_H
#define KVS_BALANCE_CLUSTER_CROWDING_H

#include "balance/cluster/cluster.h"

/* A byte for each level's count, the widest level highest. So crowdings add and compare as
 * integers. Sixteen replicas make at most 120 pairs, which fit. */
typedef uint64_t kvs_crowding;

/* One pair at a level. */
static inline kvs_crowding kvs_level_pair(unsigned level)
{
    return UINT64_C(1) << 8 * (KVSCHED_MAX_LEVELS - 1 - level);
}

static inline kvs_crowding kvs_pair_crowding(const kvs_node *a, const kvs_node *b)
{
    kvs_crowding sum = 0;
    for (unsigned level = 0; level < KVSCHED_MAX_LEVELS && a->domains[level] == b->domains[level];
         level++)
        sum |= kvs_level_pair(level);
    return sum;
}

/* The pairs that the replica in `slot` would be part of, if it were on `node`. */
static inline kvs_crowding kvs_slot_crowding(const kvsched_cluster *cluster,
                                             const kvs_region *region, int slot, uint32_t node)
{
    const kvs_node *nodes = cluster->nodes.items;
    bool learns = kvs_in_slots(region->learner_slots, slot);
    kvs_crowding sum = 0;
    for (int other = 0; other < region->replica_count; other++)
        if (other != slot && kvs_in_slots(region->learner_slots, other) == learns)
            sum += kvs_pair_crowding(&nodes[node], &nodes[region->replicas[other]]);
    return sum;
}

kvs_crowding kvs_region_crowding(const kvsched_cluster *cluster, const kvs_region *region);

/* The pairs of the region's replicas, of any role, that share a host. */
unsigned kvs_shared_hosts(const kvsched_cluster *cluster, const kvs_region *region);

/* How well a region could be placed on the nodes that take replicas and that its group allows. Some
 * placement always has this crowding. It is the least there is, unless a host lies in two domains,
 * or two or more learners compete with the voters for the nodes of a small domain. */
typedef struct kvs_best_spread {
    /* If there are too few such nodes or hosts, this is false, and `crowding` is UINT64_MAX. */
    bool fits;
    kvs_crowding crowding;
} kvs_best_spread;

/* Remembers the best spreads, which depend only on a group's nodes and the numbers of replicas.
 * Zeroed, it is empty. */
typedef struct kvs_spread_table {
    /* For each set of nodes that some group requires, and at 0 for all other regions: the least
     * crowding of each number of replicas, by the number of learners among them. */
    kvs_crowding (*least)[KVSCHED_MAX_REPLICAS + 1][KVSCHED_MAX_REPLICAS];
    uint16_t *row_of_group; /* by kvs_region's `group` */
} kvs_spread_table;

/* Free the table also when this fails. */
bool kvs_spread_table_build(kvs_spread_table *table, const kvsched_cluster *cluster,
                            const kvsched_allocator *allocator);
void kvs_spread_table_free(kvs_spread_table *table, const kvsched_allocator *allocator);

kvs_best_spread kvs_best_spread_of(const kvs_spread_table *table, const kvs_region *region);

#endif
