#include "balance/planners/least_move/ordering.h"

#include <math.h>

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/pricing.h"
#include "balance/planners/program/placement.h"
#include "core/error.h"

/* When goals wait for each other to make room, one region is split and goes in two parts, provided
 * that more than this share of it can go at once. The value is heuristic. */
#define MIN_DEADLOCK_SHARE 0.1

enum {
    MAX_DEADLOCK_SPLITS_PER_NODE = 2, /* an arbitrary bound, which makes sure that the loop ends */
    WORK_PER_GOAL = 60
};

/* The step towards a goal that raises a node least. */
typedef struct next_step {
    kvs_step step;
    double peak; /* infinite if there is no legal step */
    bool done;   /* the region is at its goal */
} next_step;

static void consider_step(const kvs_search *search, next_step *next, kvs_step step)
{
    double peak = kvs_step_peak(search, kvs_plan_region(search->plan, step.region), step);
    next->done = false;
    if (peak < next->peak && kvs_plan_can_apply(search->plan, step))
        *next = (next_step){step, peak, false};
}

/* Considers the moves from a node that the region is to leave to one that it is to gain. A replica
 * keeps its role. If `leader_to_leader`, the leader goes to the new leader's node, and no other. */
static void consider_moves(const kvs_search *search, const kvs_goal *goal, bool leader_to_leader,
                           next_step *next)
{
    const kvs_region *region = kvs_plan_region(search->plan, goal->region);
    const kvs_placement *wanted = &goal->placement;
    for (int i = 0; i < region->replica_count; i++) {
        uint32_t from = region->replicas[i];
        for (int j = 0; j < region->replica_count && !kvs_placed_on(region, wanted, from); j++) {
            uint32_t to = wanted->replicas[j];
            if (!kvs_has_replica(region, to) &&
                kvs_slot_role(region, i) == kvs_slot_role(region, j) &&
                (!leader_to_leader || (from == region->leader) == (to == wanted->leader)))
                consider_step(search, next, kvs_move(goal->region, from, to));
        }
    }
}

static next_step find_next_step(kvs_search *search, const kvs_goal *goal)
{
    const kvs_region *region = kvs_plan_region(search->plan, goal->region);
    const kvs_placement *wanted = &goal->placement;
    next_step next = {.peak = INFINITY, .done = true};
    search->work += WORK_PER_GOAL;
    if (region->leader != wanted->leader && kvs_has_replica(region, wanted->leader))
        consider_step(search, &next, kvs_transfer(goal->region, region->leader, wanted->leader));
    /* A leader that leaves goes straight to the new one, which saves a transfer. */
    consider_moves(search, goal, !kvs_placed_on(region, wanted, region->leader), &next);
    /* If the rules forbid that pairing, any other will do, and a transfer follows. */
    if (isinf(next.peak))
        consider_moves(search, goal, false, &next);
    return next;
}

static kvs_reason step_reason(const kvs_pricing *pricing, kvs_step step)
{
    const kvs_region *region = kvs_plan_region(pricing->search->plan, step.region);
    kvs_region changed = *region;
    kvs_region_apply(&changed, step);
    kvs_placement before = kvs_placement_of(region), after = kvs_placement_of(&changed);
    return kvs_priced_reason(pricing, region, &before, &after);
}

/* Takes every step that stays under the limit, and finds the lowest of those that don't. */
static kvsched_status take_steps_under_limit(const kvs_pricing *pricing, kvs_goals *goals,
                                             next_step *lowest, kvs_goal *lowest_goal)
{
    kvs_search *search = pricing->search;
    size_t kept = 0;
    *lowest = (next_step){.peak = INFINITY};
    for (size_t i = 0; i < goals->count; i++) {
        kvs_goal goal = goals->items[i];
        next_step next;
        while ((next = find_next_step(search, &goal)).peak <= search->limit)
            KVS_TRY(kvs_plan_push(search->plan, next.step, step_reason(pricing, next.step)));
        if (next.peak < lowest->peak)
            *lowest = next, *lowest_goal = goal;
        if (!next.done)
            goals->items[kept++] = goal;
    }
    goals->count = kept;
    return KVSCHED_OK;
}

/* Splits off as much of a step as fits under the ceiling, with a goal of its own. */
static kvsched_status split_goal(const kvs_pricing *pricing, kvs_goals *goals, kvs_goal goal,
                                 kvs_step step, bool *was_split)
{
    kvs_search *search = pricing->search;
    double load[KVS_DIMS];
    kvs_step_load(kvs_plan_region(search->plan, step.region), step, load);
    kvs_step split =
        kvs_split(step.region, kvs_share_that_fits(search, step.to, load, search->ceiling, 1));
    *was_split = split.share > MIN_DEADLOCK_SHARE && kvs_plan_can_apply(search->plan, split);
    if (!*was_split)
        return KVSCHED_OK;
    if (!KVS_RESERVE(&search->plan->allocator, *goals, 1))
        return KVSCHED_NO_MEMORY;
    goal.region = (uint32_t)search->plan->cluster->regions.count;
    goals->items[goals->count++] = goal;
    return kvs_plan_push(search->plan, split, step_reason(pricing, step));
}

kvsched_status kvs_order_steps(const kvs_pricing *pricing, kvs_goals *goals)
{
    kvs_search *search = pricing->search;
    uint32_t splits_left = MAX_DEADLOCK_SPLITS_PER_NODE * kvs_plan_node_count(search->plan);
    for (bool advancing = true; advancing;) {
        size_t steps_before = search->plan->records.count;
        next_step lowest;
        kvs_goal goal = {0};
        KVS_TRY(take_steps_under_limit(pricing, goals, &lowest, &goal));
        if (search->plan->records.count > steps_before)
            continue;
        if (lowest.peak <= search->ceiling)
            KVS_TRY(kvs_plan_push(search->plan, lowest.step, step_reason(pricing, lowest.step)));
        else if (isfinite(lowest.peak) && splits_left--)
            KVS_TRY(split_goal(pricing, goals, goal, lowest.step, &advancing));
        else
            advancing = false;
    }
    return KVSCHED_OK;
}
