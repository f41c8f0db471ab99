#include "balance/manager/activity.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "balance/cluster/load.h"
#include "balance/manager/planning.h"

void kvs_set_activity(kvsched_manager *manager, kvsched_activity activity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(manager->message, sizeof manager->message, format, arguments);
    va_end(arguments);
    manager->activity = activity;
}

void kvs_report_acting(kvsched_manager *manager)
{
    kvs_set_activity(manager, KVSCHED_ACTIVITY_ACTING, "%zu orders are running, and %zu wait",
                     kvs_tasks_running(&manager->tasks), manager->tasks.waiting);
}

void kvs_report_measuring(kvsched_manager *manager)
{
    kvs_set_activity(manager, KVSCHED_ACTIVITY_MEASURING,
                     "%zu splits are running, and %zu parts are being measured",
                     manager->tasks.running[KVSCHED_ORDER_SPLIT],
                     manager->pending_splits.regions.count);
}

/* The planner sees the manager's own restrictions as a veto or a pin, and would blame the host.
 * Returns the real cause in that case, or else NULL. */
static const char *own_restriction(const kvsched_manager *manager, const kvsched_blocker *blocker)
{
    const kvs_live_region *region = kvs_view_region(&manager->view, blocker->region);
    if (blocker->cause == KVSCHED_CAUSE_VETO && !manager->plan_options.veto)
        return "may not go back yet, or needs a target that keeps failing";
    if (blocker->cause == KVSCHED_CAUSE_PINNED && region &&
        region->backoff.failures >= KVS_MAX_ATTEMPTS)
        return "is left alone for now, as its orders keep failing";
    return NULL;
}

static void report_blocked(kvsched_manager *manager)
{
    const kvsched_plan *plan = manager->last_plan.plan;
    if (!plan || !plan->blockers.count) {
        kvs_set_activity(manager, KVSCHED_ACTIVITY_BLOCKED,
                         "the planner finds no action for its work");
        return;
    }
    const kvsched_blocker *worst = &plan->blockers.items[0];
    const char *restriction = own_restriction(manager, worst);
    if (restriction)
        kvs_set_activity(manager, KVSCHED_ACTIVITY_BLOCKED,
                         "node %" PRIu64 " can't shed its load: region %" PRIu64 " %s", worst->node,
                         worst->region, restriction);
    else
        kvs_set_activity(manager, KVSCHED_ACTIVITY_BLOCKED, "%s", worst->message);
}

void kvs_report_idle(kvsched_manager *manager, const kvs_overload *overload)
{
    const kvsched_cluster *cluster = manager->snapshot.cluster;
    const kvsched_plan *plan = manager->last_plan.plan;
    bool overloaded = overload->significant || overload->has_residual;
    bool has_work = kvs_has_work(manager, cluster, overloaded);
    if (has_work && plan && plan->records.count && manager->mode == KVSCHED_MODE_DRY_RUN)
        kvs_set_activity(manager, KVSCHED_ACTIVITY_DRY_RUN,
                         "would take %zu actions, to go from an imbalance of %.3f to %.3f",
                         plan->records.count, plan->imbalance_before,
                         kvs_cluster_imbalance(plan->cluster));
    else if (has_work)
        report_blocked(manager);
    else if (overload->excess > manager->plan_options.tolerance && !overloaded)
        kvs_set_activity(manager, KVSCHED_ACTIVITY_WITHIN_NOISE,
                         "node %" PRIu64 " seems %.1f%% over its share of %s, give or take %.1f%%",
                         overload->node, 100 * overload->excess, cluster->dimensions[overload->dim],
                         100 * overload->standard_error);
    else if (manager->snapshot.under_floor)
        kvs_set_activity(manager, KVSCHED_ACTIVITY_UNDER_FLOOR,
                         "the uneven load is under its floor");
    else
        kvs_set_activity(manager, KVSCHED_ACTIVITY_BALANCED,
                         "%s has no work; the imbalance is %.3f",
                         manager->planner.name ? manager->planner.name : "the planner",
                         kvs_cluster_imbalance(cluster));
}
