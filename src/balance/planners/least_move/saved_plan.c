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
    const kvs_step_record *records = plan->records.items;
    saved->steps.count = 0;
    if (!KVS_RESERVE(&plan->allocator, saved->steps, plan->records.count) ||
        !KVS_RESERVE(&plan->allocator, search->latest_step, plan->cluster->regions.count))
        return KVSCHED_NO_MEMORY;
    uint32_t *latest = search->latest_step.items;
    for (uint32_t i = 0; i < plan->records.count; i++)
        latest[records[i].step.region] = KVS_ABSENT;
    for (uint32_t i = 0; i < plan->records.count; i++) {
        kvs_step step = records[i].step;
        uint32_t previous = latest[step.region];
        saved->steps.items[saved->steps.count++] = (kvs_saved_step){
            .step = step,
            .reason = records[i].reason,
            .previous = previous,
            .on_part = previous != KVS_ABSENT && records[previous].step.region != step.region,
        };
        latest[step.region] = i;
        if (step.op == KVSCHED_SPLIT)
            latest[records[i].part] = i;
    }
    saved->score = kvs_plan_score(search);
    return KVSCHED_OK;
}

kvsched_status kvs_save_plan_unless_worse(kvs_search *search, kvs_saved_plan *saved)
{
    bool worse = kvs_score_compare(search, kvs_plan_score(search), saved->score) > 0;
    return worse ? KVSCHED_OK : kvs_save_plan(search, saved);
}

kvs_step kvs_saved_step_now(const kvs_saved_plan *saved, size_t position)
{
    const kvs_saved_step *entry = &saved->steps.items[position];
    kvs_step step = entry->step;
    if (entry->previous != KVS_ABSENT) {
        const kvs_saved_step *previous = &saved->steps.items[entry->previous];
        step.region = entry->on_part ? previous->part : previous->region;
    }
    return step;
}

kvsched_status kvs_replay_step(kvs_search *search, kvs_saved_plan *saved, size_t position,
                               bool taken)
{
    kvs_saved_step *entry = &saved->steps.items[position];
    kvs_step step = kvs_saved_step_now(saved, position);
    entry->region = step.region;
    entry->part = taken ? (uint32_t)search->plan->cluster->regions.count : KVS_ABSENT;
    search->work += WORK_PER_REPLAYED_STEP;
    return taken ? kvs_plan_push(search->plan, step, entry->reason) : KVSCHED_OK;
}

static void mark_followups(kvs_saved_plan *saved)
{
    kvs_saved_step *steps = saved->steps.items;
    for (size_t i = saved->steps.count; i-- > 0;) {
        bool acts = steps[i].step.op != KVSCHED_SPLIT && !steps[i].skipped;
        if (steps[i].previous != KVS_ABSENT)
            steps[steps[i].previous].has_followup |= acts || steps[i].has_followup;
    }
}

kvsched_status kvs_restore_plan(kvs_search *search, kvs_saved_plan *saved)
{
    /* While the loads are exactly those that the saved plan had, the ceiling is not checked: a
     * drain may have been forced past it, and must be restored too. */
    bool exact = true;
    kvs_plan_rollback(search->plan, 0);
    mark_followups(saved);
    for (size_t i = 0; i < saved->steps.count; i++) {
        kvs_saved_step *entry = &saved->steps.items[i];
        kvs_step step = kvs_saved_step_now(saved, i);
        bool unused = step.op == KVSCHED_SPLIT && !entry->has_followup;
        bool taken =
            !unused && !entry->skipped && step.region != KVS_ABSENT &&
            (exact ? kvs_plan_can_apply(search->plan, step) : kvs_step_is_safe(search, step));
        exact &= taken || unused;
        entry->skipped = entry->has_followup = false;
        KVS_TRY(kvs_replay_step(search, saved, i, taken));
    }
    return KVSCHED_OK;
}

kvsched_status kvs_refresh_plan(kvs_search *search, kvs_saved_plan *saved)
{
    KVS_TRY(kvs_restore_plan(search, saved));
    return kvs_save_plan(search, saved);
}

void kvs_saved_plan_free(kvs_search *search, kvs_saved_plan *saved)
{
    kvs_free(&search->plan->allocator, saved->steps.items);
}
