/* The goals that have shares, as the rows of a linear program: each bounds what one node holds of
 * one resource. A row prices its violation by the augmented Lagrangian method, as a dual price plus
 * a quadratic term. The quadratic term makes the price respond to each region that is placed, so
 * that regions which look alike don't all jump to the same node. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_ROWS_H
#define KVS_BALANCE_PLANNERS_GOALS_ROWS_H

#include <math.h>

#include "balance/cluster/shares.h"
#include "balance/plan/attainable.h"
#include "balance/plan/plan.h"
#include "balance/planners/program/placement.h"

/* In the order of their goals. */
typedef enum kvs_row_kind {
    KVS_ROW_DISK,
    KVS_ROW_DATA,
    KVS_ROW_LEADERS,
    KVS_ROW_GROUP,
    KVS_ROW_LOAD, /* the first of one for each dimension */
    KVS_ROW_KINDS = KVS_ROW_LOAD + KVS_DIMS
} kvs_row_kind;

/* What the rows for load are to achieve. */
typedef enum kvs_load_aim {
    KVS_LOAD_IGNORED,
    KVS_LOAD_STEERED, /* it chooses among actions that other goals need, and pays for cheap ones */
    KVS_LOAD_REACHED, /* the tolerance, at almost any cost */
    KVS_LOAD_KEPT     /* no node ends above both the tolerance and the load that it starts with */
} kvs_load_aim;

/* Costs are in bytes, and prices in bytes for a unit of the row's resource. */
typedef struct kvs_row {
    double usage, low, high; /* the bounds are infinite if the row's goal was not asked for */
    double share;
    double max_price; /* far higher for a higher goal, so that it wins a conflict */
    double stiffness; /* of the quadratic term; 0 while the penalty is exact */
    double shift;     /* the dual price over the stiffness; negative while `low` binds */
} kvs_row;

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

    double unit[KVS_ROW_KINDS];      /* what a typical replica adds to a row */
    double max_price[KVS_ROW_KINDS]; /* for load, that of a whole fair share */
    double move_cost, transfer_cost; /* of a typical action */
    double node_cost;                /* of emptying an average node */
    double tightness;                /* as kvs_rows_update_prices() last had it; 0 if exact */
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

/* Moves each dual price towards the one at which its row is met. `tightness` is then how far a
 * row's price moves with one typical replica, as a fraction of that price. */
void kvs_rows_update_prices(kvs_rows *rows, double tightness);

/* Drops the dual prices. A violation then costs its row's highest price, and all else is free. */
void kvs_rows_make_exact(kvs_rows *rows);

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

/* How far `usage` is above the row's bounds, or below them if negative. */
static inline double kvs_row_excess(const kvs_row *row, double usage)
{
    return usage > row->high ? usage - row->high : usage < row->low ? usage - row->low : 0;
}

/* A bound on what one more unit takes off the row's penalty. It is 0 unless `low` binds. */
static inline double kvs_row_demand_price(const kvs_row *row)
{
    double lack = row->low - row->usage - row->shift;
    return lack <= 0 ? 0 : row->stiffness > 0 ? row->stiffness * lack : INFINITY;
}

/* What it costs that the row has this usage. */
double kvs_row_penalty(const kvs_rows *rows, kvs_row_kind kind, const kvs_row *row, double usage);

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
