/* A price on each node's load and disk, and the placement that a region would choose at them. */
#ifndef KVS_BALANCE_PLANNERS_LEAST_MOVE_MARKET_H
#define KVS_BALANCE_PLANNERS_LEAST_MOVE_MARKET_H

#include "balance/planners/least_move/search.h"
#include "balance/planners/least_move/simplex.h"

typedef struct kvs_stall {
    double load_price[KVS_DIMS], byte_price;
    double rent;                 /* for any replica: huge on a draining node, and otherwise 0 */
    uint32_t load_row, disk_row; /* in the linear program, or KVS_ABSENT */
} kvs_stall;

/* The plan is empty while a market is open, so its regions stand where they started. */
typedef struct kvs_market {
    kvs_search *search;
    kvs_stall *stalls; /* one for each node */
} kvs_market;

/* The price of the actions that take the region to the placement, and of its rents. */
double kvs_market_cost(const kvs_market *market, const kvs_region *region,
                       const kvs_placement *placement);

/* What the region's load and bytes would cost there. */
double kvs_market_charge(const kvs_market *market, const kvs_region *region,
                         const kvs_placement *placement);

/* The placement with the least cost and charge that exchanging one replica at a time finds. */
kvs_placement kvs_market_cheapest(const kvs_market *market, uint32_t index);

kvs_placement kvs_placement_of(const kvs_region *region);

/* ---- arrange.c ---- */

/* Where a region, or a part of one, is to end up. */
typedef struct kvs_errand {
    uint32_t region;
    kvs_placement placement;
} kvs_errand;

typedef KVS_ARRAY(kvs_errand) kvs_errands;

/* Adds the steps that run the errands, in an order that keeps under the ceiling. Errands that can't
 * be finished that way stay in the list. */
kvsched_status kvs_arrange(kvs_search *search, kvs_errands *errands);

#endif
