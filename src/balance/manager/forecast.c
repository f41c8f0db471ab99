#include "balance/manager/forecast.h"

#include "balance/planners/run.h"
#include "core/check.h"
#include "core/error.h"

static kvsched_status replay_tasks(void *context, kvsched_plan *plan,
                                   const kvsched_plan_options *options, kvsched_error *error)
{
    kvs_task_list *tasks = context;
    (void)options;
    for (size_t t = 0; t < tasks->count; t++) {
        kvs_task *task = &tasks->items[t];
        if (task->state != KVS_TASK_WAITING)
            continue;
        /* A merge is ordered in the run that adds it, and is not retried. */
        assert(task->order.kind != KVSCHED_ORDER_MERGE);
        kvsched_action action = {
            .struct_size = sizeof action,
            .op = (kvsched_op)task->order.kind,
            .region = task->parent_split == KVS_ABSENT
                          ? task->order.region
                          : tasks->items[task->parent_split].forecast_region,
            .from = task->order.from,
            .to = task->order.to,
            .share = task->order.share,
        };
        KVS_TRY(kvsched_plan_add(plan, &action, error));
        task->forecast_region = action.new_region;
    }
    return KVSCHED_OK;
}

static bool always_has_work(void *context, const kvsched_cluster *cluster,
                            const kvsched_plan_options *options)
{
    (void)context, (void)cluster, (void)options;
    return true;
}

kvsched_status kvs_forecast(kvsched_manager *manager, kvsched_plan **forecast, kvsched_error *error)
{
    assert(!manager->tasks.running[KVSCHED_ORDER_SPLIT]);
    kvsched_planner replay = {sizeof replay, "forecast", replay_tasks, always_has_work,
                              &manager->tasks};
    kvsched_plan_options options = manager->plan_options;
    options.custom_policy = &replay;
    *forecast = NULL;
    kvsched_status status =
        kvs_plan_create(manager->snapshot.cluster, &options, KVS_PLAN_UNREPORTED, forecast, NULL);
    return status == KVSCHED_NO_MEMORY ? KVS_NO_MEMORY(error) : KVSCHED_OK;
}
