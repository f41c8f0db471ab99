#include "balance/planners/invoke.h"

#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/undo_log.h"
#include "core/minmax.h"

bool kvs_planner_has_work(const kvsched_planner *planner, const kvsched_cluster *cluster,
                          const kvsched_plan_options *options)
{
    if (planner->has_work)
        return planner->has_work(planner->context, cluster, options);
    return kvs_cluster_imbalance(cluster) > options->tolerance + KVS_LOAD_EPSILON ||
           kvs_cluster_draining_replicas(cluster);
}

static void hide_steps(kvsched_plan *plan)
{
    kvsched_plan_options *options = &plan->options;
    if (options->max_moves != UINT64_MAX)
        options->max_moves -= plan->totals.moves;
    if (options->max_bytes != UINT64_MAX)
        options->max_bytes =
            (uint64_t)kvs_max((double)options->max_bytes - ceil(plan->totals.bytes), 0);
    plan->hides_splits = plan->totals.splits > 0;
    plan->imbalance_before = kvs_cluster_imbalance(plan->cluster);
    memset(&plan->records, 0, sizeof plan->records);
    kvs_plan_reindex(plan);
}

kvsched_status kvs_invoke_planner(kvsched_plan *plan, const kvsched_planner *planner,
                                  kvsched_error *error)
{
    if (!plan->records.count)
        return planner->plan(planner->context, plan, &plan->options, error);
    kvsched_plan earlier = *plan;
    hide_steps(plan);
    kvsched_status status = planner->plan(planner->context, plan, &plan->options, error);
    if (status == KVSCHED_OK &&
        !KVS_RESERVE(&plan->allocator, earlier.records, plan->records.count))
        status = KVSCHED_NO_MEMORY;
    if (status != KVSCHED_OK)
        kvs_plan_rollback(plan, 0);
    for (size_t i = 0; i < plan->records.count; i++)
        earlier.records.items[earlier.records.count++] = plan->records.items[i];
    kvs_free(&plan->allocator, plan->records.items);
    plan->records = earlier.records;
    plan->options = earlier.options;
    plan->hides_splits = false;
    plan->imbalance_before = earlier.imbalance_before;
    kvs_plan_reindex(plan);
    return status;
}
