#include "balance/planners/least_move/saved_plan.h"

#include "balance/plan/rules.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/least_move/headroom.h"
#include "balance/planners/least_move/objective.h"
#include "core/error.h"

enum {
    WORK_PER_REPLAYED_STEP = 150
};

kvsched_status kvs_save_plan(kvs_search *search, kvs_saved_plan *saved)
{
    const kvsched_plan *plan = search->plan;
    saved->steps.count = saved->split_positions.count = 0;
    if (!KVS_RESERVE(&plan->allocator, saved->steps, plan->records.count) ||
        !KVS_RESERVE(&plan->allocator, saved->split_positions, plan->totals.splits))
        return KVSCHED_NO_MEMORY;
    for (uint32_t i = 0; i < plan->records.count; i++) {
        kvs_step step = plan->records.items[i].step;
        saved->steps.items[saved->steps.count++] =
            (kvs_saved_step){.step = step, .reason = plan->records.items[i].reason};
        if (step.op == KVSCHED_SPLIT)
            saved->split_positions.items[saved->split_positions.count++] = i;
    }
    saved->score = kvs_plan_score(search);
    return KVSCHED_OK;
}

kvsched_status kvs_save_plan_unless_worse(kvs_search *search, kvs_saved_plan *saved)
{
    bool worse = kvs_score_compare(search, kvs_plan_score(search), saved->score) > 0;
    return worse ? KVSCHED_OK : kvs_save_plan(search, saved);
}

/* While the plan is an `exact` prefix of the saved one, the ceiling is not checked: a drain may
 * have been forced past it, and must be restored too.
 */
static bool may_restore(const kvs_search *search, const kvs_saved_step *entry, kvs_step step,
                        bool exact)
{
    if (entry->skipped || step.region == KVS_ABSENT)
        return false;
    return exact ? kvs_plan_can_apply(search->plan, step) : kvs_step_is_safe(search, step);
}

kvsched_status kvs_restore_plan(kvs_search *search, kvs_saved_plan *saved)
{
    kvsched_plan *plan = search->plan;
    kvs_saved_step *steps = saved->steps.items;
    bool exact = true;
    kvs_plan_rollback(plan, 0);
    search->work += WORK_PER_REPLAYED_STEP * (double)saved->steps.count;
    for (size_t i = 0; i < saved->steps.count; i++) {
        kvs_step step = steps[i].step;
        /* Skipping a split renumbers the parts that follow it. */
        if (step.region >= search->first_part)
            step.region =
                steps[saved->split_positions.items[step.region - search->first_part]].part;
        bool taken = may_restore(search, &steps[i], step, exact);
        steps[i].part = taken ? (uint32_t)plan->cluster->regions.count : KVS_ABSENT;
        steps[i].skipped = false;
        exact &= taken;
        if (taken)
            KVS_TRY(kvs_plan_push(plan, step, steps[i].reason));
    }
    return KVSCHED_OK;
}

void kvs_saved_plan_free(kvs_search *search, kvs_saved_plan *saved)
{
    kvs_free(&search->plan->allocator, saved->steps.items);
    kvs_free(&search->plan->allocator, saved->split_positions.items);
}
