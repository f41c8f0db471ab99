/* A region as planners see it: its loads, and its replicas as indexes of nodes. */
#ifndef KVS_BALANCE_CLUSTER_REGION_H
#define KVS_BALANCE_CLUSTER_REGION_H

#include <libkvsched/cluster.h>

/* Every load vector has this length. Dimensions past the cluster's own are zero throughout, so a
 * loop may run over all of them. */
#define KVS_DIMS KVSCHED_MAX_DIMENSIONS

/* Invariants: the first `replica_count` (at least 1) of `replicas` are distinct nodes, `leader` is
 * one of them, and no load or size is negative. */
typedef struct kvs_region {
    double leader_load[KVS_DIMS], follower_load[KVS_DIMS];
    double bytes; /* not an integer, because a split takes any share */
    uint64_t id;
    uint32_t origin;    /* the host's region that a plan split this one from, or its own index */
    uint32_t next_part; /* links all the parts of an origin, starting at the origin; 0 is the end */
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
    uint8_t replica_count;
    bool splittable, pinned;
    bool degraded; /* has a replica on a down node */
} kvs_region;

/* The node's position in `replicas`, or -1. */
static inline int kvs_replica_slot(const kvs_region *region, uint32_t node)
{
    for (int slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] == node)
            return slot;
    return -1;
}

static inline bool kvs_has_replica(const kvs_region *region, uint32_t node)
{
    return kvs_replica_slot(region, node) >= 0;
}

/* The load of the region's replica on `node`, which depends on whether it leads. */
static inline const double *kvs_replica_load(const kvs_region *region, uint32_t node)
{
    return region->leader == node ? region->leader_load : region->follower_load;
}

#endif
