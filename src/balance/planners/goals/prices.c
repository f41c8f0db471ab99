#include "balance/planners/goals/prices.h"

#include <float.h>

#include "balance/cluster/numbers.h"
#include "balance/planners/least_move/objective.h"
#include "core/minmax.h"

/* The values in this file are heuristic, not derived. `make bench-plan` shows their effect. */

/* The highest price of a fair share of load, as a multiple of the cost of emptying a node: when the
 * tolerance is to be reached or kept, and when load only steers. */
#define LOAD_PRICE_TO_REACH 30
#define LOAD_PRICE_TO_STEER 0.3
/* A typical replica's highest price for a goal, over that for the next goal. A larger ratio would
 * drown the cost of a transfer in the rounding errors of the first goal's penalties. */
#define GOAL_PRICE_RATIO 30
/* A price grows by at most this factor at a time. A large violation may only mean that the regions
 * which can mend it have not had their turn. */
#define MAX_PRICE_GROWTH 3
/* For the price, a violation counts as at least this many typical replicas, or the last sliver
 * would never pay for a whole one. */
#define MIN_PRICED_VIOLATION 0.5
/* A typical replica counts as at most this fraction of a node's load, or a few hot regions would
 * make the prices rise too slowly. */
#define MAX_LOAD_UNIT 0.01
/* Rows that stay violated are evened out while they differ by this fraction of their shares. */
#define UNEVEN_VIOLATION 0.1

/* A typical load is the mean weighted by load, as a few hot regions may carry nearly all of it. */
kvs_price_scale kvs_price_scale_of(const kvsched_plan *plan, kvs_load_aim load_aim)
{
    kvs_price_scale scale = {0};
    const kvsched_cluster *cluster = plan->cluster;
    double action_cost = (double)plan->options.action_cost_bytes;
    double bytes = 0, replicas = DBL_MIN, loads[KVS_DIMS] = {0}, squares[KVS_DIMS] = {0};
    for (size_t r = 0; r < cluster->regions.count; r++) {
        const kvs_region *region = &cluster->regions.items[r];
        bytes += region->bytes * region->replica_count;
        replicas += region->replica_count;
        for (unsigned dim = 0; dim < cluster->dims; dim++) {
            double load = kvs_max(region->leader_load[dim], region->follower_load[dim]);
            loads[dim] += load;
            squares[dim] += load * load;
        }
    }
    scale.unit[KVS_ROW_DISK] = scale.unit[KVS_ROW_DATA] = kvs_max(bytes / replicas, 1);
    scale.unit[KVS_ROW_LEADERS] = scale.unit[KVS_ROW_GROUP] = 1;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double largest = MAX_LOAD_UNIT * loads[dim] / (double)cluster->nodes.count;
        scale.unit[KVS_ROW_LOAD + dim] =
            loads[dim] > KVS_MIN_NUMBER
                ? kvs_max(kvs_min(squares[dim] / loads[dim], largest), KVS_MIN_NUMBER)
                : 1;
    }
    scale.move_cost = action_cost + bytes / replicas;
    scale.transfer_cost = action_cost / KVS_TRANSFERS_PER_ACTION;
    scale.node_cost = scale.move_cost * kvs_max(replicas / (double)cluster->nodes.count, 1);
    double replica_price = LOAD_PRICE_TO_REACH * scale.node_cost;
    for (kvs_row_kind kind = KVS_ROW_LOAD; kind < KVS_ROW_KINDS; kind++)
        scale.max_price[kind] =
            load_aim == KVS_LOAD_STEERED ? LOAD_PRICE_TO_STEER * scale.node_cost : replica_price;
    for (int kind = KVS_ROW_GROUP; kind >= 0; kind--) {
        scale.max_price[kind] = replica_price / scale.unit[kind];
        replica_price *= GOAL_PRICE_RATIO;
    }
    return scale;
}

/* The price below which a row's stiffness doesn't fall: that of its cheapest kind of action. */
static double base_price(const kvs_price_scale *scale, kvs_row_kind kind)
{
    bool transfers_help = kind == KVS_ROW_LEADERS || kind >= KVS_ROW_LOAD;
    return (transfers_help ? scale->transfer_cost : scale->move_cost) / scale->unit[kind];
}

static void set_price(const kvs_price_scale *scale, kvs_row_kind kind, kvs_row *row, double price)
{
    row->stiffness =
        scale->tightness * kvs_max(fabs(price), base_price(scale, kind)) / scale->unit[kind];
    row->shift = row->stiffness > 0 ? price / row->stiffness : 0;
}

void kvs_row_update_price(const kvs_price_scale *scale, kvs_row_kind kind, kvs_row *row)
{
    double violation = kvs_row_excess(row, row->usage),
           least = MIN_PRICED_VIOLATION * scale->unit[kind];
    double padding =
        violation != 0 && fabs(violation) < least ? copysign(least, violation) - violation : 0;
    double price = row->stiffness * kvs_row_excess(row, row->usage + padding + row->shift);
    double highest =
        MAX_PRICE_GROWTH * kvs_max(fabs(row->shift) * row->stiffness, base_price(scale, kind));
    set_price(scale, kind, row,
              copysign(kvs_min(fabs(price), kvs_min(highest, row->max_price)), price));
}

kvs_row kvs_unbounded_row(const kvs_price_scale *scale, kvs_row_kind kind, double usage)
{
    kvs_row row = {usage, -INFINITY, INFINITY, .max_price = scale->max_price[kind]};
    set_price(scale, kind, &row, 0);
    return row;
}

double kvs_row_penalty(const kvs_price_scale *scale, kvs_row_kind kind, const kvs_row *row,
                       double usage)
{
    double excess = fabs(kvs_row_excess(row, usage + row->shift));
    if (excess == 0)
        return 0;
    if (row->stiffness == 0) {
        double evening = kind != KVS_ROW_DISK && kind < KVS_ROW_LOAD
                             ? scale->move_cost / scale->unit[kind] * excess /
                                   (2 * UNEVEN_VIOLATION * row->share)
                             : 0;
        return (row->max_price + evening) * excess;
    }
    if (row->stiffness * excess <= row->max_price)
        return row->stiffness * excess * excess / 2;
    return row->max_price * (excess - row->max_price / row->stiffness / 2);
}
