/* Says what holds the load on each node that a plan leaves too high, or not yet drained. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "balance/plan/holdings.h"
#include "core/error.h"

enum {
    CAUSES = KVSCHED_CAUSE_VETO + 1,
    REGIONS_EXAMINED = 32
};

static const char *const cause_words[CAUSES][2] = {
    [KVSCHED_CAUSE_NO_GAIN] = {"no_gain", "could move, but the planner found no step worth taking"},
    [KVSCHED_CAUSE_BUDGET] = {"budget", "can't move within the budget"},
    [KVSCHED_CAUSE_UNSPLITTABLE] = {"unsplittable", "can't be split"},
    [KVSCHED_CAUSE_PINNED] = {"pinned", "is pinned"},
    [KVSCHED_CAUSE_DOWN_REPLICA] = {"down_replica", "has a replica on a down node"},
    [KVSCHED_CAUSE_NO_TARGET] = {"no_target", "needs a target that is up and has no replica of it"},
    [KVSCHED_CAUSE_ZONES] = {"zones", "would span fewer zones if it moved"},
    [KVSCHED_CAUSE_HOSTS] = {"hosts", "would have two replicas on one host if it moved"},
    [KVSCHED_CAUSE_NEVER_LEADS] = {"never_leads", "would be led by a node that may not lead"},
    [KVSCHED_CAUSE_DISKS] = {"disks", "would fill a target's disk past 95%"},
    [KVSCHED_CAUSE_VETO] = {"veto", "is held in place by the host's veto"},
};

const char *kvs_cause_name(kvsched_cause cause)
{
    return cause_words[cause][0];
}

const char *kvs_cause_text(kvsched_cause cause)
{
    return cause_words[cause][1];
}

/* A follower can't be moved to, but a rule that keeps it from taking a costly lead says more. */
static kvsched_cause what_bars(const kvsched_plan *plan, uint32_t index, uint32_t from, uint32_t to,
                               unsigned dim)
{
    const kvs_region *region = kvs_plan_region(plan, index);
    kvsched_cause cause = KVS_ALLOWED;
    if (kvs_holds(region, to) && kvs_borne(region, from)[dim] > kvs_borne(region, to)[dim] &&
        region->leader == from && !kvs_is_draining(kvs_plan_node(plan, from)))
        cause = kvs_forbids(plan, region, kvs_transfer(index, from, to));
    return cause == KVS_ALLOWED ? kvs_forbids(plan, region, kvs_move(index, from, to)) : cause;
}

/* What holds a region on `from`, judged by the targets that have room for more of the dimension.
 * Of several rules, the one latest in the enum names the targets that came closest to legal. */
static kvsched_cause what_holds(const kvsched_plan *plan, uint32_t index, uint32_t from,
                                unsigned dim)
{
    const kvs_region *region = kvs_plan_region(plan, index);
    bool draining = kvs_is_draining(kvs_plan_node(plan, from));
    bool may_split = kvs_forbids(plan, region, kvs_split(index, 0.5)) == KVS_ALLOWED;
    bool legal = false, fits = false, roomy = false;
    kvsched_cause closest = KVSCHED_CAUSE_NO_TARGET;
    if (region->pinned || region->degraded)
        return region->pinned ? KVSCHED_CAUSE_PINNED : KVSCHED_CAUSE_DOWN_REPLICA;
    for (uint32_t to = 0; to < kvs_plan_node_count(plan) && !fits; to++) {
        const kvs_node *target = kvs_plan_node(plan, to);
        double room = 1 + plan->options.tolerance - kvs_level(plan->cluster, target, dim);
        if (!kvs_is_up(target) || (!draining && room <= 1e-6))
            continue;
        roomy = true;
        kvsched_cause cause = what_bars(plan, index, from, to, dim);
        double added = kvs_borne(region, from)[dim] * kvs_scale(plan->cluster, target, dim);
        closest = cause > closest ? cause : closest;
        legal |= cause == KVS_ALLOWED;
        fits = cause == KVS_ALLOWED && (draining || may_split || added <= room);
    }
    if (fits || !roomy)
        return plan->wanted_more_budget ? KVSCHED_CAUSE_BUDGET : KVSCHED_CAUSE_NO_GAIN;
    return legal ? KVSCHED_CAUSE_UNSPLITTABLE : closest;
}

