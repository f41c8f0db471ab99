#include "balance/manager/decide.h"

#include "balance/manager/activity.h"
#include "balance/manager/merge.h"
#include "balance/manager/replan.h"
#include "core/check.h"

/* A decision has up to four steps: discard_plan(), wait_for_splits(), continue_plan() and
 * monitor(). The state chooses the first, and each step either ends the decision or goes on to the
 * next. */

static kvsched_status monitor(kvsched_manager *manager, kvsched_error *error)
{
    assert(manager->state == KVS_STATE_MONITORING);
    kvs_overload overload;
    KVS_TRY(kvs_plan_if_due(manager, &overload, error));
    if (manager->tasks.waiting || kvs_tasks_running(&manager->tasks)) {
        kvs_report_acting(manager);
    } else {
        kvs_report_idle(manager, &overload);
        KVS_TRY(kvs_plan_merge(manager, error));
    }
    if (manager->tasks.waiting)
        kvs_state_transition(&manager->state, KVS_EVENT_TASKS_WAITING);
    return KVSCHED_OK;
}

static kvsched_status continue_plan(kvsched_manager *manager, kvsched_error *error)
{
    if (manager->tasks.waiting)
        KVS_TRY(kvs_validate_plan(manager, manager->state == KVS_STATE_MEASURED, error));
    if (!manager->tasks.waiting) {
        kvs_state_transition(&manager->state, KVS_EVENT_NO_TASK_WAITING);
        return monitor(manager, error);
    }
    kvs_state_transition(&manager->state, KVS_EVENT_TASKS_WAITING);
    kvs_report_acting(manager);
    return KVSCHED_OK;
}

/* MEASURING may find no split in progress: those that it waited for have all failed. */
static kvsched_status wait_for_splits(kvsched_manager *manager, kvsched_error *error)
{
    if (!kvs_splits_in_progress(manager))
        return continue_plan(manager, error);
    kvs_state_transition(&manager->state, KVS_EVENT_SPLIT_IN_PROGRESS);
    kvs_report_measuring(manager);
    return KVSCHED_OK;
}

static kvsched_status discard_plan(kvsched_manager *manager, kvsched_error *error)
{
    kvs_reset_planning(manager);
    kvs_state_transition(&manager->state, KVS_EVENT_PLAN_DISCARDED);
    return wait_for_splits(manager, error);
}

kvsched_status kvs_decide(kvsched_manager *manager, kvsched_error *error)
{
    switch (manager->state) {
    case KVS_STATE_INVALIDATED:
        return discard_plan(manager, error);
    case KVS_STATE_SUSPENDED:
    case KVS_STATE_MEASURING:
        return wait_for_splits(manager, error);
    case KVS_STATE_MEASURED:
    case KVS_STATE_EXECUTING:
        return continue_plan(manager, error);
    case KVS_STATE_MONITORING:
        break;
    }
    return monitor(manager, error);
}
