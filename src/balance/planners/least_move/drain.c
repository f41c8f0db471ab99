/* Empties draining nodes, heaviest replica first, each onto the node that it leaves lowest. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/search.h"
#include "core/error.h"

/* A region is cut for a target only if this much of it fits there. */
#define LEAST_SHARE 0.1

enum {
    WORK_PER_TARGET = 20
};

/* What the step adds to the sum of squared levels. Bytes count as one more dimension, so that cold
 * regions spread too. */
static double crowding(const kvs_search *search, const kvs_region *region, kvs_step step)
{
    const kvsched_cluster *cluster = search->plan->cluster;
    const kvs_node *to = &cluster->nodes.items[step.to];
    double load[KVS_DIMS];
    kvs_step_load(region, step, load);
    double stored = to->bytes + kvs_action_price(search) * to->replica_count;
    double sum = 0.1 * stored * kvs_move_price(search, region->bytes) / search->node_price /
                 search->node_price;
    for (unsigned dim = 0; dim < cluster->dims; dim++) {
        double added = load[dim] * kvs_inverse_fair_share(cluster, to, dim),
               level = kvs_relative_load(cluster, to, dim);
        sum += load[dim] * cluster->capacity_per_load[dim] * (2 * level + added) /
               cluster->total_capacity[dim] * (double)cluster->nodes.count;
        sum +=
            100 * (kvs_penalty(level + added - search->limit) - kvs_penalty(level - search->limit));
    }
    return sum;
}

/* Sets `step->to` to the best legal target under `ceiling`, if there is one. */
static bool choose_target(kvs_search *search, const kvs_region *region, kvs_step *step,
                          double ceiling)
{
    kvsched_plan *plan = search->plan;
    double least = INFINITY;
    kvs_step trial = *step;
    if (!kvs_within_budget(plan, region, trial)) {
        plan->budget_exhausted = true;
        return false;
    }
    for (trial.to = 0; trial.to < kvs_plan_node_count(plan); trial.to++) {
        if (kvs_has_replica(region, trial.to) != (trial.op == KVSCHED_TRANSFER_LEADER))
            continue;
        double cost = crowding(search, region, trial);
        if (cost < least && kvs_step_peak(search, region, trial) <= ceiling &&
            kvs_rules_allow(plan, region, trial))
            least = cost, *step = trial;
    }
    search->work += WORK_PER_TARGET * (double)kvs_plan_node_count(plan);
    return least < INFINITY;
}

/* The largest of a few shares that some target takes within the limit; 0 if there is none. */
static double choose_share(kvs_search *search, kvs_step *step)
{
    const kvs_region *region = kvs_plan_region(search->plan, step->region);
    for (int halvings = 1; ldexp(1, -halvings) > LEAST_SHARE; halvings++) {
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
    enum {
        MOST_STEPS = 16
    };
    double ceiling = force ? INFINITY : search->ceiling;
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        const kvs_region *region = kvs_plan_region(search->plan, index);
        kvs_step move = kvs_move(index, from, 0), transfer = kvs_transfer(index, from, 0);
        if (!kvs_has_replica(region, from) || region->pinned)
            break;
        if (choose_target(search, region, &move, search->limit))
            return kvs_plan_push(search->plan, move);
        if (region->leader == from && choose_target(search, region, &transfer, ceiling)) {
            KVS_TRY(kvs_plan_push(search->plan, transfer));
            continue;
        }
        /* When the budget ends, a part of a replica is no step towards an empty node. */
        double share =
            kvs_within_budget(search->plan, region, move) ? choose_share(search, &move) : 0;
        if (share == 0)
            return choose_target(search, region, &move, ceiling) ? kvs_plan_push(search->plan, move)
                                                                 : KVSCHED_OK;
        KVS_TRY(kvs_push_share(search, move, share));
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
        kvs_replica_list ranking = kvs_heaviest_replicas(
            &search->replica_index, from, kvs_dominant_dimension(plan->cluster, node), SIZE_MAX);
        for (size_t i = 0; i < ranking.count; i++)
            KVS_TRY(drain_replica(search, ranking.items[i].region, from, force));
        for (uint32_t part = search->first_part; part < plan->cluster->regions.count; part++)
            KVS_TRY(drain_replica(search, part, from, force));
    }
    return KVSCHED_OK;
}
