#include "balance/planners/run.h"

#include "balance/cluster/load.h"
#include "balance/plan/blockers.h"
#include "balance/plan/confirm.h"
#include "balance/plan/goal_report.h"
#include "balance/plan/invariants.h"
#include "balance/plan/plan.h"
#include "balance/plan/undo_log.h"
#include "balance/planners/bound/least_bytes.h"
#include "balance/planners/budget_curve.h"
#include "balance/planners/goals/searches.h"
#include "balance/planners/goals/stage.h"
#include "balance/planners/invoke.h"
#include "balance/planners/options.h"
#include "core/error.h"
#include "core/minmax.h"

static kvsched_status finish_plan(kvsched_plan *plan, const kvsched_planner *planner)
{
    kvsched_cluster *cluster = plan->cluster;
    plan->finished = true;
    kvs_follow_shares(plan);
    KVS_TRY(kvs_plan_confirm_reasons(plan));
    kvs_plan_reindex(plan);
    kvs_cluster_recount_nodes(cluster);
    kvs_follow_shares(plan);
    plan->planner_satisfied =
        planner->has_work && !kvs_planner_has_work(planner, cluster, &plan->options);

    /* The host may plan again from this cluster. Of the parts, the last has the highest id. */
    if (plan->totals.splits)
        cluster->highest_region_id = kvs_max_u64(
            cluster->highest_region_id, cluster->regions.items[cluster->regions.count - 1].id);
    return kvs_plan_find_blockers(plan);
}

/* `given` is the cluster that the plan started from. */
static kvsched_status report_to_host(kvsched_plan *plan, const kvsched_cluster *given)
{
    KVS_TRY(kvs_plan_report_goals(plan, given));
    KVS_TRY(kvs_plan_find_budget_points(plan, given));
    return kvs_plan_find_least_bytes(plan, given);
}

static kvsched_status run_planner(kvsched_plan *plan, const kvsched_planner *planner,
                                  const kvsched_cluster *given, kvs_plan_mode mode,
                                  kvsched_error *error)
{
    kvsched_error cause = {KVSCHED_OK, ""};
    kvsched_status status = mode == KVS_PLAN_REPLAY ? kvs_invoke_planner(plan, planner, &cause)
                                                    : kvs_plan_goals(plan, planner, &cause);
    if (status == KVSCHED_OK)
        status = finish_plan(plan, planner);
    if (status == KVSCHED_OK && mode != KVS_PLAN_UNREPORTED)
        status = mode == KVS_PLAN_REPLAY ? kvs_plan_report_goals(plan, given)
                                         : report_to_host(plan, given);
    if (status == KVSCHED_OK && plan->options.progress)
        plan->options.progress(plan->options.context, 1);
    if (status != KVSCHED_OK)
        kvs_error_set(error, status, "%s",
                      cause.status == status ? cause.message : kvsched_status_text(status));
    return status;
}

kvsched_status kvs_plan_create(const kvsched_cluster *cluster, const kvsched_plan_options *options,
                               kvs_plan_mode mode, kvsched_plan **plan, kvsched_error *error)
{
    kvsched_plan_options ours;
    kvsched_planner planner;
    if (!cluster || !plan)
        return KVS_INVALID(error, "cluster and plan must not be NULL");
    KVS_TRY(kvs_plan_options_load(&ours, options, &planner, error));
    if (cluster->total_capacity[0] == 0)
        return KVS_INVALID(error, "no node is up, so there is nowhere to put the load");
    kvsched_plan *made;
    KVS_TRY(kvs_plan_create_empty(cluster, &ours, &made, error));
    KVS_CHECK(kvs_plan_check(made));
    kvsched_status status = run_planner(made, &planner, cluster, mode, error);
    KVS_CHECK(kvs_plan_check(made));
    if (status == KVSCHED_OK)
        *plan = made;
    else
        kvsched_plan_destroy(made);
    return status;
}

kvsched_status kvsched_plan_create(const kvsched_cluster *cluster,
                                   const kvsched_plan_options *options, kvsched_plan **plan,
                                   kvsched_error *error)
{
    return kvs_plan_create(cluster, options, KVS_PLAN_FULL, plan, error);
}
