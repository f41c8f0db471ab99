#include "balance/planners/budget_fallback.h"

#include <string.h>

#include "balance/cluster/load.h"
#include "balance/plan/prefixes.h"
#include "balance/plan/undo_log.h"

/* Replaces the plan's steps with those that `add_steps` takes, unless that is worse. */
static kvsched_status
replace_unless_worse(kvsched_plan *plan, kvsched_status (*add_steps)(void *context), void *context)
{
    double imbalance = kvs_cluster_imbalance(plan->cluster);
    uint64_t undrained = kvs_cluster_draining_replicas(plan->cluster);
    size_t count = plan->records.count;
    kvs_step_record *former = kvs_alloc(&plan->allocator, count, sizeof *former);
    if (!former)
        return KVSCHED_NO_MEMORY;
    if (count)
        memcpy(former, plan->records.items, count * sizeof *former);
    kvs_plan_rollback(plan, 0);
    kvsched_status status = add_steps(context);
    if (status == KVSCHED_OK &&
        kvs_cluster_imbalance(plan->cluster) > imbalance + KVS_LOAD_EPSILON &&
        kvs_cluster_draining_replicas(plan->cluster) >= undrained)
        status = kvs_plan_replace_steps(plan, former, count);
    kvs_free(&plan->allocator, former);
    return status;
}

kvsched_status kvs_plan_with_prefix_fallback(kvsched_plan *plan,
                                             kvsched_status (*add_steps)(void *context),
                                             void *context)
{
    uint64_t max_moves = plan->options.max_moves, max_bytes = plan->options.max_bytes;
    plan->options.max_moves = plan->options.max_bytes = UINT64_MAX;
    kvsched_status status = add_steps(context);
    plan->options.max_moves = max_moves, plan->options.max_bytes = max_bytes;
    if (kvs_totals_fit(&plan->totals, max_moves, max_bytes))
        return status;
    if (status == KVSCHED_OK)
        status = kvs_add_prefix_points(plan, plan, 0);
    plan->budget_exhausted = true;
    kvs_cut_to_best_prefix(plan, max_moves, max_bytes);
    return status == KVSCHED_OK ? replace_unless_worse(plan, add_steps, context) : status;
}
