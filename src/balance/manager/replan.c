#include "balance/manager/replan.h"

#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/manager/forecast.h"
#include "balance/manager/planning.h"
#include "core/check.h"
#include "core/error.h"

static void record_residual_excess(kvsched_manager *manager, const kvsched_cluster *after)
{
    for (size_t n = 0; n < after->nodes.count; n++) {
        for (unsigned dim = 0; dim < after->dims; dim++) {
            double excess = kvs_relative_load(after, &after->nodes.items[n], dim) - 1;
            bool over = excess > manager->plan_options.tolerance;
            kvs_view_node(&manager->view, n)->residual_excess[dim] = over ? excess : 0;
        }
    }
}

static void schedule_retry(kvsched_manager *manager, bool made_progress)
{
    kvs_plan_timers *timers = &manager->timers;
    if (made_progress || !timers->retry_beats)
        timers->retry_beats = manager->options.min_beats;
    else
        timers->retry_beats = kvs_min_u64(2 * timers->retry_beats, manager->options.average_beats);
    timers->retry_ns = kvs_beats_from_now(&manager->clock, timers->retry_beats);
}

/* Takes ownership of the plan, even if it fails. */
static kvsched_status adopt(kvsched_manager *manager, kvsched_plan *plan, kvsched_error *error)
{
    kvs_last_plan *last = &manager->last_plan;
    kvsched_plan_destroy(last->plan);
    last->plan = plan;
    schedule_retry(manager, plan->records.count > 0);
    if (manager->mode == KVSCHED_MODE_DRY_RUN)
        return KVSCHED_OK;
    KVS_TRY(kvs_tasks_replace(&manager->tasks, plan, error));
    record_residual_excess(manager, plan->cluster);
    last->truncated = manager->tasks.waiting < plan->records.count;
    last->leaves_work = kvs_has_work(manager, plan->cluster, false);
    return KVSCHED_OK;
}

void kvs_drop_plan(kvsched_manager *manager)
{
    kvs_tasks_drop_waiting(&manager->tasks);
    manager->last_plan.leaves_work = false;
}

void kvs_reset_planning(kvsched_manager *manager)
{
    kvs_drop_plan(manager);
    for (size_t n = 0; n < manager->view.nodes.count; n++)
        memset(kvs_view_node(&manager->view, n)->residual_excess, 0, sizeof(double[KVS_DIMS]));
    manager->timers.retry_ns = manager->timers.retry_beats = 0;
}

/* ---- With no task waiting ---- */

/* The sum of the nodes' excesses over the tolerance. */
static double total_overload(const kvsched_cluster *cluster, double tolerance)
{
    double sum = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++) {
        const kvs_node *node = &cluster->nodes.items[n];
        for (unsigned dim = 0; dim < cluster->dims && kvs_is_up(node); dim++)
            sum += fmax(0, kvs_relative_load(cluster, node, dim) - 1 - tolerance);
    }
    return sum;
}

/* What blocked the last plan may have gone. But noise alone must not draw orders, so the new plan
 * must gain more than the headroom. */
static kvsched_status retry_residual(kvsched_manager *manager, kvsched_error *error)
{
    kvsched_plan *plan;
    double tolerance = manager->plan_options.tolerance;
    KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), true, &plan, error));
    double gain = total_overload(manager->snapshot.cluster, tolerance) -
                  total_overload(plan->cluster, tolerance);
    if (gain > kvs_headroom(manager))
        return adopt(manager, plan, error);
    kvsched_plan_destroy(plan);
    schedule_retry(manager, false);
    return KVSCHED_OK;
}

