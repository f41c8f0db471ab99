/* Where a region's replicas are, and which of them leads. */
#ifndef KVS_BALANCE_PLANNERS_PROGRAM_PLACEMENT_H
#define KVS_BALANCE_PLANNERS_PROGRAM_PLACEMENT_H

#include <string.h>

#include "balance/cluster/cluster.h"

/* It has as many replicas as its region, each with the role of the region's replica in the same
 * slot. `leader` is one of the voters. */
typedef struct kvs_placement {
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
} kvs_placement;

static inline kvs_placement kvs_placement_of(const kvs_region *region)
{
    kvs_placement placement = {.leader = region->leader};
    memcpy(placement.replicas, region->replicas, sizeof placement.replicas);
    return placement;
}

static inline bool kvs_same_placement(const kvs_placement *a, const kvs_placement *b)
{
    return !memcmp(a, b, sizeof *a);
}

static inline bool kvs_placed_on(const kvs_region *region, const kvs_placement *placement,
                                 uint32_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (placement->replicas[slot] == node)
            return true;
    return false;
}

/* Whether the region's leader is on `node`, or the rules could let it get there. */
static inline bool kvs_may_come_to_lead(const kvsched_cluster *cluster, const kvs_region *region,
                                        uint32_t node)
{
    const kvs_node *nodes = cluster->nodes.items;
    const kvs_group *group = kvs_group_of(cluster, region);
    if (node == region->leader)
        return true;
    return !region->pinned && kvs_takes_leaders(&nodes[node]) &&
           (kvs_group_prefers(group, node) || !kvs_is_up(&nodes[region->leader]) ||
            !kvs_group_prefers(group, region->leader));
}

#endif
