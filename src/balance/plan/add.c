/* kvsched_plan_add(): checks an action from a host's planner, and applies it. */
#include <inttypes.h>

#include "balance/plan/causes.h"
#include "balance/plan/invariants.h"
#include "balance/plan/plan.h"
#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "core/error.h"
#include "core/sized.h"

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
    if (kvs_step_mismatch(region, step))
        return KVS_FAIL(error, KVSCHED_REFUSED, "%s", kvs_step_mismatch(region, step));
    kvs_verdict verdict = kvs_check_rules(plan, region, step);
    if (verdict.forbidden)
        return KVS_FAIL(error, KVSCHED_REFUSED, "it %s", kvs_cause_text(verdict.cause));
    if (!kvs_within_budget(plan, region, step)) {
        plan->budget_exhausted = true;
        return KVS_FAIL(error, KVSCHED_LIMIT, "it %s", kvs_cause_text(KVSCHED_CAUSE_BUDGET));
    }
    kvsched_status status = action->reason[0] ? kvs_plan_push_with_text(plan, step, action->reason)
                                              : kvs_plan_push(plan, step, kvs_no_reason());
    return status == KVSCHED_OK ? KVSCHED_OK : KVS_NO_MEMORY(error);
}

static kvsched_status add_and_report(kvsched_plan *plan, kvsched_action *action,
                                     kvsched_error *error)
{
    kvsched_action given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, action, "action", error));
    given.reason[sizeof given.reason - 1] = '\0';
    kvsched_status status = add_action(plan, &given, error);
    if (status == KVSCHED_OK)
        kvsched_plan_action(plan, plan->records.count - 1, action, action->struct_size);
    else
        kvs_error_locate(error, "region %" PRIu64, given.region);
    return status;
}

kvsched_status kvsched_plan_add(kvsched_plan *plan, kvsched_action *action, kvsched_error *error)
{
    if (!plan || plan->finished)
        return KVS_INVALID(error, "only a running planner may add to a plan");
    kvsched_status status = add_and_report(plan, action, error);
    KVS_CHECK(kvs_plan_check_growth(plan));
    return status;
}
