/* Prices a row's violation by the augmented Lagrangian method, as a dual price plus a quadratic
 * term. The quadratic term makes the price respond to each region that is placed, so that regions
 * which look alike don't all jump to the same node. */
#ifndef KVS_BALANCE_PLANNERS_GOALS_PRICES_H
#define KVS_BALANCE_PLANNERS_GOALS_PRICES_H

#include <math.h>

#include "balance/plan/plan.h"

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

/* What the prices of one search are measured against. */
typedef struct kvs_price_scale {
    double unit[KVS_ROW_KINDS];      /* what a typical replica adds to a row */
    double max_price[KVS_ROW_KINDS]; /* for load, that of a whole fair share */
    double move_cost, transfer_cost; /* of a typical action */
    double node_cost;                /* of emptying an average node */
    /* How far a row's price moves with one typical replica, as a fraction of that price. At 0 the
     * penalties are exact: a violation costs its row's highest price, and all else is free. */
    double tightness;
} kvs_price_scale;

/* The scale starts with exact penalties. */
kvs_price_scale kvs_price_scale_of(const kvsched_plan *plan, kvs_load_aim load_aim);

/* A row with no bounds and no dual price. */
kvs_row kvs_unbounded_row(const kvs_price_scale *scale, kvs_row_kind kind, double usage);

/* Moves the row's dual price towards the one at which the row is met. */
void kvs_row_update_price(const kvs_price_scale *scale, kvs_row_kind kind, kvs_row *row);

/* What it costs that the row has this usage. */
double kvs_row_penalty(const kvs_price_scale *scale, kvs_row_kind kind, const kvs_row *row,
                       double usage);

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

#endif
