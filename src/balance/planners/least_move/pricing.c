#include "balance/planners/least_move/pricing.h"

#include <math.h>
#include <string.h>

#include "balance/plan/rules.h"
#include "balance/planners/least_move/objective.h"
#include "core/check.h"
#include "core/random.h"

/* A region that can be split is tried on a disk as if it were this many times smaller, because a
 * part may fit where the whole doesn't. The disks' rows keep the sum of the parts in bounds. The
 * value is heuristic. */
#define DISK_TRIAL_DIVISOR 16

enum {
    /* In a cluster of more nodes than this, a replica is tried on a random sample of this many. A
     * region is priced many times, so it still finds the few cheap ones. The value is heuristic. */
    SAMPLED_NODES = 32,
    WORK_PER_PRICED_REPLICA = 60,
    WORK_PER_PRICED_NODE = 16
};

static double drain_penalty(const kvs_pricing *pricing, uint32_t node)
{
    return kvs_is_draining(kvs_plan_node(pricing->search->plan, node)) ? pricing->drain_penalty : 0;
}

/* If the leader's replica moves, any one of the new nodes can take over without a transfer. */
static bool needs_transfer(const kvs_region *region, uint32_t leader, bool old_leader_stays)
{
    return leader != region->leader && (old_leader_stays || kvs_has_replica(region, leader));
}

kvs_column kvs_column_of(const kvs_pricing *pricing, const kvs_region *region,
                         kvs_placement placement)
{
    double cost = drain_penalty(pricing, placement.leader) - drain_penalty(pricing, region->leader);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        uint32_t node = placement.replicas[slot];
        cost += drain_penalty(pricing, node) - drain_penalty(pricing, region->replicas[slot]);
        cost += kvs_has_replica(region, node) ? 0 : kvs_move_cost(pricing->search, region->bytes);
    }
    if (needs_transfer(region, placement.leader, kvs_placed_on(region, &placement, region->leader)))
        cost += kvs_transfer_cost(pricing->search);
    return (kvs_column){.placement = placement, .cost = cost};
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
    const kvs_region *region = s->region;
    return kvs_replica_price(s->pricing->program, node, region->follower_load, region->bytes) +
           (moved ? kvs_move_cost(s->pricing->search, region->bytes)
                  : drain_penalty(s->pricing, node));
}

/* What it adds to the total if the replica in `slot` is on `node`, and leads. */
static double leader_extra_cost(const placement_search *s, int slot, uint32_t node,
                                bool old_leader_stays)
{
    const kvs_program *program = s->pricing->program;
    if (kvs_slot_role(s->region, slot) != KVSCHED_ROLE_VOTER ||
        !kvs_may_come_to_lead(s->pricing->search->plan->cluster, s->region, node))
        return INFINITY;
    return kvs_replica_price(program, node, s->region->leader_load, 0) -
           kvs_replica_price(program, node, s->region->follower_load, 0) +
           drain_penalty(s->pricing, node) +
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

/* Tries nodes that have no replica of the region in place of the replica in `slot`. */
static void try_exchanges(placement_search *s, int slot)
{
    kvs_search *search = s->pricing->search;
    partial_placement rest = placement_without(s, slot);
    uint32_t nodes = kvs_plan_node_count(search->plan), from = s->trial.replicas[slot];
    double lower_bound =
        rest.total + kvs_move_cost(search, s->region->bytes) + fmin(rest.leader_extra, 0);
    uint32_t first = kvs_random_below(&search->random, nodes); /* which spreads ties */
    for (uint32_t turn = 0; turn < nodes && turn < SAMPLED_NODES && lower_bound < s->best_total;
         turn++) {
        uint32_t to = nodes > SAMPLED_NODES ? kvs_random_below(&search->random, nodes)
                                            : (first + turn) % nodes;
        search->work += WORK_PER_PRICED_NODE;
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
    pricing->search->work += WORK_PER_PRICED_REPLICA * region->replica_count;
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
        const double *prices = kvs_prices_of(pricing->program, node);
        bool leaves = kvs_placed_on(region, before, node) && !kvs_placed_on(region, after, node);
        bool stops_leading = before->leader == node && after->leader != node;
        if (drain_penalty(pricing, node) > 0 && (leaves || stops_leading))
            return kvs_not_up_reason(node);
        if (leaves && prices[KVS_BYTES_ROW] * region->bytes > best_saving) {
            best_saving = prices[KVS_BYTES_ROW] * region->bytes;
            reason = kvs_disk_reason(node);
        }
        for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
            double shed =
                placed_load(region, before, node, dim) - placed_load(region, after, node, dim);
            if (prices[dim] * shed > best_saving) {
                best_saving = prices[dim] * shed;
                reason = kvs_load_reason(node, dim);
            }
        }
    }
    return reason;
}
