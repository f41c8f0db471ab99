#include "balance/planners/goals/exchange.h"

#include <float.h>

#include "balance/planners/goals/defects.h"
#include "balance/planners/goals/route.h"
#include "core/minmax.h"

/* Among nodes that the goals find equal, a replica or a leader goes to the emptiest. That adds at
 * most this fraction of a transfer to its cost, and so is never the reason for an action. */
#define TIE_BREAK_COST 0.5
/* Load that only steers weighs less than this fraction of the region's move. So it never pays for a
 * whole move, where the planner could later copy a part. */
#define MAX_STEERING 0.4
/* A change must save this fraction of a transfer's cost, plus this fraction of the penalties that
 * it is the difference of. Less is not worth the time, or is a rounding error. */
#define MIN_EXCHANGE_SAVING 1e-4
#define PENALTY_ROUNDING 1e-13

/* What a replica of the region costs on one node, with the other regions at their targets. */
typedef struct site {
    uint32_t node;
    double follower;     /* with the cost of the move there */
    double leader_extra; /* without that of a transfer; infinite if it can't lead */
    unsigned leader_defect;
} site;

typedef struct exchange {
    kvs_assignment *assignment;
    const kvs_region *region;
    uint32_t index;
    kvs_demand demand;
    kvs_crowding accepted_crowding;
    const kvs_placement *current;
    site sites[KVSCHED_MAX_REPLICAS]; /* of `current`, by slot */
    double followers;                 /* the sum of their `follower` */
    double least_leader_extra;
    double least_with_move; /* a bound on the cost with one of them replaced by an unpriced node */
    double largest_penalty;
    kvs_defects first_defects;

    kvs_placement best;
    kvs_defects best_defects;
    double best_cost;
    bool defective; /* `best` has some defect */
} exchange;

static double move_cost(const exchange *e)
{
    return e->region->bytes + (double)e->assignment->plan->options.action_cost_bytes;
}

/* From 0 to 1: how full the node would be, in the resources of which the replica has most. */
static double fullness(const exchange *e, uint32_t node, const double *amounts, const double *own)
{
    const kvs_rows *rows = &e->assignment->rows;
    double sum = 0, weights = DBL_MIN;
    for (kvs_row_kind kind = KVS_ROW_DATA; kind < rows->kinds; kind++) {
        const kvs_row *row = &rows->node_rows[node][kind];
        if (amounts[kind] <= 0 || row->share <= 0)
            continue;
        double weight = amounts[kind] / rows->unit[kind];
        sum += weight * (row->usage - own[kind] + amounts[kind]) / row->share;
        weights += weight;
    }
    return sum / (sum + weights);
}

static bool may_lead(const exchange *e, uint32_t node)
{
    const kvsched_plan *plan = e->assignment->plan;
    const kvs_group *group = kvs_group_of(plan->cluster, e->region);
    uint32_t leader = e->region->leader;
    bool bound = kvs_is_up(kvs_plan_node(plan, leader)) && kvs_group_prefers(group, leader);
    return node == leader || (kvs_takes_leaders(kvs_plan_node(plan, node)) &&
                              (!bound || kvs_group_prefers(group, node)));
}

/* What a follower and a leader add to the penalties of some of a node's rows. */
typedef struct role_costs {
    double follower, leader;
} role_costs;

/* `own` is what the current target has on the node. */
static role_costs price_rows(exchange *e, uint32_t node, const double *own, kvs_row_kind first,
                             kvs_row_kind end)
{
    const kvs_rows *rows = &e->assignment->rows;
    const kvs_demand *demand = &e->demand;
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
        double without = kvs_row_penalty(rows, kind, row, others);
        double following = kvs_row_penalty(rows, kind, row, others + follower);
        double leading =
            leader == follower ? following : kvs_row_penalty(rows, kind, row, others + leader);
        costs.follower += following - without;
        costs.leader += leading - without;
        e->largest_penalty = kvs_max(e->largest_penalty, kvs_max(without, following));
    }
    return costs;
}

static site price_site(exchange *e, uint32_t node, const double *own)
{
    const kvs_rows *rows = &e->assignment->rows;
    role_costs goals = price_rows(e, node, own, 0, KVS_ROW_LOAD);
    role_costs load = price_rows(e, node, own, KVS_ROW_LOAD, rows->kinds);
    if (rows->load_aim == KVS_LOAD_STEERED) {
        load.follower /= 1 + load.follower / (MAX_STEERING * move_cost(e));
        load.leader /= 1 + load.leader / (MAX_STEERING * move_cost(e));
    }
    site s = {node, goals.follower + load.follower,
              goals.leader - goals.follower + load.leader - load.follower,
              kvs_leader_defect(e->assignment->plan, e->region, node)};
    if (!kvs_has_replica(e->region, node))
        s.follower += move_cost(e);
    if (!may_lead(e, node))
        s.leader_extra = INFINITY;
    return s;
}

