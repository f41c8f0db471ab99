#include "balance/plan/blockers.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "balance/cluster/load.h"
#include "balance/plan/causes.h"
#include "balance/plan/replica_index.h"
#include "balance/plan/rules.h"
#include "core/error.h"

/* These bounds are arbitrary. */

/* A node with less room than this, as a fraction of its fair share, counts as full. The planners
 * fill nodes to within a smaller margin than this. */
#define MIN_USEFUL_ROOM 1e-6
/* The share with which the rules are asked whether a region may be split at all. */
#define TRIAL_SHARE 0.5

enum {
    REGIONS_EXAMINED = 32 /* on each blocked node, heaviest first */
};

/* Whether a rule keeps the region's load on `from` from going to `to`. A replica can't move to a
 * follower, but if the follower could take over a leader's load, the rule against that transfer is
 * the more useful one to report. */
static kvs_verdict check_target(const kvsched_plan *plan, uint32_t index, uint32_t from,
                                uint32_t to, unsigned dim)
{
    const kvs_region *region = kvs_plan_region(plan, index);
    int slot = kvs_replica_slot(region, to);
    bool transfer_helps = slot >= 0 && kvs_slot_role(region, slot) == KVSCHED_ROLE_VOTER &&
                          kvs_replica_load(region, from)[dim] > kvs_replica_load(region, to)[dim] &&
                          region->leader == from && !kvs_is_draining(kvs_plan_node(plan, from));
    kvs_verdict transfer = {.forbidden = false};
    if (transfer_helps)
        transfer = kvs_check_rules(plan, region, kvs_transfer(index, from, to));
    return transfer.forbidden ? transfer : kvs_check_rules(plan, region, kvs_move(index, from, to));
}

/* Why a region stays on `from`, judged by the targets that have room in the dimension. If rules
 * forbid them all, it is the rule against the target that came closest to legal. */
static kvsched_cause blocking_cause(const kvsched_plan *plan, uint32_t index, uint32_t from,
                                    unsigned dim)
{
    const kvs_region *region = kvs_plan_region(plan, index);
    bool draining = kvs_is_draining(kvs_plan_node(plan, from));
    bool may_split = kvs_rules_allow(plan, region, kvs_split(index, TRIAL_SHARE));
    bool legal = false, fits = false, any_room = false;
    kvsched_cause closest = KVSCHED_CAUSE_NO_TARGET;
    if (region->pinned || region->down_slots)
        return region->pinned ? KVSCHED_CAUSE_PINNED : KVSCHED_CAUSE_DOWN_REPLICA;
    for (uint32_t to = 0; to < kvs_plan_node_count(plan) && !fits; to++) {
        const kvs_node *target = kvs_plan_node(plan, to);
        double room = 1 + plan->options.tolerance - kvs_relative_load(plan->cluster, target, dim);
        if (!kvs_is_up(target) || (!draining && room <= MIN_USEFUL_ROOM))
            continue;
        any_room = true;
        kvs_verdict verdict = check_target(plan, index, from, to, dim);
        if (verdict.forbidden) {
            closest = kvs_closer_to_legal(closest, verdict.cause);
            continue;
        }
        double added = kvs_replica_load(region, from)[dim] *
                       kvs_inverse_fair_share(plan->cluster, target, dim);
        legal = true;
        fits = draining || may_split || added <= room;
    }
    if (fits || !any_room)
        return plan->budget_exhausted ? KVSCHED_CAUSE_BUDGET : KVSCHED_CAUSE_NO_GAIN;
    return legal ? KVSCHED_CAUSE_UNSPLITTABLE : closest;
}

