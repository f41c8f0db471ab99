/* Turns final placements into a sequence of steps. Steps that leave their target under the limit
 * go first, and after them the step that leaves its target lowest. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_ORDERING_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_ORDERING_H

#include "balance/planners/least_move/pricing.h"
#include "balance/planners/program/placement.h"

/* Where a region, or a part of one, is to end up. */
typedef struct kvs_goal {
    uint32_t region;
    kvs_placement placement;
} kvs_goal;

typedef KVS_ARRAY(kvs_goal) kvs_goals;

/* Adds the steps that reach the goals, in an order that keeps under the ceiling. Goals that can't
 * be reached that way stay in the list. The program's final prices give each step its reason. */
kvsched_status kvs_order_steps(const kvs_pricing *pricing, kvs_goals *goals);

#endif