static void write_message(const kvsched_plan *plan, kvsched_blocker *blocker, uint32_t n,
                          const kvs_region *region)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    unsigned dim = kvs_worst_dimension(plan->cluster, node);
    if (kvs_is_draining(node))
        snprintf(blocker->message, sizeof blocker->message,
                 "draining node %" PRIu64 " keeps %" PRIu32 " of its replicas: region %" PRIu64
                 " %s",
                 node->given.id, node->replica_count, region->id, kvs_cause_text(blocker->cause));
    else if (plan->met_own_aim)
        snprintf(blocker->message, sizeof blocker->message,
                 "node %" PRIu64
                 " stays %.1f%% over its share of %.40s: the planner has met its own aim",
                 node->given.id, 100 * (kvs_level(plan->cluster, node, dim) - 1),
                 plan->cluster->dimensions[dim]);
    else
        snprintf(blocker->message, sizeof blocker->message,
                 "node %" PRIu64 " stays %.1f%% over its share of %.40s: region %" PRIu64
                 " (%.1f%% of that share) %s",
                 node->given.id, 100 * (kvs_level(plan->cluster, node, dim) - 1),
                 plan->cluster->dimensions[dim], region->id,
                 100 * kvs_borne(region, n)[dim] * kvs_scale(plan->cluster, node, dim),
                 kvs_cause_text(blocker->cause));
}

/* The cause that holds most of the load among the node's heaviest regions. */
static kvsched_blocker diagnose(const kvsched_plan *plan, kvs_holdings *holdings, uint32_t n)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    unsigned dim = kvs_worst_dimension(plan->cluster, node);
    kvs_ranking ranking = kvs_holdings_heaviest(holdings, n, dim, REGIONS_EXAMINED);
    double held[CAUSES] = {0};
    uint32_t heaviest[CAUSES] = {0};
    kvsched_cause main_cause = KVSCHED_CAUSE_NO_GAIN;
    for (size_t i = ranking.count; i-- > 0;) {
        kvsched_cause cause = what_holds(plan, ranking.items[i].region, n, dim);
        held[cause] += ranking.items[i].load + KVS_ROUNDING;
        heaviest[cause] = ranking.items[i].region;
        main_cause = held[cause] >= held[main_cause] ? cause : main_cause;
    }
    const kvs_region *region = kvs_plan_region(plan, heaviest[main_cause]);
    kvsched_blocker blocker = {sizeof blocker, main_cause, node->given.id, region->id, ""};
    write_message(plan, &blocker, n, region);
    return blocker;
}

/* How badly the node is blocked; at most 0 if it isn't. */
static double severity(const kvsched_plan *plan, uint32_t n)
{
    const kvs_node *node = kvs_plan_node(plan, n);
    if (!kvs_is_up(node))
        return kvs_is_draining(node) && node->replica_count ? INFINITY : 0;
    return kvs_worst_level(plan->cluster, node) - 1 - plan->options.tolerance - KVS_ROUNDING;
}

static kvsched_status insert_blocker(kvsched_plan *plan, kvs_holdings *holdings, uint32_t n)
{
    if (!holdings->plan)
        KVS_TRY(kvs_holdings_build(holdings, plan));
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
    blockers[at] = diagnose(plan, holdings, n);
    return KVSCHED_OK;
}

kvsched_status kvs_plan_find_blockers(kvsched_plan *plan)
{
    kvs_holdings holdings = {0};
    kvsched_status status = KVSCHED_OK;
    for (uint32_t n = 0; n < kvs_plan_node_count(plan) && status == KVSCHED_OK; n++)
        if (severity(plan, n) > 0)
            status = insert_blocker(plan, &holdings, n);
    kvs_holdings_free(&holdings);
    return status;
}
