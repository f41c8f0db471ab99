/* Which steps are legal. Every planner's actions pass through these checks. */
#include <inttypes.h>
#include <stdio.h>

#include "balance/plan/plan.h"
#include "core/error.h"
#include "core/sized.h"

/* What is wrong with a step that doesn't fit the region's placement, or NULL. */
static const char *malformed(const kvs_region *region, kvs_step step)
{
    if (step.op == KVSCHED_SPLIT)
        return step.share > 0 && step.share < 1 ? NULL : "\"share\" is not between 0 and 1";
    if (step.op == KVSCHED_MOVE_REPLICA)
        return kvs_holds(region, step.from) ? NULL : "\"from\" holds no replica";
    if (region->leader != step.from)
        return "\"from\" is not the leader";
    return step.to != step.from && kvs_holds(region, step.to) ? NULL : "\"to\" is not a follower";
}

static kvsched_cause forbids_move(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    const kvs_node *from = kvs_plan_node(plan, step.from), *to = kvs_plan_node(plan, step.to);
    bool old_zone_stays = false, new_zone_held = false, host_held = false;
    if (kvs_holds(region, step.to))
        return KVSCHED_CAUSE_NO_TARGET;
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        const kvs_node *other = kvs_plan_node(plan, region->replicas[slot]);
        if (other == from)
            continue;
        old_zone_stays |= other->zone == from->zone;
        new_zone_held |= other->zone == to->zone;
        host_held |= other->host == to->host;
    }
    if (new_zone_held && !old_zone_stays)
        return KVSCHED_CAUSE_ZONES;
    if (host_held)
        return KVSCHED_CAUSE_HOSTS;
    return to->bytes + region->bytes > to->byte_limit ? KVSCHED_CAUSE_DISKS : KVS_ALLOWED;
}

static bool vetoed(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    kvsched_region shown = kvs_region_export(plan->cluster, region);
    kvsched_action action = kvs_step_export(plan->cluster, region, step);
    shown.id = action.region = kvs_plan_region(plan, region->origin)->id;
    return plan->options.veto(plan->options.context, &shown, &action);
}

static kvsched_cause broken_rule(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    if (region->pinned)
        return KVSCHED_CAUSE_PINNED;
    if (region->degraded && step.op != KVSCHED_TRANSFER_LEADER)
        return KVSCHED_CAUSE_DOWN_REPLICA;
    if (step.op == KVSCHED_SPLIT)
        return region->splittable && plan->options.split ? KVS_ALLOWED : KVSCHED_CAUSE_UNSPLITTABLE;
    const kvs_node *to = kvs_plan_node(plan, step.to);
    if (!kvs_is_up(to))
        return KVSCHED_CAUSE_NO_TARGET;
    kvsched_cause cause =
        step.op == KVSCHED_MOVE_REPLICA ? forbids_move(plan, region, step) : KVS_ALLOWED;
    if (cause == KVS_ALLOWED && region->leader == step.from && to->given.never_leads)
        return KVSCHED_CAUSE_NEVER_LEADS;
    return cause;
}

kvsched_cause kvs_forbids(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    kvsched_cause cause = broken_rule(plan, region, step);
    if (cause == KVS_ALLOWED && plan->options.veto && vetoed(plan, region, step))
        return KVSCHED_CAUSE_VETO;
    return cause;
}

bool kvs_plan_affords(const kvsched_plan *plan, const kvs_region *region, kvs_step step)
{
    return step.op != KVSCHED_MOVE_REPLICA ||
           (plan->tally.moves < plan->options.max_moves &&
            (plan->options.max_bytes == UINT64_MAX ||
             plan->tally.bytes + region->bytes <= (double)plan->options.max_bytes));
}

bool kvs_plan_permits(const kvsched_plan *plan, kvs_step step)
{
    const kvs_region *region = kvs_plan_region(plan, step.region);
    return !malformed(region, step) && kvs_forbids(plan, region, step) == KVS_ALLOWED &&
           kvs_plan_affords(plan, region, step);
}

static kvsched_status import_step(const kvsched_cluster *cluster, const kvsched_action *action,
                                  kvs_step *step, kvsched_error *error)
{
    *step = kvs_split(kvs_map_get(&cluster->region_index, action->region), action->share);
    step->op = action->op;
    if ((unsigned)action->op > KVSCHED_SPLIT)
        return KVS_INVALID(error, "\"op\" %d is unknown", (int)action->op);
    if (step->region == KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_NOT_FOUND, "there is no such region");
    if (action->op == KVSCHED_SPLIT)
        return KVSCHED_OK;
    step->from = kvs_map_get(&cluster->node_index, action->from);
    step->to = kvs_map_get(&cluster->node_index, action->to);
    if (step->from == KVS_ABSENT || step->to == KVS_ABSENT)
        return KVS_FAIL(error, KVSCHED_NOT_FOUND, "there is no node %" PRIu64,
                        step->from == KVS_ABSENT ? action->from : action->to);
    return KVSCHED_OK;
}

static kvsched_status add_action(kvsched_plan *plan, const kvsched_action *action,
                                 kvsched_error *error)
{
    kvs_step step;
    KVS_TRY(import_step(plan->cluster, action, &step, error));
    const kvs_region *region = kvs_plan_region(plan, step.region);
    if (malformed(region, step))
        return KVS_FAIL(error, KVSCHED_REFUSED, "%s", malformed(region, step));
    kvsched_cause cause = kvs_forbids(plan, region, step);
    if (cause != KVS_ALLOWED)
        return KVS_FAIL(error, KVSCHED_REFUSED, "it %s", kvs_cause_text(cause));
    if (!kvs_plan_affords(plan, region, step)) {
        plan->wanted_more_budget = true;
        return KVS_FAIL(error, KVSCHED_LIMIT, "it %s", kvs_cause_text(KVSCHED_CAUSE_BUDGET));
    }
    if (kvs_plan_push(plan, step) != KVSCHED_OK)
        return KVS_NO_MEMORY(error);
    snprintf(plan->records.items[plan->records.count - 1].reason, sizeof action->reason, "%.*s",
             (int)sizeof action->reason - 1, action->reason);
    return KVSCHED_OK;
}

kvsched_status kvsched_plan_add(kvsched_plan *plan, kvsched_action *action, kvsched_error *error)
{
    kvsched_action given;
    if (!plan || plan->finished)
        return KVS_INVALID(error, "only a running planner may add to a plan");
    KVS_TRY(kvs_sized_read(&given, sizeof given, action, "action", error));
    kvsched_status status = add_action(plan, &given, error);
    if (status == KVSCHED_OK)
        kvsched_plan_action(plan, plan->records.count - 1, action, action->struct_size);
    else
        kvs_error_locate(error, "region %" PRIu64, given.region);
    return status;
}
