#include "balance/plan/rules.h"

#include "balance/cluster/crowding.h"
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

static bool shares_a_host(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    uint32_t host = kvs_plan_node(plan, step.to)->host;
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        if (region->replicas[slot] != step.from &&
            kvs_plan_node(plan, region->replicas[slot])->host == host)
            return true;
    return false;
}

kvs_verdict kvs_check_move_target(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    const kvs_node *to = kvs_plan_node(plan, step.to);
    if (!kvs_takes_replicas(to) || kvs_has_replica(region, step.to))
        return forbidden_by(KVSCHED_CAUSE_NO_TARGET);
    if (!kvs_group_allows(kvs_group_of(plan->cluster, region), step.to))
        return forbidden_by(KVSCHED_CAUSE_LABELS);
    if (shares_a_host(plan, region, step))
        return forbidden_by(KVSCHED_CAUSE_HOSTS);
    return to->bytes + region->bytes > to->byte_limit ? forbidden_by(KVSCHED_CAUSE_DISKS)
                                                      : verdict_allowed;
}

/* Whether the replica could move to any node without raising the crowding past `limit`. */
static bool has_uncrowded_target(const kvsched_plan *plan, const kvs_region *region, kvs_step step,
                                 kvs_crowding limit)
{
    int slot = kvs_replica_slot(region, step.from);
    for (step.to = 0; step.to < kvs_plan_node_count(plan); step.to++)
        if (kvs_slot_crowding(plan->cluster, region, slot, step.to) <= limit &&
            !kvs_check_move_target(plan, region, step).forbidden)
            return true;
    return false;
}

static kvs_verdict check_move_rules(const kvsched_plan *plan, const kvs_region *region,
                                    kvs_step step)
{
    int slot = kvs_replica_slot(region, step.from);
    kvs_verdict verdict = kvs_check_move_target(plan, region, step);
    if (verdict.forbidden && verdict.cause == KVSCHED_CAUSE_NO_TARGET)
        return verdict;
    kvs_crowding before = kvs_slot_crowding(plan->cluster, region, slot, step.from);
    if (kvs_slot_crowding(plan->cluster, region, slot, step.to) <= before)
        return verdict;
    bool last_resort = !verdict.forbidden && kvs_in_slots(region->down_slots, slot) &&
                       !has_uncrowded_target(plan, region, step, before);
    return last_resort ? verdict_allowed : forbidden_by(KVSCHED_CAUSE_ZONES);
}

/* For a step that makes `to` the leader. */
static kvs_verdict check_new_leader(const kvsched_plan *plan, const kvs_region *region,
                                    kvs_step step)
{
    const kvs_group *group = kvs_group_of(plan->cluster, region);
    int slot = kvs_replica_slot(region, step.op == KVSCHED_MOVE_REPLICA ? step.from : step.to);
    if (kvs_plan_node(plan, step.to)->spec.never_leads ||
        kvs_slot_role(region, slot) != KVSCHED_ROLE_VOTER)
        return forbidden_by(KVSCHED_CAUSE_NEVER_LEADS);
    if (kvs_is_up(kvs_plan_node(plan, step.from)) && kvs_group_prefers(group, step.from) &&
        !kvs_group_prefers(group, step.to))
        return forbidden_by(KVSCHED_CAUSE_LEADER_PREFERENCE);
    return verdict_allowed;
}

static bool is_repair(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    return step.op == KVSCHED_MOVE_REPLICA && (plan->options.goals & KVSCHED_GOAL_REPAIR) &&
           kvs_is_down(kvs_plan_node(plan, step.from)) && kvs_has_live_copy(region);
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
    if (region->immovable && step.op != KVSCHED_TRANSFER_LEADER)
        return forbidden_by(KVSCHED_CAUSE_IMMOVABLE);
    if (region->down_slots && step.op != KVSCHED_TRANSFER_LEADER && !is_repair(plan, region, step))
        return forbidden_by(KVSCHED_CAUSE_DOWN_REPLICA);
    if (step.op == KVSCHED_SPLIT)
        return region->splittable && plan->options.split ? verdict_allowed
                                                         : forbidden_by(KVSCHED_CAUSE_UNSPLITTABLE);
    const kvs_node *to = kvs_plan_node(plan, step.to);
    if (!kvs_is_up(to))
        return forbidden_by(KVSCHED_CAUSE_NO_TARGET);
    kvs_verdict verdict =
        step.op == KVSCHED_MOVE_REPLICA ? check_move_rules(plan, region, step) : verdict_allowed;
    if (!verdict.forbidden && region->leader == step.from)
        return check_new_leader(plan, region, step);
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
    bool too_fine = step.op == KVSCHED_SPLIT &&
                    (step.share < plan->min_split_share || step.share > 1 - plan->min_split_share);
    return !too_fine && !kvs_step_mismatch(region, step) && kvs_rules_allow(plan, region, step) &&
           kvs_within_budget(plan, region, step);
}
