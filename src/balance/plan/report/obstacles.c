#include "balance/plan/report/obstacles.h"

#include "balance/plan/causes.h"
#include "balance/plan/goal_measure.h"
#include "balance/plan/rules.h"

enum {
    MAX_TRIES = 1000000 /* of a node as a target, which take some hundredths of a second */
};

typedef enum move_purpose {
    TO_REPAIR,    /* crowding may rise */
    TO_RELOCATE,  /* it may not */
    TO_SPREAD_OUT /* it must fall */
} move_purpose;

static bool may_try(kvs_obstacles *obstacles)
{
    obstacles->gave_up |= obstacles->tries++ >= MAX_TRIES;
    return !obstacles->gave_up;
}

/* Why none of the replicas in `slots` can move, or NULL if one can. */
static const char *move_obstacle(kvs_obstacles *obstacles, const kvs_region *region, unsigned slots,
                                 move_purpose purpose)
{
    const kvsched_plan *plan = obstacles->plan;
    kvsched_cause closest = KVSCHED_CAUSE_NO_TARGET;
    bool crowds = false; /* some target breaks no other rule */
    for (uint32_t to = 0; to < kvs_plan_node_count(plan); to++)
        for (int slot = 0; slot < region->replica_count; slot++) {
            if (!kvs_in_slots(slots, slot))
                continue;
            if (!may_try(obstacles))
                return NULL;
            uint32_t from = region->replicas[slot];
            kvs_crowding before = kvs_slot_crowding(plan->cluster, region, slot, from);
            kvs_crowding after = kvs_slot_crowding(plan->cluster, region, slot, to);
            kvs_verdict verdict = kvs_check_move_target(plan, region, kvs_move(0, from, to));
            if (purpose == TO_SPREAD_OUT && after >= before)
                continue;
            if (!verdict.forbidden && (purpose == TO_REPAIR || after <= before))
                return NULL;
            crowds |= !verdict.forbidden;
            closest = verdict.forbidden ? kvs_closer_to_legal(closest, verdict.cause) : closest;
        }
    return kvs_cause_text(crowds ? KVSCHED_CAUSE_ZONES : closest);
}

/* Why the region's replicas can't move even with the goal `repair`, or NULL. */
static const char *holding_obstacle(const kvs_region *region)
{
    if (region->pinned || region->immovable)
        return kvs_cause_text(region->pinned ? KVSCHED_CAUSE_PINNED : KVSCHED_CAUSE_IMMOVABLE);
    return kvs_has_live_copy(region) ? NULL : "has no live replica to copy from";
}

static const char *repair_obstacle(kvs_obstacles *obstacles, const kvs_region *region)
{
    const char *reason = holding_obstacle(region);
    return reason || !region->down_slots
               ? reason
               : move_obstacle(obstacles, region, region->down_slots, TO_REPAIR);
}

static const char *leader_obstacle(kvs_obstacles *obstacles, const kvs_region *region)
{
    const kvsched_plan *plan = obstacles->plan;
    const kvs_group *group = kvs_group_of(plan->cluster, region);
    if (region->pinned)
        return kvs_cause_text(KVSCHED_CAUSE_PINNED);
    for (uint32_t n = 0; n < kvs_plan_node_count(plan); n++) {
        const kvs_node *node = kvs_plan_node(plan, n);
        int slot = kvs_replica_slot(region, n);
        bool may_have_voter = slot >= 0 ? kvs_slot_role(region, slot) == KVSCHED_ROLE_VOTER
                                        : kvs_takes_replicas(node) && kvs_group_allows(group, n) &&
                                              !holding_obstacle(region);
        if (!may_try(obstacles) ||
            (may_have_voter && kvs_takes_leaders(node) && kvs_group_prefers(group, n)))
            return NULL;
    }
    return group && group->preferred
               ? "can have no voter on a node that its group prefers and that "
                 "may lead"
               : "can have no voter on a node that may lead";
}

static const char *replica_obstacle(kvs_obstacles *obstacles, const kvs_region *region,
                                    unsigned misplacements)
{
    const kvsched_cluster *cluster = obstacles->plan->cluster;
    const char *reason = repair_obstacle(obstacles, region);
    unsigned all = (1U << region->replica_count) - 1, mislabelled = 0;
    if (reason || region->down_slots)
        return reason;
    for (int slot = 0; slot < region->replica_count; slot++)
        if (!kvs_group_allows(kvs_group_of(cluster, region), region->replicas[slot]))
            mislabelled |= 1U << slot;
    if (misplacements & KVS_LACKS_LABELS)
        return move_obstacle(obstacles, region, mislabelled, TO_RELOCATE);
    return move_obstacle(obstacles, region, all,
                         kvs_shared_hosts(cluster, region) ? TO_RELOCATE : TO_SPREAD_OUT);
}

static void count_region(kvs_obstacles *obstacles, const kvs_region *region, const char *reason)
{
    obstacles->regions++;
    if (reason && !obstacles->stuck_regions++) {
        obstacles->example = region->id;
        obstacles->reason = reason;
    }
}

void kvs_examine_repair(kvs_obstacles *obstacles, const kvs_region *region)
{
    count_region(obstacles, region, repair_obstacle(obstacles, region));
}

void kvs_examine_placement(kvs_obstacles *obstacles, const kvs_region *region,
                           unsigned misplacements)
{
    const char *reason = NULL;
    if (misplacements & (KVS_CROWDED | KVS_LACKS_LABELS))
        reason = replica_obstacle(obstacles, region, misplacements);
    if (!reason && misplacements & (KVS_UNFIT_LEADER | KVS_LEADER_AWAY))
        reason = leader_obstacle(obstacles, region);
    count_region(obstacles, region, reason);
}