static kvsched_status plan_for(kvsched_manager *manager, const kvs_overload *overload,
                               kvsched_error *error)
{
    const kvsched_cluster *cluster = manager->snapshot.cluster;
    kvsched_plan *plan;
    bool retry_due = manager->clock.now_ns >= manager->timers.retry_ns;
    /* A dry run never removes the overload, and would otherwise plan at every beat. */
    if (manager->mode == KVSCHED_MODE_DRY_RUN && !retry_due)
        return KVSCHED_OK;
    if (overload->significant && kvs_has_work(manager, cluster, true)) {
        KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), true, &plan, error));
        if (!overload->trusted)
            manager->timers.review_ns =
                kvs_beats_from_now(&manager->clock, manager->options.average_beats);
        return adopt(manager, plan, error);
    }
    /* Work other than an overload, such as a drain, leaves an imbalance alone that may be noise. */
    if ((retry_due || !manager->last_plan.leaves_work) && kvs_has_work(manager, cluster, false)) {
        double tolerance = overload->has_residual
                               ? kvs_aim(manager)
                               : fmax(kvs_aim(manager), kvs_cluster_imbalance(cluster));
        KVS_TRY(kvs_make_plan(manager, tolerance, true, &plan, error));
        return adopt(manager, plan, error);
    }
    return overload->has_residual && retry_due ? retry_residual(manager, error) : KVSCHED_OK;
}

kvsched_status kvs_plan_if_due(kvsched_manager *manager, kvs_overload *overload,
                               kvsched_error *error)
{
    assert(!manager->tasks.waiting && !kvs_splits_in_progress(manager));
    bool review = manager->clock.now_ns >= manager->timers.review_ns;
    KVS_TRY(kvs_find_overload(manager, manager->snapshot.cluster, review, overload, error));
    KVS_TRY(plan_for(manager, overload, error));
    /* A plan that a review draws is not reviewed in turn. */
    if (review)
        manager->timers.review_ns = KVSCHED_NEVER;
    return KVSCHED_OK;
}

/* ---- With tasks waiting ---- */

static kvsched_status replace_if_no_worse(kvsched_manager *manager, const kvsched_plan *forecast,
                                          kvsched_error *error)
{
    kvsched_plan *plan;
    KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), false, &plan, error));
    double good_enough = fmax(kvs_aim(manager), kvs_cluster_imbalance(forecast->cluster));
    if (kvs_cluster_imbalance(plan->cluster) <= good_enough &&
        plan->totals.bytes <= forecast->totals.bytes &&
        plan->records.count <= forecast->records.count &&
        kvs_cluster_draining_replicas(plan->cluster) <=
            kvs_cluster_draining_replicas(forecast->cluster))
        return adopt(manager, plan, error);
    kvsched_plan_destroy(plan);
    return KVSCHED_OK;
}

/* Whether the waiting tasks would leave no work that their plan did not expect to leave. */
static bool does_its_job(const kvsched_manager *manager, const kvsched_plan *forecast,
                         bool overloaded)
{
    /* The first part of a plan can't be judged alone. */
    if (manager->last_plan.truncated)
        return true;
    /* The work that was left would hide any new work, except an overload under the default rule. */
    if (manager->last_plan.leaves_work && (!overloaded || manager->planner.has_work))
        return true;
    return !kvs_has_work(manager, forecast->cluster, overloaded);
}

static kvsched_status judge_forecast(kvsched_manager *manager, const kvsched_plan *forecast,
                                     bool try_new_plan, kvsched_error *error)
{
    kvs_overload overload;
    KVS_TRY(kvs_find_overload(manager, forecast->cluster, false, &overload, error));
    if (!does_its_job(manager, forecast, overload.significant))
        kvs_drop_plan(manager);
    else if (try_new_plan)
        return replace_if_no_worse(manager, forecast, error);
    return KVSCHED_OK;
}

kvsched_status kvs_validate_plan(kvsched_manager *manager, bool try_new_plan, kvsched_error *error)
{
    assert(manager->tasks.waiting && !kvs_splits_in_progress(manager));
    kvsched_plan *forecast;
    KVS_TRY(kvs_forecast(manager, &forecast, error));
    if (!forecast) {
        kvs_drop_plan(manager);
        return KVSCHED_OK;
    }
    kvsched_status status = judge_forecast(manager, forecast, try_new_plan, error);
    kvsched_plan_destroy(forecast);
    return status;
}
