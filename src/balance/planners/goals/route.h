/* The steps that take one region to a placement. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_ROUTE_H
#define KVS_BALANCE_PLANNERS_GOALS_ROUTE_H

#include "balance/plan/plan.h"
#include "balance/planners/program/placement.h"

typedef struct kvs_route {
    kvs_step
        steps[KVSCHED_MAX_REPLICAS + 1]; /* each replica moves once, and the leader passes once */
    unsigned count;
    bool complete; /* false if the rules allow only these steps of the way */
} kvs_route;

/* Each step is legal at its turn, on the nodes as they stand. The budget is not considered. The
 * transfer comes as early as it can, or else after the moves of followers. */
kvs_route kvs_find_route(const kvsched_plan *plan, uint32_t index, const kvs_placement *target,
                         bool transfer_early);

/* Whether the two have the same nodes, in any order, and the same leader. */
bool kvs_is_placed_at(const kvs_region *region, const kvs_placement *placement);

#endif
