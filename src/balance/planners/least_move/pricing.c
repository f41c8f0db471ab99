#include "balance/planners/least_move/pricing.h"

#include <math.h>
#include <string.h>

#include "balance/plan/rules.h"
#include "balance/planners/least_move/objective.h"
#include "balance/planners/least_move/placement.h"
#include "core/check.h"

/* A region that can be split is tried on a disk as if it were this many times smaller, because a
 * part may fit where the whole doesn't. The disks' rows keep the sum of the parts in bounds. The
 * value is heuristic. */
#define DISK_TRIAL_DIVISOR 16

enum {
    WORK_PER_PRICED_NODE = 6
};

static double load_dual_cost(const kvs_node_prices *prices, const double *load)
{
    double sum = 0;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        sum += prices->load_price[dim] * load[dim];
    return sum;
}

/* If the leader's replica moves, any one of the new nodes can take over without a transfer. */
static bool needs_transfer(const kvs_region *region, uint32_t leader, bool old_leader_stays)
{
    return leader != region->leader && (old_leader_stays || kvs_has_replica(region, leader));
}

double kvs_placement_cost(const kvs_pricing *pricing, const kvs_region *region,
                          const kvs_placement *placement)
{
    double cost = 0;
    bool old_leader_stays = false;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = placement->replicas[slot];
        old_leader_stays |= node == region->leader;
        cost += pricing->nodes[node].drain_penalty;
        cost += kvs_has_replica(region, node) ? 0 : kvs_move_cost(pricing->search, region->bytes);
    }
    bool transfer = needs_transfer(region, placement->leader, old_leader_stays);
    return cost + pricing->nodes[placement->leader].drain_penalty +
           transfer * kvs_transfer_cost(pricing->search);
}

double kvs_placement_dual_cost(const kvs_pricing *pricing, const kvs_region *region,
                               const kvs_placement *placement)
{
    double dual_cost = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_node_prices *prices = &pricing->nodes[placement->replicas[slot]];
        bool leads = placement->replicas[slot] == placement->leader;
        dual_cost += load_dual_cost(prices, leads ? region->leader_load : region->follower_load) +
                     prices->byte_price * region->bytes;
    }
    return dual_cost;
}

/* The search for one region's placement. */
typedef struct placement_search {
    const kvs_pricing *pricing;
    const kvs_region *region;
    uint32_t index;
    kvs_region trial; /* where the exchanges so far have put it */
    kvs_placement best;
    double best_total; /* its cost plus its dual cost */
} placement_search;

static double follower_total(const placement_search *s, uint32_t node, bool moved)
{
    const kvs_node_prices *prices = &s->pricing->nodes[node];
    return load_dual_cost(prices, s->region->follower_load) +
           prices->byte_price * s->region->bytes + prices->drain_penalty +
           (moved ? kvs_move_cost(s->pricing->search, s->region->bytes) : 0);
}

/* What it adds to the total if the replica in `slot` is on `node`, and leads. */
static double leader_extra_cost(const placement_search *s, int slot, uint32_t node,
                                bool old_leader_stays)
{
    const kvs_node_prices *prices = &s->pricing->nodes[node];
    if (kvs_slot_role(s->region, slot) != KVSCHED_ROLE_VOTER ||
        !kvs_may_come_to_lead(s->pricing->search->plan->cluster, s->region, node))
        return INFINITY;
    return load_dual_cost(prices, s->region->leader_load) -
           load_dual_cost(prices, s->region->follower_load) + prices->drain_penalty +
           needs_transfer(s->region, node, old_leader_stays) *
               kvs_transfer_cost(s->pricing->search);
}

/* The trial's replicas except one, and the best leader among them. */
typedef struct partial_placement {
    double total;        /* if all of them follow */
    double leader_extra; /* what it adds that `leader` leads */
    uint32_t leader;
    bool old_leader_stays;
} partial_placement;

/* `without` is the slot to leave out, or -1 for none. */
static partial_placement placement_without(const placement_search *s, int without)
{
    int leader_slot = kvs_replica_slot(&s->trial, s->region->leader);
    partial_placement rest = {0, INFINITY, 0, leader_slot >= 0 && leader_slot != without};
    for (int slot = 0; slot < s->trial.replica_count; slot++) {
        uint32_t node = s->trial.replicas[slot];
        if (slot == without)
            continue;
        double leader_extra = leader_extra_cost(s, slot, node, rest.old_leader_stays);
        rest.total += follower_total(s, node, node != s->region->replicas[slot]);
        if (leader_extra < rest.leader_extra)
            rest.leader_extra = leader_extra, rest.leader = node;
    }
    return rest;
}

