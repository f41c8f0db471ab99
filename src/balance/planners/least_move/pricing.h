/* The pricing problem of column generation: given a dual price for each node's load and disk, find
 * the placement of a region that has the least reduced cost. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_PRICING_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_PRICING_H

#include "balance/planners/least_move/search.h"
#include "balance/planners/program/program.h"

/* The plan has no steps while the program is solved, so each region is where it started. */
typedef struct kvs_pricing {
    kvs_search *search;
    const kvs_program *program;
    double drain_penalty; /* the cost of leaving a replica, or a leader, on a draining node */
} kvs_pricing;

/* The column of a placement. Its cost is that of the actions that take the region there, less the
 * drain penalties that they save. */
kvs_column kvs_column_of(const kvs_pricing *pricing, const kvs_region *region,
                         kvs_placement placement);

/* A legal placement whose cost, plus its load and bytes at the program's prices, is low. This is a
 * heuristic, which replaces one replica at a time, so the result need not be the minimum. */
kvs_placement kvs_cheapest_placement(const kvs_pricing *pricing, uint32_t index);

/* Why the program prefers the placement `after` to `before`: of the region's current nodes, the one
 * and the resource on which it saves most at the dual prices. There is none if it saves nothing. */
kvs_reason kvs_priced_reason(const kvs_pricing *pricing, const kvs_region *region,
                             const kvs_placement *before, const kvs_placement *after);

#endif
