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

static const kvs_verdict verdict_allowed = {.forbidden = false};

static kvs_verdict forbidden_by(kvsched_cause cause)
{
    return (kvs_verdict){.forbidden = true, .cause = cause};
}

static kvs_verdict check_move_rules(const kvsched_plan *plan, const kvs_region *region,
                                    kvs_step step)
{
    const kvs_node *from = kvs_plan_node(plan, step.from), *to = kvs_plan_node(plan, step.to);
    bool old_zone_stays = false, new_zone_held = false, host_held = false;
    if (kvs_has_replica(region, step.to))
        return forbidden_by(KVSCHED_CAUSE_NO_TARGET);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_node *other = kvs_plan_node(plan, region->replicas[slot]);
        if (other == from)
            continue;
        old_zone_stays |= other->zone == from->zone;
        new_zone_held |= other->zone == to->zone;
        host_held |= other->host == to->host;
    }
    if (new_zone_held && !old_zone_stays)
        return forbidden_by(KVSCHED_CAUSE_ZONES);
    if (host_held)
        return forbidden_by(KVSCHED_CAUSE_HOSTS);
    return to->bytes + region->bytes > to->byte_limit ? forbidden_by(KVSCHED_CAUSE_DISKS)
                                                      : verdict_allowed;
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

static kvs_verdict check_placement_rules(const kvsched_plan *plan, const kvs_region *region,
                                         kvs_step step)
{
    if (region->pinned)
        return forbidden_by(KVSCHED_CAUSE_PINNED);
    if (region->degraded && step.op != KVSCHED_TRANSFER_LEADER)
        return forbidden_by(KVSCHED_CAUSE_DOWN_REPLICA);
    if (step.op == KVSCHED_SPLIT)
        return region->splittable && plan->options.split ? verdict_allowed
                                                         : forbidden_by(KVSCHED_CAUSE_UNSPLITTABLE);
    const kvs_node *to = kvs_plan_node(plan, step.to);
    if (!kvs_is_up(to))
        return forbidden_by(KVSCHED_CAUSE_NO_TARGET);
    kvs_verdict verdict =
        step.op == KVSCHED_MOVE_REPLICA ? check_move_rules(plan, region, step) : verdict_allowed;
    if (!verdict.forbidden && to->spec.never_leads && region->leader == step.from)
        return forbidden_by(KVSCHED_CAUSE_NEVER_LEADS);
    return verdict;
}

kvs_verdict kvs_check_rules(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    kvs_verdict verdict = check_placement_rules(plan, region, step);
    /* The host is asked last, so that it sees only steps that are otherwise legal. */
    if (!verdict.forbidden && plan->options.veto && vetoed(plan, region, step))
        return forbidden_by(KVSCHED_CAUSE_VETO);
    return verdict;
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
