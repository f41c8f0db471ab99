/* Finds the nodes that a replica could move to, lightest first. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_TARGETS_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_TARGETS_H

#include "balance/cluster/crowding.h"
#include "balance/plan/plan.h"

typedef struct kvs_target {
    double rank;
    uint16_t node, zone; /* `zone` is the node's widest domain */
} kvs_target;

/* For each dimension, the nodes that take replicas. A step changes two nodes, so each list is kept
 * from one sort to the next, and is then nearly in order already. */
typedef struct kvs_target_order {
    kvs_target *by_dimension[KVS_DIMS];
    size_t count;
} kvs_target_order;

/* Free the order also when this fails. A zeroed order may be freed too. */
kvsched_status kvs_target_order_build(kvs_target_order *order, const kvsched_plan *plan);
void kvs_target_order_free(kvs_target_order *order, const kvsched_plan *plan);

/* Sorts a dimension's list by the nodes' present loads. The result depends on nothing else. */
void kvs_target_order_sort(kvs_target_order *order, const kvsched_plan *plan, unsigned dim);

/* What the rules ask of a target for one replica, in a form that is quick to test. It only saves a
 * search from spending its tries on illegal targets: plan/rules.h still decides. */
typedef struct kvs_target_filter {
    const kvsched_cluster *cluster;
    const kvs_region *region;
    const kvs_group *group;
    int slot;
    bool leads, needs_preferred;
    double bytes; /* the least that the move could copy */
    /* The zones that hold more of the other replicas than the replica's own zone does. */
    uint16_t fuller_zones[KVSCHED_MAX_REPLICAS];
    unsigned fuller_zone_count;
    kvs_crowding crowding; /* the replica's part of the region's */
} kvs_target_filter;

kvs_target_filter kvs_target_filter_for(const kvsched_plan *plan, const kvs_region *region,
                                        uint32_t from);

/* The first position from `at` on whose node passes the filter, or `count`. */
size_t kvs_next_target(const kvs_target_filter *filter, const kvs_target *targets, size_t count,
                       size_t at);

#endif
