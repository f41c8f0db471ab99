/* What a replica of one region costs on a node, with the other regions at their targets. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_SITE_H
#define KVS_BALANCE_PLANNERS_GOALS_SITE_H

#include "balance/planners/goals/assignment.h"

typedef struct kvs_site {
    uint32_t node;
    double follower;     /* with the cost of the move there */
    double leader_extra; /* without that of a transfer; infinite if it can't lead */
    unsigned leader_defect;
} kvs_site;

typedef struct kvs_site_pricing {
    const kvs_assignment *assignment;
    const kvs_region *region;
    const kvs_placement *current; /* the region's target */
    kvs_demand demand;
    double move_cost;
    double largest_penalty; /* that any price so far was the difference of */
} kvs_site_pricing;

kvs_site kvs_price_site(kvs_site_pricing *pricing, uint32_t node);

/* The tie-breaks take time and only add, so they can wait until a site has a chance without them.
 */
void kvs_add_tie_breaks(const kvs_site_pricing *pricing, kvs_site *site);

#endif
