/* Where a region's replicas are, and which of them leads. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_PLACEMENT_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_PLACEMENT_H

#include <string.h>

#include "balance/cluster/region.h"

/* It has as many replicas as its region, and `leader` is one of them. */
typedef struct kvs_placement {
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
} kvs_placement;

static inline kvs_placement kvs_placement_of(const kvs_region *region)
{
    kvs_placement placement = {.leader = region->leader};
    memcpy(placement.replicas, region->replicas, sizeof placement.replicas);
    return placement;
}

static inline bool kvs_placed_on(const kvs_region *region, const kvs_placement *placement,
                                 uint32_t node)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (placement->replicas[slot] == node)
            return true;
    return false;
}

#endif