/* `region` is NULL if the node has none, and so has only its `other_load`. */
static void write_message(const kvsched_plan *plan, kvsched_blocker *blocker, uint32_t n,
                          const kvs_region *region)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    unsigned dim = kvs_dominant_dimension(plan->cluster, node);
    double other_load =
        node->spec.other_load[dim] * kvs_inverse_fair_share(plan->cluster, node, dim);
    if (!region || (kvs_is_up(node) && other_load > 1 + plan->options.tolerance))
        snprintf(blocker->message, sizeof blocker->message,
                 "node %" PRIu64 " stays %.1f%% over its share of %.40s: load that no region "
                 "explains is %.1f%% of that share",
                 node->spec.id, 100 * (kvs_relative_load(plan->cluster, node, dim) - 1),
                 plan->cluster->dimensions[dim], 100 * other_load);
    else if (kvs_is_draining(node))
        snprintf(blocker->message, sizeof blocker->message,
                 "draining node %" PRIu64 " keeps %" PRIu32 " of its replicas: region %" PRIu64
                 " %s",
                 node->spec.id, node->replica_count, region->id, kvs_cause_text(blocker->cause));
    else if (plan->planner_satisfied)
        snprintf(blocker->message, sizeof blocker->message,
                 "node %" PRIu64
                 " stays %.1f%% over its share of %.40s: the planner has met its own aim",
                 node->spec.id, 100 * (kvs_relative_load(plan->cluster, node, dim) - 1),
                 plan->cluster->dimensions[dim]);
    else
        snprintf(blocker->message, sizeof blocker->message,
                 "node %" PRIu64 " stays %.1f%% over its share of %.40s: region %" PRIu64
                 " (%.1f%% of that share) %s",
                 node->spec.id, 100 * (kvs_relative_load(plan->cluster, node, dim) - 1),
                 plan->cluster->dimensions[dim], region->id,
                 100 * kvs_replica_load(region, n)[dim] *
                     kvs_inverse_fair_share(plan->cluster, node, dim),
                 kvs_cause_text(blocker->cause));
}

/* The cause that blocks the most load among the node's heaviest regions. */
static kvsched_blocker diagnose(const kvsched_plan *plan, kvs_replica_index *replica_index,
                                uint32_t n)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    unsigned dim = kvs_dominant_dimension(plan->cluster, node);
    kvs_replica_list replicas = kvs_heaviest_replicas(replica_index, n, dim, REGIONS_EXAMINED);
    double blocked_load[KVS_CAUSE_COUNT] = {0};
    uint32_t heaviest[KVS_CAUSE_COUNT] = {0};
    kvsched_cause main_cause = KVSCHED_CAUSE_NO_GAIN;
    for (size_t i = replicas.count; i-- > 0;) {
        kvsched_cause cause = blocking_cause(plan, replicas.items[i].region, n, dim);
        /* The epsilon lets regions with no load count, as they must on a draining node. */
        blocked_load[cause] += replicas.items[i].load + KVS_LOAD_EPSILON;
        heaviest[cause] = replicas.items[i].region;
        main_cause = blocked_load[cause] >= blocked_load[main_cause] ? cause : main_cause;
    }
    const kvs_region *region = replicas.count ? kvs_plan_region(plan, heaviest[main_cause]) : NULL;
    kvsched_blocker blocker = {sizeof blocker, main_cause, node->spec.id, region ? region->id : 0,
                               ""};
    write_message(plan, &blocker, n, region);
    return blocker;
}

/* How badly the node is blocked; at most 0 if it isn't. */
static double severity(const kvsched_plan *plan, uint32_t n)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    if (!kvs_is_up(node))
        return kvs_is_draining(node) && node->replica_count ? INFINITY : 0;
    if (!kvs_has_goal(plan->options.goals, KVS_LOAD))
        return 0;
    return kvs_max_relative_load(plan->cluster, node) - 1 - plan->options.tolerance -
           KVS_LOAD_EPSILON;
}

/* Keeps the list in falling order of severity. The index is built only once a node is blocked. */
static kvsched_status insert_blocker(kvsched_plan *plan, kvs_replica_index *replica_index,
                                     uint32_t n)
{
    if (!replica_index->plan)
        KVS_TRY(kvs_replica_index_build(replica_index, plan));
    if (!KVS_RESERVE(&plan->allocator, plan->blockers, 1))
        return KVSCHED_NO_MEMORY;
    kvsched_blocker *blockers = plan->blockers.items;
    size_t at = plan->blockers.count++;
    for (; at; at--) {
        uint32_t earlier = kvs_map_get(&plan->cluster->node_index, blockers[at - 1].node);
        if (severity(plan, earlier) >= severity(plan, n))
            break;
        blockers[at] = blockers[at - 1];
    }
    blockers[at] = diagnose(plan, replica_index, n);
    return KVSCHED_OK;
}

kvsched_status kvs_plan_find_blockers(kvsched_plan *plan)
{
    kvs_replica_index replica_index = {0};
    kvsched_status status = KVSCHED_OK;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan) && status == KVSCHED_OK; n++)
        if (severity(plan, n) > 0)
            status = insert_blocker(plan, &replica_index, n);
    kvs_replica_index_free(&replica_index);
    return status;
}
