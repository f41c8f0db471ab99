#include "balance/planners/goals/exchange.h"

#include "balance/planners/goals/defects.h"
#include "balance/planners/goals/route.h"
#include "balance/planners/goals/site.h"
#include "core/check.h"
#include "core/minmax.h"

/* A change must save this fraction of a transfer's cost, plus this fraction of the penalties that
 * it is the difference of. Less is not worth the time, or is a rounding error. */
#define MIN_EXCHANGE_SAVING 1e-4
#define PENALTY_ROUNDING 1e-13

typedef struct exchange {
    kvs_assignment *assignment;
    const kvs_region *region;
    uint32_t index;
    kvs_site_pricing pricing;
    kvs_crowding accepted_crowding;
    const kvs_placement *current;
    kvs_site sites[KVSCHED_MAX_REPLICAS]; /* of `current`, by slot */
    double followers;                     /* the sum of their `follower` */
    double least_leader_extra;
    double least_with_move; /* a bound on the cost with one of them replaced by an unpriced node */
    kvs_defects first_defects;

    kvs_placement best;
    kvs_defects best_defects;
    double best_cost;
    bool defective; /* `best` has some defect */
} exchange;

static bool is_affordable(const exchange *e, const kvs_placement *target)
{
    const kvs_assignment *a = e->assignment;
    kvs_expense before = kvs_expense_of(e->region, e->current),
                after = kvs_expense_of(e->region, target);
    return after.moves <= before.moves ||
           (a->expense.moves + after.moves - before.moves <= a->budget.moves &&
            a->expense.bytes + after.bytes - before.bytes <= a->budget.bytes);
}

/* Whether the budget is known to be too short, and leaves the region only its transfers. */
static bool is_priced_out(const exchange *e)
{
    const kvs_assignment *a = e->assignment;
    return a->plan->budget_exhausted &&
           (a->expense.moves + 1 > a->budget.moves ||
            a->expense.bytes + e->region->bytes > a->budget.bytes) &&
           kvs_expense_of(e->region, e->current).moves == 0;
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
    return kvs_needs_transfer(e->region, target) ? e->assignment->rows.scale.transfer_cost : 0;
}

static double min_saving(const exchange *e)
{
    return MIN_EXCHANGE_SAVING * e->assignment->rows.scale.transfer_cost +
           PENALTY_ROUNDING * e->pricing.largest_penalty;
}

/* Tries each leader for the current nodes with `arriving` in `slot`. */
static void try_leaders(exchange *e, int slot, const kvs_site *arriving)
{
    kvs_placement target = *e->current;
    double followers = e->followers - e->sites[slot].follower + arriving->follower;
    target.replicas[slot] = (uint16_t)arriving->node;
    target.leader = (uint16_t)arriving->node;
    kvs_defects defects =
        kvs_defects_of(e->assignment->plan, e->region, &target, e->accepted_crowding);
    for (int leader = 0; leader < e->region->replica_count; leader++) {
        const kvs_site *s = leader == slot ? arriving : &e->sites[leader];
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
    if (is_hopeless(e, node) || !may_receive(e, node))
        return;
    kvs_site arriving = kvs_price_site(&e->pricing, node);
    int own_slot = kvs_replica_slot(e->region, node);
    bool tie_broken = false;
    for (int slot = 0; slot < e->region->replica_count; slot++) {
        double at_least = e->followers - e->sites[slot].follower + arriving.follower +
                          kvs_min(arriving.leader_extra, e->least_leader_extra);
        if ((at_least >= e->best_cost && !e->defective) ||
            (own_slot >= 0 && kvs_slot_role(e->region, own_slot) != kvs_slot_role(e->region, slot)))
            continue;
        if (!tie_broken)
            kvs_add_tie_breaks(&e->pricing, &arriving);
        tie_broken = true;
        try_leaders(e, slot, &arriving);
    }
}

static void price_current(exchange *e)
{
    double leader_extra = 0, dearest = -INFINITY;
    assert(e->region->replica_count > 0);
    e->followers = 0;
    e->least_leader_extra = INFINITY;
    for (int slot = 0; slot < e->region->replica_count; slot++) {
        uint32_t node = e->current->replicas[slot];
        kvs_site *s = &e->sites[slot];
        *s = kvs_price_site(&e->pricing, node);
        kvs_add_tie_breaks(&e->pricing, s);
        e->followers += s->follower;
        dearest = kvs_max(dearest, s->follower);
        e->least_leader_extra = kvs_min(e->least_leader_extra, s->leader_extra);
        leader_extra = node == e->current->leader ? s->leader_extra : leader_extra;
    }
    e->least_with_move =
        e->followers - dearest + kvs_min(e->least_leader_extra, 0) + e->pricing.move_cost;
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
    e.accepted_crowding = kvs_accepted_crowding(assignment, region);
    e.current = &assignment->targets[index];
    e.pricing =
        (kvs_site_pricing){assignment, region, e.current, kvs_demand_of(region),
                           region->bytes + (double)assignment->plan->options.action_cost_bytes};
    price_current(&e);
    e.first_defects = e.best_defects;
    double cost_before = e.best_cost;

    if (e.defective || e.followers + e.least_leader_extra < e.best_cost)
        try_leaders(&e, 0, &e.sites[0]);
    bool repairs = kvs_has_goal(assignment->plan->options.goals, KVS_REPAIR);
    bool movable = !region->immovable && (!region->down_slots || repairs) && !is_priced_out(&e);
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
