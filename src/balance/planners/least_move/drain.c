#include "balance/planners/least_move/drain.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/objective.h"
#include "core/error.h"

/* These four are heuristic, not derived. */

/* A region is split for a target only if more than this share of it fits there. */
#define MIN_DRAIN_SHARE 0.1
/* In ranking targets, the weights of stored bytes and of new overload, where that of load is 1. */
#define STORED_BYTES_WEIGHT 0.1
#define OVERLOAD_WEIGHT 100
/* The most steps that one call spends on one replica, a split and its move counting as one. */
#define MAX_STEPS_PER_REPLICA 16

enum {
    WORK_PER_TARGET = 20
};

/* Ranks a target by what the step adds to the sum of squared relative loads, and to the penalty.
 * Bytes count as one more dimension, so that cold regions spread too. */
static double target_harm(const kvs_search *search, const kvs_region *region, kvs_step step)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *to = &cluster->nodes.items[step.to];
    double load[KVS_DIMS];
    kvs_step_load(region, step, load);
    double stored = to->bytes + kvs_action_cost(search) * to->replica_count;
    double sum = STORED_BYTES_WEIGHT * stored * kvs_move_cost(search, region->bytes) /
                 search->node_cost / search->node_cost;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double added = load[dim] * kvs_inverse_fair_share(cluster, to, dim);
        double relative = kvs_relative_load(cluster, to, dim);
        sum += load[dim] * cluster->capacity_per_load[dim] * (2 * relative + added) /
               cluster->total_capacity[dim] * (double)cluster->nodes.count;
        sum += OVERLOAD_WEIGHT * (kvs_penalty(relative + added - search->limit) -
                                  kvs_penalty(relative - search->limit));
    }
    return sum;
}

/* Sets `step->to` to the best legal target under `ceiling`, if there is one. For a leader, a node
 * that its group prefers is better than any other. */
static bool choose_target(kvs_search *search, const kvs_region *region, kvs_step *step,
                          double ceiling)
{
    const kvsched_plan *plan = search->plan;
    const kvs_group *group = kvs_group_of(plan->cluster, region);
    double least = INFINITY;
    bool found_preferred = false;
    kvs_step trial = *step;
    if (!kvs_within_budget(plan, region, trial))
        return false;
    for (trial.to = 0; trial.to < kvs_plan_node_count(plan); trial.to++) {
        if (kvs_has_replica(region, trial.to) != (trial.op == KVSCHED_TRANSFER_LEADER) ||
            (trial.op == KVSCHED_MOVE_REPLICA && !kvs_group_allows(group, trial.to)))
            continue;
        bool preferred = region->leader != trial.from || kvs_group_prefers(group, trial.to);
        double harm = target_harm(search, region, trial);
        if ((preferred == found_preferred ? harm < least : preferred) &&
            kvs_step_peak(search, region, trial) <= ceiling && kvs_rules_allow(plan, region, trial))
            least = harm, found_preferred = preferred, *step = trial;
    }
    search->work += WORK_PER_TARGET * (double)kvs_plan_node_count(plan);
    return least < INFINITY;
}

/* The largest of a half, a quarter and so on that some target takes within the limit; 0 if there is
 * none. */
static double choose_share(kvs_search *search, kvs_step *step)
{
    const kvs_region *region = kvs_plan_region(search->plan, step->region);
    for (int halvings = 1; ldexp(1, -halvings) > MIN_DRAIN_SHARE; halvings++) {
        double share = ldexp(1, -halvings);
        kvs_region part = *region;
        kvs_region_scale(&part, share);
        if (kvs_plan_can_apply(search->plan, kvs_split(step->region, share)) &&
            choose_target(search, &part, step, search->limit))
            return share;
    }
    return 0;
}

static kvsched_status drain_replica(kvs_search *search, uint32_t index, uint32_t from, bool force)
{
    kvs_reason reason = kvs_not_up_reason(from);
    double ceiling = force ? INFINITY : search->ceiling;
    for (int steps = 0; steps < MAX_STEPS_PER_REPLICA; steps++) {
        const kvs_region *region = kvs_plan_region(search->plan, index);
        kvs_step move = kvs_move(index, from, 0), transfer = kvs_transfer(index, from, 0);
        if (!kvs_has_replica(region, from) || region->pinned)
            break;
        if (choose_target(search, region, &move, search->limit))
            return kvs_plan_push(search->plan, move, reason);
        if (region->leader == from && choose_target(search, region, &transfer, ceiling)) {
            KVS_TRY(kvs_plan_push(search->plan, transfer, reason));
            continue;
        }
        /* If the budget can't pay for the whole replica, moving a part won't empty the node. */
        double share =
            kvs_within_budget(search->plan, region, move) ? choose_share(search, &move) : 0;
        if (share == 0)
            return choose_target(search, region, &move, ceiling)
                       ? kvs_plan_push(search->plan, move, reason)
                       : KVSCHED_OK;
        KVS_TRY(kvs_push_share(search, move, share, reason));
    }
    return KVSCHED_OK;
}

/* Transfers the leadership of a region to a preferred follower, if it isn't on a preferred node. */
static kvsched_status return_leader(kvs_search *search, uint32_t index)
{
    const kvs_region *region = kvs_plan_region(search->plan, index);
    const kvs_group *group = kvs_group_of(search->plan->cluster, region);
    kvs_step transfer = kvs_transfer(index, region->leader, 0);
    if (kvs_group_prefers(group, region->leader) ||
        !choose_target(search, region, &transfer, INFINITY) ||
        !kvs_group_prefers(group, transfer.to))
        return KVSCHED_OK;
    return kvs_plan_push(search->plan, transfer, kvs_no_reason());
}

/* The rules let a draining node's leader go anywhere, and any stage may have used that. But a
 * preference ranks above the load, so such a leader goes on to a preferred node if it can. */
static kvsched_status return_drained_leaders(kvs_search *search)
{
    const kvsched_plan *plan = search->plan;
    for (size_t i = 0; plan->cluster->groups.count && i < plan->records.count; i++) {
        const kvs_step_record *record = &plan->records.items[i];
        if (record->step.op == KVSCHED_SPLIT || record->before.leader != record->step.from ||
            !kvs_is_draining(kvs_plan_node(plan, record->step.from)))
            continue;
        uint32_t index = record->before.origin;
        do
            KVS_TRY(return_leader(search, index));
        while ((index = kvs_plan_region(plan, index)->next_part));
    }
    return KVSCHED_OK;
}

kvsched_status kvs_drain(kvs_search *search, bool force)
{
    const kvsched_plan *plan = search->plan;
    for (uint32_t from = 0; from < kvs_plan_node_count(plan); from++) {
        const kvs_node *node = kvs_plan_node(plan, from);
        if (!kvs_is_draining(node) || !node->replica_count)
            continue;
        kvs_replica_list replicas = kvs_heaviest_replicas(
            &search->replica_index, from, kvs_dominant_dimension(plan->cluster, node), SIZE_MAX);
        for (size_t i = 0; i < replicas.count; i++)
            KVS_TRY(drain_replica(search, replicas.items[i].region, from, force));
        for (uint32_t part = search->first_part; part < plan->cluster->regions.count; part++)
            KVS_TRY(drain_replica(search, part, from, force));
    }
    return return_drained_leaders(search);
}
