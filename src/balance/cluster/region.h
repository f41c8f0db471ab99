/* A region as planners see it: its loads, and its replicas as indexes of nodes. */
#ifndef KVS_BALANCE_CLUSTER_REGION_H
#define KVS_BALANCE_CLUSTER_REGION_H

#include <libkvsched/cluster.h>

/* Every load vector has this length. Dimensions past the cluster's own are zero throughout, so a
 * loop may run over all of them. */
#define KVS_DIMS KVSCHED_MAX_DIMENSIONS

/* Invariants: the first `replica_count` (at least 1) of `replicas` are distinct nodes, `leader` is
 * one of them and is a voter, and no load or size is negative. A replica keeps its position in
 * `replicas`, its slot, when it moves. */
typedef struct kvs_region {
    double leader_load[KVS_DIMS], follower_load[KVS_DIMS];
    double bytes; /* not an integer, because a split takes any share */
    uint64_t id;
    uint32_t origin;    /* the host's region that a plan split this one from, or its own index */
    uint32_t next_part; /* links all the parts of an origin, starting at the origin; 0 is the end */
    uint16_t replicas[KVSCHED_MAX_REPLICAS], leader;
    uint16_t group; /* its index in the cluster's groups plus 1, or 0 if it has none */
    /* Each has a bit for each slot: the learners, the witnesses, and the replicas on down nodes. */
    uint16_t learner_slots, witness_slots, down_slots;
    uint8_t replica_count;
    bool splittable, pinned, immovable;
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

static inline bool kvs_in_slots(unsigned slots, int slot)
{
    return slots >> slot & 1;
}

static inline unsigned kvs_slot_count(unsigned slots)
{
    unsigned count = 0;
    for (; slots; slots &= slots - 1)
        count++;
    return count;
}

static inline kvsched_role kvs_slot_role(const kvs_region *region, int slot)
{
    return kvs_in_slots(region->learner_slots, slot)   ? KVSCHED_ROLE_LEARNER
           : kvs_in_slots(region->witness_slots, slot) ? KVSCHED_ROLE_WITNESS
                                                       : KVSCHED_ROLE_VOTER;
}

/* Whether a repair has a replica to copy from. */
static inline bool kvs_has_live_copy(const kvs_region *region)
{
    return (region->down_slots | region->witness_slots) != (1U << region->replica_count) - 1;
}

/* Whether it takes only leader transfers, and perhaps a repair. */
static inline bool kvs_is_held_in_place(const kvs_region *region)
{
    return region->down_slots || region->immovable;
}

/* The load of the region's replica on `node`, which depends on whether it leads. */
static inline const double *kvs_replica_load(const kvs_region *region, uint32_t node)
{
    return region->leader == node ? region->leader_load : region->follower_load;
}

#endif