/* Tries each node that has no replica of the region in place of the replica in `slot`. */
static void try_exchanges(placement_search *s, int slot)
{
    kvs_search *search = s->pricing->search;
    partial_placement rest = placement_without(s, slot);
    uint32_t nodes = kvs_plan_node_count(search->plan), from = s->trial.replicas[slot];
    double lower_bound =
        rest.total + kvs_move_cost(search, s->region->bytes) + fmin(rest.leader_extra, 0);
    if (lower_bound >= s->best_total)
        return;
    search->work += WORK_PER_PRICED_NODE * (double)nodes;
    /* Starting at a different node for each region spreads the ties between unpriced nodes. */
    for (uint32_t left = nodes, to = s->index % nodes; left--; to = to + 1 < nodes ? to + 1 : 0) {
        double total = rest.total + follower_total(s, to, true);
        if (total + fmin(rest.leader_extra, 0) >= s->best_total || kvs_has_replica(s->region, to))
            continue;
        double leader_extra = leader_extra_cost(s, slot, to, rest.old_leader_stays);
        bool leads = leader_extra < rest.leader_extra;
        total += leads ? leader_extra : rest.leader_extra;
        s->trial.leader = (uint16_t)(leads ? from : rest.leader);
        if (total >= s->best_total ||
            !kvs_rules_allow(search->plan, &s->trial, kvs_move(s->index, from, to)))
            continue;
        s->best = kvs_placement_of(&s->trial);
        s->best.replicas[slot] = (uint16_t)to;
        s->best.leader = (uint16_t)(leads ? to : rest.leader);
        s->best_total = total;
    }
}

kvs_placement kvs_cheapest_placement(const kvs_pricing *pricing, uint32_t index)
{
    const kvsched_plan *plan = pricing->search->plan;
    const kvs_region *region = kvs_plan_region(plan, index);
    assert(!plan->records.count);
    placement_search s = {pricing, region, index, *region, kvs_placement_of(region), 0};
    partial_placement all = placement_without(&s, -1);
    if (all.leader != region->leader &&
        kvs_rules_allow(plan, region, kvs_transfer(index, region->leader, all.leader)))
        s.best.leader = (uint16_t)all.leader;
    s.best_total = all.total + leader_extra_cost(&s, kvs_replica_slot(region, s.best.leader),
                                                 s.best.leader, true);
    if (region->splittable && plan->options.split)
        s.trial.bytes /= DISK_TRIAL_DIVISOR;
    for (double before = INFINITY; !kvs_is_held_in_place(region) && s.best_total < before;) {
        before = s.best_total;
        memcpy(s.trial.replicas, s.best.replicas, sizeof s.trial.replicas);
        for (int slot = 0; slot < region->replica_count; slot++)
            if (s.trial.replicas[slot] == region->replicas[slot])
                try_exchanges(&s, slot);
    }
    return s.best;
}

static double placed_load(const kvs_region *region, const kvs_placement *placement, uint32_t node,
                          unsigned dim)
{
    if (placement->leader == node)
        return region->leader_load[dim];
    return kvs_placed_on(region, placement, node) ? region->follower_load[dim] : 0;
}

kvs_reason kvs_priced_reason(const kvs_pricing *pricing, const kvs_region *region,
                             const kvs_placement *before, const kvs_placement *after)
{
    kvs_reason reason = kvs_no_reason();
    double best_saving = 0;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = region->replicas[slot];
        const kvs_node_prices *prices = &pricing->nodes[node];
        bool leaves = kvs_placed_on(region, before, node) && !kvs_placed_on(region, after, node);
        bool stops_leading = before->leader == node && after->leader != node;
        if (prices->drain_penalty > 0 && (leaves || stops_leading))
            return kvs_not_up_reason(node);
        if (leaves && prices->byte_price * region->bytes > best_saving) {
            best_saving = prices->byte_price * region->bytes;
            reason = kvs_disk_reason(node);
        }
        for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
            double shed =
                placed_load(region, before, node, dim) - placed_load(region, after, node, dim);
            /* Rounding errors can leave a price just under 0, so the sign of `shed` matters. */
            if (shed > 0 && prices->load_price[dim] * shed > best_saving) {
                best_saving = prices->load_price[dim] * shed;
                reason = kvs_load_reason(node, dim);
            }
        }
    }
    return reason;
}
