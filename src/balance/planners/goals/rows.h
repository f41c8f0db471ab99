/* The goals that have shares, as rows: each bounds what one node holds of one resource. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_ROWS_H
#define KVS_BALANCE_PLANNERS_GOALS_ROWS_H

#include "balance/cluster/shares.h"
#include "balance/plan/attainable.h"
#include "balance/plan/plan.h"
#include "balance/planners/goals/prices.h"
#include "balance/planners/program/placement.h"

/* What a replica of one region adds to each kind of row. */
typedef struct kvs_demand {
    double follower[KVS_ROW_KINDS], leader[KVS_ROW_KINDS];
    uint32_t group;
} kvs_demand;

typedef struct kvs_group_row {
    kvs_row row;
    uint16_t group, node;
} kvs_group_row;

/* Invariant: each row's `usage` is the sum over the placements that have been added. */
typedef struct kvs_rows {
    const kvsched_plan *plan;
    kvs_load_aim load_aim;
    unsigned kinds;                      /* those below this are in use */
    kvs_row (*node_rows)[KVS_ROW_KINDS]; /* by node; the place of KVS_ROW_GROUP is unused */
    KVS_ARRAY(kvs_group_row) group_rows; /* only for the goal `groups`, and made on first use */
    kvs_map group_row_index;
    kvs_shares shares;
    kvs_attainable *attainable;
    kvs_price_scale scale;
} kvs_rows;

/* Starts from the plan's cluster as it stands, with exact penalties. Free the rows also when this
 * fails. */
kvsched_status kvs_rows_build(kvs_rows *rows, const kvsched_plan *plan, kvs_load_aim load_aim);
void kvs_rows_free(kvs_rows *rows);

kvs_demand kvs_demand_of(const kvs_region *region);

/* Moves a region's usage from one placement to another. Fails only for lack of memory, and then
 * changes nothing. */
kvsched_status kvs_rows_move(kvs_rows *rows, const kvs_region *region, const kvs_placement *from,
                             const kvs_placement *to);

/* Derives the shares and bounds from the usage, whose totals grow as down nodes are emptied. */
void kvs_rows_update_bounds(kvs_rows *rows);

/* Updates every row's price, for a new `tightness` of the scale. */
void kvs_rows_update_prices(kvs_rows *rows, double tightness);

/* The sum of the violations of one kind, each as a fraction of its row's share. */
double kvs_rows_violation(const kvs_rows *rows, kvs_row_kind kind);

/* NULL for a group's row that doesn't exist, to which one replica can always be added for free. */
static inline kvs_row *kvs_row_at(const kvs_rows *rows, kvs_row_kind kind, uint32_t node,
                                  uint32_t group)
{
    if (kind != KVS_ROW_GROUP)
        return &rows->node_rows[node][kind];
    uint32_t index = group && rows->group_rows.count
                         ? kvs_map_get(&rows->group_row_index, (uint64_t)group << 16 | node)
                         : KVS_ABSENT;
    return index == KVS_ABSENT ? NULL : &rows->group_rows.items[index].row;
}

/* What a placement of the region adds to the node's row. */
static inline double kvs_placed_demand(const kvs_region *region, const kvs_demand *demand,
                                       const kvs_placement *placement, uint32_t node,
                                       kvs_row_kind kind)
{
    if (placement->leader == node)
        return demand->leader[kind];
    return kvs_placed_on(region, placement, node) ? demand->follower[kind] : 0;
}

#endif
