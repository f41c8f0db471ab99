#include "balance/manager/decide.h"

#include "balance/manager/activity.h"
#include "balance/manager/replan.h"

kvsched_status kvs_decide(kvsched_manager *manager, kvsched_error *error)
{
    kvs_overload overload = {0};
    if (manager->upset)
        kvs_reset_planning(manager);
    manager->upset = false;
    if (kvs_splits_in_progress(manager)) {
        kvs_report_measuring(manager);
        return KVSCHED_OK;
    }
    if (manager->tasks.waiting)
        KVS_TRY(kvs_validate_plan(manager, manager->parts_measured, error));
    manager->parts_measured = false;
    if (!manager->tasks.waiting)
        KVS_TRY(kvs_plan_if_due(manager, &overload, error));
    if (manager->tasks.waiting || kvs_tasks_running(&manager->tasks))
        kvs_report_acting(manager);
    else
        kvs_report_idle(manager, &overload);
    return KVSCHED_OK;
}