/* The tie-breaks take time and only add, so they are left until a site has a chance without them.
 */
static void add_tie_breaks(const exchange *e, site *s, const double *own)
{
    double scale = TIE_BREAK_COST * e->assignment->rows.transfer_cost;
    if (!kvs_has_replica(e->region, s->node))
        s->follower += scale * fullness(e, s->node, e->demand.follower, own);
    double extra[KVS_ROW_KINDS], own_extra[KVS_ROW_KINDS];
    for (kvs_row_kind kind = 0; kind < e->assignment->rows.kinds; kind++) {
        extra[kind] = e->demand.leader[kind] - e->demand.follower[kind];
        own_extra[kind] = s->node == e->current->leader ? extra[kind] : 0;
    }
    s->leader_extra += scale * fullness(e, s->node, extra, own_extra);
}

static bool is_affordable(const exchange *e, const kvs_placement *target)
{
    const kvs_assignment *a = e->assignment;
    kvs_expense before = kvs_expense_of(e->region, e->current),
                after = kvs_expense_of(e->region, target);
    return after.moves <= before.moves ||
           (a->expense.moves + after.moves - before.moves <= a->budget.moves &&
            a->expense.bytes + after.bytes - before.bytes <= a->budget.bytes);
}

/* The rules are asked as if the target's disks were empty: has_space() has judged those. */
static bool has_route(const exchange *e, const kvs_placement *target)
{
    kvsched_plan *plan = e->assignment->plan;
    int count = e->region->replica_count;
    double bytes[KVSCHED_MAX_REPLICAS];
    for (int slot = 0; slot < count; slot++) {
        bytes[slot] = kvs_plan_node(plan, target->replicas[slot])->bytes;
        kvs_plan_node(plan, target->replicas[slot])->bytes = -INFINITY;
    }
    bool complete = kvs_find_route(plan, e->index, target, true).complete;
    for (int slot = 0; slot < count; slot++)
        kvs_plan_node(plan, target->replicas[slot])->bytes = bytes[slot];
    return complete;
}

static bool has_space(const exchange *e, uint32_t n, bool mends)
{
    const kvs_node *node = kvs_plan_node(e->assignment->plan, n);
    if (kvs_placed_on(e->region, e->current, n))
        return true;
    bool overbooks = mends && e->assignment->overbooks;
    return (overbooks ? 0 : node->bytes) + e->region->bytes <= node->byte_limit;
}

static bool is_reachable(const exchange *e, const kvs_placement *target)
{
    kvsched_plan *plan = e->assignment->plan;
    if (is_affordable(e, target))
        return has_route(e, target);
    plan->budget_exhausted = plan->budget_exhausted || has_route(e, target);
    return false;
}

static double transfer_cost_of(const exchange *e, const kvs_placement *target)
{
    const kvs_region *region = e->region;
    bool transfers =
        target->leader != region->leader &&
        (kvs_has_replica(region, target->leader) || kvs_placed_on(region, target, region->leader));
    return transfers ? e->assignment->rows.transfer_cost : 0;
}

static double min_saving(const exchange *e)
{
    return MIN_EXCHANGE_SAVING * e->assignment->rows.transfer_cost +
           PENALTY_ROUNDING * e->largest_penalty;
}

/* Tries each leader for the current nodes with `arriving` in `slot`. */
static void try_leaders(exchange *e, int slot, const site *arriving)
{
    kvs_placement target = *e->current;
    double followers = e->followers - e->sites[slot].follower + arriving->follower;
    target.replicas[slot] = (uint16_t)arriving->node;
    target.leader = (uint16_t)arriving->node;
    kvs_defects defects =
        kvs_defects_of(e->assignment->plan, e->region, &target, e->accepted_crowding);
    for (int leader = 0; leader < e->region->replica_count; leader++) {
        const site *s = leader == slot ? arriving : &e->sites[leader];
        if (isinf(s->leader_extra) || kvs_slot_role(e->region, leader) != KVSCHED_ROLE_VOTER)
            continue;
        target.leader = (uint16_t)s->node;
        defects.leader = s->leader_defect;
        double cost = followers + s->leader_extra + transfer_cost_of(e, &target);
        int order = kvs_defects_compare(&defects, &e->best_defects);
        if (order > 0 || (order == 0 && cost >= e->best_cost - min_saving(e)) ||
            !has_space(e, arriving->node, kvs_defects_compare(&defects, &e->first_defects) < 0) ||
            !is_reachable(e, &target))
            continue;
        e->best = target;
        e->best_defects = defects;
        e->defective = kvs_any_defect(&defects);
        e->best_cost = cost;
    }
}

