#include "balance/plan/rules.h"

#include "balance/cluster/export.h"

const char *kvs_step_mismatch(const kvs_region *region, kvs_step step)
{
    if (step.op == KVSCHED_SPLIT)
        return step.share > 0 && step.share < 1 ? NULL : "\"share\" is not between 0 and 1";
    if (step.op == KVSCHED_MOVE_REPLICA)
        return kvs_has_replica(region, step.from) ? NULL : "\"from\" holds no replica";
    if (region->leader != step.from)
        return "\"from\" is not the leader";
    return step.to != step.from && kvs_has_replica(region, step.to) ? NULL
                                                                    : "\"to\" is not a follower";
}

/* Sets the cause, and returns true. */
static bool violation(kvsched_cause found, kvsched_cause *cause)
{
    *cause = found;
    return true;
}

static bool move_violates(const kvsched_plan *plan, const kvs_region *region, kvs_step step,
                          kvsched_cause *cause)
{
    const kvs_node *from = kvs_plan_node(plan, step.from), *to = kvs_plan_node(plan, step.to);
    bool old_zone_stays = false, new_zone_held = false, host_held = false;
    if (kvs_has_replica(region, step.to))
        return violation(KVSCHED_CAUSE_NO_TARGET, cause);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_node *other = kvs_plan_node(plan, region->replicas[slot]);
        if (other == from)
            continue;
        old_zone_stays |= other->zone == from->zone;
        new_zone_held |= other->zone == to->zone;
        host_held |= other->host == to->host;
    }
    if (new_zone_held && !old_zone_stays)
        return violation(KVSCHED_CAUSE_ZONES, cause);
    if (host_held)
        return violation(KVSCHED_CAUSE_HOSTS, cause);
    return to->bytes + region->bytes > to->byte_limit && violation(KVSCHED_CAUSE_DISKS, cause);
}

/* The host knows nothing of the plan's parts, so it is shown the id of the region that they came
 * from. */
static bool vetoed(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    kvsched_region shown = kvs_region_export(plan->cluster, region);
    kvsched_action action = kvs_step_export(plan->cluster, region, step);
    shown.id = action.region = kvs_plan_region(plan, region->origin)->id;
    return plan->options.veto(plan->options.context, &shown, &action);
}

static bool target_violates(const kvsched_plan *plan, const kvs_region *region, kvs_step step,
                            kvsched_cause *cause)
{
    const kvs_node *to = kvs_plan_node(plan, step.to);
    if (!kvs_is_up(to))
        return violation(KVSCHED_CAUSE_NO_TARGET, cause);
    if (step.op == KVSCHED_MOVE_REPLICA && move_violates(plan, region, step, cause))
        return true;
    return region->leader == step.from && to->spec.never_leads &&
           violation(KVSCHED_CAUSE_NEVER_LEADS, cause);
}

bool kvs_find_violation(const kvsched_plan *plan, const kvs_region *region, kvs_step step,
                        kvsched_cause *cause)
{
    if (region->pinned)
        return violation(KVSCHED_CAUSE_PINNED, cause);
    if (region->degraded && step.op != KVSCHED_TRANSFER_LEADER)
        return violation(KVSCHED_CAUSE_DOWN_REPLICA, cause);
    if (step.op == KVSCHED_SPLIT && !(region->splittable && plan->options.split))
        return violation(KVSCHED_CAUSE_UNSPLITTABLE, cause);
    if (step.op != KVSCHED_SPLIT && target_violates(plan, region, step, cause))
        return true;
    /* The host is asked last, so that it sees only steps that are otherwise legal. */
    return plan->options.veto && vetoed(plan, region, step) && violation(KVSCHED_CAUSE_VETO, cause);
}

bool kvs_within_budget(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    return step.op != KVSCHED_MOVE_REPLICA ||
           (plan->totals.moves < plan->options.max_moves &&
            (plan->options.max_bytes == UINT64_MAX ||
             plan->totals.bytes + region->bytes <= (double)plan->options.max_bytes));
}

bool kvs_plan_can_apply(const kvsched_plan *plan, kvs_step step)
{
    const kvs_region *region = kvs_plan_region(plan, step.region);
    return !kvs_step_mismatch(region, step) && kvs_rules_allow(plan, region, step) &&
           kvs_within_budget(plan, region, step);
}
