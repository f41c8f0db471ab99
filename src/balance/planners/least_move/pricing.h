/* The pricing problem of column generation: given a dual price for each node's load and disk, find
 * the placement of a region that has the least reduced cost. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_PRICING_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_PRICING_H

#include "balance/planners/least_move/placement.h"
#include "balance/planners/least_move/search.h"

typedef struct kvs_node_prices {
    double load_price[KVS_DIMS], byte_price; /* dual prices, for a unit of load and for a byte */
    double drain_penalty; /* the cost of leaving a replica, or a leader, here; 0 unless it drains */
    uint32_t load_row;    /* its first dimension's row in the program; KVS_ABSENT unless it is up */
    uint32_t disk_row;    /* KVS_ABSENT unless its disk might fill */
} kvs_node_prices;

/* The plan has no steps while the program is solved, so each region is where it started. */
typedef struct kvs_pricing {
    kvs_search *search;
    kvs_node_prices *nodes;
} kvs_pricing;

/* The placement's coefficient in the objective: the cost of the actions that take the region
 * there, and its drain penalties. */
double kvs_placement_cost(const kvs_pricing *pricing, const kvs_region *region,
                          const kvs_placement *placement);

/* What the region's load and bytes would cost there, at the dual prices. */
double kvs_placement_dual_cost(const kvs_pricing *pricing, const kvs_region *region,
                               const kvs_placement *placement);

/* A legal placement for which the sum of those two is low. This is a heuristic, which replaces one
 * replica at a time, so the result need not be the minimum. */
kvs_placement kvs_cheapest_placement(const kvs_pricing *pricing, uint32_t index);

/* Why the program prefers the placement `after` to `before`: of the region's current nodes, the one
 * and the resource on which it saves most at the dual prices. There is none if it saves nothing. */
kvs_reason kvs_priced_reason(const kvs_pricing *pricing, const kvs_region *region,
                             const kvs_placement *before, const kvs_placement *after);

#endif