static bool may_receive(const exchange *e, uint32_t node)
{
    const kvsched_plan *plan = e->assignment->plan;
    if (kvs_placed_on(e->region, e->current, node))
        return false;
    return kvs_has_replica(e->region, node) ||
           (kvs_takes_replicas(kvs_plan_node(plan, node)) &&
            kvs_group_allows(kvs_group_of(plan->cluster, e->region), node));
}

/* A quick test that settles most nodes. A replica costs at least its move, less what the node's
 * lower bounds pay for it. */
static bool is_hopeless(const exchange *e, uint32_t node)
{
    const kvs_row *rows = e->assignment->rows.node_rows[node];
    double pay = kvs_row_demand_price(&rows[KVS_ROW_DATA]) * kvs_max(e->region->bytes, 1) +
                 kvs_row_demand_price(&rows[KVS_ROW_LEADERS]);
    return e->least_with_move - pay >= e->best_cost && !e->defective &&
           !kvs_has_replica(e->region, node);
}

static void try_node(exchange *e, uint32_t node)
{
    static const double nothing[KVS_ROW_KINDS] = {0};
    if (is_hopeless(e, node) || !may_receive(e, node))
        return;
    site arriving = price_site(e, node, nothing);
    int own_slot = kvs_replica_slot(e->region, node);
    bool tie_broken = false;
    for (int slot = 0; slot < e->region->replica_count; slot++) {
        double at_least = e->followers - e->sites[slot].follower + arriving.follower +
                          kvs_min(arriving.leader_extra, e->least_leader_extra);
        if ((at_least >= e->best_cost && !e->defective) ||
            (own_slot >= 0 && kvs_slot_role(e->region, own_slot) != kvs_slot_role(e->region, slot)))
            continue;
        if (!tie_broken)
            add_tie_breaks(e, &arriving, nothing);
        tie_broken = true;
        try_leaders(e, slot, &arriving);
    }
}

static void price_current(exchange *e)
{
    double leader_extra = 0, dearest = -INFINITY;
    e->followers = e->largest_penalty = 0;
    e->least_leader_extra = INFINITY;
    for (int slot = 0; slot < e->region->replica_count; slot++) {
        uint32_t node = e->current->replicas[slot];
        const double *own = node == e->current->leader ? e->demand.leader : e->demand.follower;
        site *s = &e->sites[slot];
        *s = price_site(e, node, own);
        add_tie_breaks(e, s, own);
        e->followers += s->follower;
        dearest = kvs_max(dearest, s->follower);
        e->least_leader_extra = kvs_min(e->least_leader_extra, s->leader_extra);
        leader_extra = node == e->current->leader ? s->leader_extra : leader_extra;
    }
    e->least_with_move = e->followers - dearest + kvs_min(e->least_leader_extra, 0) + move_cost(e);
    e->best = *e->current;
    e->best_cost = e->followers + leader_extra + transfer_cost_of(e, e->current);
    e->best_defects =
        kvs_defects_of(e->assignment->plan, e->region, e->current, e->accepted_crowding);
    e->defective = kvs_any_defect(&e->best_defects);
}

kvsched_status kvs_exchange(kvs_assignment *assignment, uint32_t index, const uint16_t *candidates,
                            size_t count, kvs_exchange_result *result)
{
    const kvs_region *region = kvs_plan_region(assignment->plan, index);
    *result = (kvs_exchange_result){0};
    if (region->pinned)
        return KVSCHED_OK;
    exchange e; /* not zeroed, as this runs millions of times */
    e.assignment = assignment;
    e.region = region;
    e.index = index;
    e.demand = kvs_demand_of(region);
    e.accepted_crowding = kvs_accepted_crowding(assignment, region);
    e.current = &assignment->targets[index];
    price_current(&e);
    e.first_defects = e.best_defects;
    double cost_before = e.best_cost;

    if (e.defective || e.followers + e.least_leader_extra < e.best_cost)
        try_leaders(&e, 0, &e.sites[0]);
    bool repairs = kvs_has_goal(assignment->plan->options.goals, KVS_REPAIR);
    bool movable = !region->immovable && (!region->down_slots || repairs);
    for (int slot = 0; movable && slot < region->replica_count; slot++)
        if (!kvs_placed_on(region, e.current, region->replicas[slot]))
            try_node(&e, region->replicas[slot]);
    for (size_t i = 0; movable && i < count; i++)
        try_node(&e, candidates[i]);

    result->mended = kvs_defects_compare(&e.best_defects, &e.first_defects) < 0;
    result->defective = movable && e.defective;
    result->saving = result->mended ? 0 : cost_before - e.best_cost;
    return result->mended || result->saving > 0 ? kvs_assign(assignment, index, &e.best)
                                                : KVSCHED_OK;
}
