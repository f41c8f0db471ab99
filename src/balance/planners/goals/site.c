#include "balance/planners/goals/site.h"

#include <float.h>

#include "balance/planners/goals/defects.h"
#include "core/minmax.h"

/* Among nodes that the goals find equal, a replica or a leader goes to the emptiest. That adds at
 * most this fraction of a transfer to its cost, and so is never the reason for an action. */
#define TIE_BREAK_COST 0.5
/* Load that only steers weighs less than this fraction of the region's move. So it never pays for a
 * whole move, where the planner could later copy a part. */
#define MAX_STEERING 0.4

/* What the region's current target adds to the node's rows. */
static const double *own_demand(const kvs_site_pricing *pricing, uint32_t node)
{
    static const double nothing[KVS_ROW_KINDS] = {0};
    if (node == pricing->current->leader)
        return pricing->demand.leader;
    return kvs_placed_on(pricing->region, pricing->current, node) ? pricing->demand.follower
                                                                  : nothing;
}

/* From 0 to 1: how full the node would be, in the resources of which the replica has most. */
static double fullness(const kvs_site_pricing *pricing, uint32_t node, const double *amounts,
                       const double *own)
{
    const kvs_rows *rows = &pricing->assignment->rows;
    double sum = 0, weights = DBL_MIN;
    for (kvs_row_kind kind = KVS_ROW_DATA; kind < rows->kinds; kind++) {
        const kvs_row *row = &rows->node_rows[node][kind];
        if (amounts[kind] <= 0 || row->share <= 0)
            continue;
        double weight = amounts[kind] / rows->scale.unit[kind];
        sum += weight * (row->usage - own[kind] + amounts[kind]) / row->share;
        weights += weight;
    }
    return sum / (sum + weights);
}

static bool may_lead(const kvs_site_pricing *pricing, uint32_t node)
{
    const kvsched_plan *plan = pricing->assignment->plan;
    const kvs_group *group = kvs_group_of(plan->cluster, pricing->region);
    uint32_t leader = pricing->region->leader;
    bool bound = kvs_is_up(kvs_plan_node(plan, leader)) && kvs_group_prefers(group, leader);
    return node == leader || (kvs_takes_leaders(kvs_plan_node(plan, node)) &&
                              (!bound || kvs_group_prefers(group, node)));
}

/* What a follower and a leader add to the penalties of some of a node's rows. */
typedef struct role_costs {
    double follower, leader;
} role_costs;

static role_costs price_rows(kvs_site_pricing *pricing, uint32_t node, const double *own,
                             kvs_row_kind first, kvs_row_kind end)
{
    const kvs_rows *rows = &pricing->assignment->rows;
    const kvs_demand *demand = &pricing->demand;
    role_costs costs = {0};
    for (kvs_row_kind kind = first; kind < end; kind++) {
        const kvs_row *row = kvs_row_at(rows, kind, node, demand->group);
        if (!row)
            continue;
        double others = row->usage - own[kind];
        double follower = demand->follower[kind], leader = demand->leader[kind];
        if (others + row->shift >= row->low &&
            others + kvs_max(follower, leader) + row->shift <= row->high)
            continue;
        double without = kvs_row_penalty(&rows->scale, kind, row, others);
        double following = kvs_row_penalty(&rows->scale, kind, row, others + follower);
        double leading = leader == follower
                             ? following
                             : kvs_row_penalty(&rows->scale, kind, row, others + leader);
        costs.follower += following - without;
        costs.leader += leading - without;
        pricing->largest_penalty = kvs_max(pricing->largest_penalty, kvs_max(without, following));
    }
    return costs;
}

kvs_site kvs_price_site(kvs_site_pricing *pricing, uint32_t node)
{
    const double *own = own_demand(pricing, node);
    const kvs_rows *rows = &pricing->assignment->rows;
    role_costs goals = price_rows(pricing, node, own, 0, KVS_ROW_LOAD);
    role_costs load = price_rows(pricing, node, own, KVS_ROW_LOAD, rows->kinds);
    if (rows->load_aim == KVS_LOAD_STEERED) {
        load.follower /= 1 + load.follower / (MAX_STEERING * pricing->move_cost);
        load.leader /= 1 + load.leader / (MAX_STEERING * pricing->move_cost);
    }
    kvs_site s = {node, goals.follower + load.follower,
                  goals.leader - goals.follower + load.leader - load.follower,
                  kvs_leader_defect(pricing->assignment->plan, pricing->region, node)};
    if (!kvs_has_replica(pricing->region, node))
        s.follower += pricing->move_cost;
    if (!may_lead(pricing, node))
        s.leader_extra = INFINITY;
    return s;
}

void kvs_add_tie_breaks(const kvs_site_pricing *pricing, kvs_site *site)
{
    double scale = TIE_BREAK_COST * pricing->assignment->rows.scale.transfer_cost;
    if (!kvs_has_replica(pricing->region, site->node))
        site->follower += scale * fullness(pricing, site->node, pricing->demand.follower,
                                           own_demand(pricing, site->node));
    double extra[KVS_ROW_KINDS], own_extra[KVS_ROW_KINDS];
    for (kvs_row_kind kind = 0; kind < pricing->assignment->rows.kinds; kind++) {
        extra[kind] = pricing->demand.leader[kind] - pricing->demand.follower[kind];
        own_extra[kind] = site->node == pricing->current->leader ? extra[kind] : 0;
    }
    site->leader_extra += scale * fullness(pricing, site->node, extra, own_extra);
}
