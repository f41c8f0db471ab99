/* When to plan: start above the tolerance and aim below it, keep a plan while it holds, and ask
 * ever less often about work that can't be done. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "balance/cluster/load.h"
#include "balance/manager/manager.h"
#include "balance/planners/run.h"

/* An excess that noise explains is hidden from the planner by a tolerance that covers it. */
static bool has_work(const kvsched_manager *manager, const kvsched_cluster *cluster,
                     bool overloaded)
{
    kvsched_plan_options options = manager->plan_options;
    options.tolerance =
        overloaded ? kvs_aim(manager) : fmax(options.tolerance, kvs_cluster_imbalance(cluster));
    return kvs_planner_has_work(&manager->planner, cluster, &options);
}

static double total_overload(const kvsched_cluster *cluster, double tolerance)
{
    double sum = 0;
    for (size_t n = 0; n < cluster->nodes.count; n++)
        for (unsigned dim = 0; dim < cluster->dims && kvs_is_up(&cluster->nodes.items[n]); dim++)
            sum +=
                fmax(0, kvs_relative_load(cluster, &cluster->nodes.items[n], dim) - 1 - tolerance);
    return sum;
}

static void note_what_is_stuck(kvsched_manager *manager, const kvsched_cluster *after)
{
    for (size_t n = 0; n < after->nodes.count; n++) {
        for (unsigned dim = 0; dim < after->dims; dim++) {
            double excess = kvs_relative_load(after, &after->nodes.items[n], dim) - 1;
            bool over = excess > manager->plan_options.tolerance;
            kvs_live_node_at(manager, n)->stuck_excess[dim] = over ? excess : 0;
        }
    }
}

static void keep_for_explaining(kvsched_manager *manager, kvsched_plan *plan)
{
    kvsched_plan_destroy(manager->plan);
    manager->plan = plan;
}

static void put_off_retry(kvsched_manager *manager, bool progress)
{
    uint64_t longer = 2 * manager->retry_beats, most = manager->options.average_beats;
    manager->retry_beats =
        progress || !longer ? manager->options.min_beats : (longer < most ? longer : most);
    manager->retry_ns = kvs_in_beats(manager, manager->retry_beats);
}

/* Takes over the plan, also if it fails. */
static kvsched_status adopt(kvsched_manager *manager, kvsched_plan *plan, kvsched_error *error)
{
    keep_for_explaining(manager, plan);
    put_off_retry(manager, plan->records.count > 0);
    if (manager->mode == KVSCHED_MODE_DRY_RUN)
        return KVSCHED_OK;
    KVS_TRY(kvs_tasks_adopt(manager, plan, error));
    note_what_is_stuck(manager, plan->cluster);
    manager->plan_left_work = has_work(manager, plan->cluster, false);
    return KVSCHED_OK;
}

/* The plan was made on the shares that it asked for. On the measured ones, there may be a better.
 */
static kvsched_status plan_again(kvsched_manager *manager, const kvsched_plan *forecast,
                                 kvsched_error *error)
{
    kvsched_plan *plan;
    KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), false, &plan, error));
    double level = fmax(kvs_aim(manager), kvs_cluster_imbalance(forecast->cluster));
    if (kvs_cluster_imbalance(plan->cluster) <= level &&
        plan->totals.bytes <= forecast->totals.bytes &&
        plan->records.count <= forecast->records.count &&
        kvs_cluster_draining_replicas(plan->cluster) <=
            kvs_cluster_draining_replicas(forecast->cluster))
        return adopt(manager, plan, error);
    kvsched_plan_destroy(plan);
    return KVSCHED_OK;
}

/* Drops the waiting tasks, unless they are still legal and would still do their job. */
static kvsched_status check_tasks(kvsched_manager *manager, kvsched_error *error)
{
    kvsched_plan *forecast;
    kvs_finding finding = {0};
    KVS_TRY(kvs_forecast(manager, &forecast, error));
    kvsched_status status = KVSCHED_OK;
    bool holds = forecast;
    if (forecast && !manager->plan_cut_short) {
        status = kvs_weigh_noise(manager, forecast->cluster, false, &finding, error);
        holds = (!finding.beyond_noise && manager->plan_left_work) ||
                !has_work(manager, forecast->cluster, finding.beyond_noise) ||
                (manager->planner.has_work && manager->plan_left_work);
    }
    if (status == KVSCHED_OK && holds && manager->parts_measured)
        status = plan_again(manager, forecast, error);
    if (!holds) {
        kvs_tasks_drop_waiting(manager);
        manager->plan_left_work = false;
    }
    kvsched_plan_destroy(forecast);
    return status;
}

/* For a node that was stuck: circumstances change, but noise alone must not draw actions. */
static kvsched_status retry_stuck(kvsched_manager *manager, kvsched_error *error)
{
    kvsched_plan *plan;
    double tolerance = manager->plan_options.tolerance;
    KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), true, &plan, error));
    if (total_overload(manager->snapshot, tolerance) - total_overload(plan->cluster, tolerance) >
        kvs_headroom(manager))
        return adopt(manager, plan, error);
    kvsched_plan_destroy(plan);
    put_off_retry(manager, false);
    return KVSCHED_OK;
}

static kvsched_status plan_if_due(kvsched_manager *manager, const kvs_finding *finding, bool review,
                                  kvsched_error *error)
{
    kvsched_plan *plan;
    bool retry = manager->now_ns >= manager->retry_ns;
    if (manager->mode == KVSCHED_MODE_DRY_RUN && !retry)
        return KVSCHED_OK;
    if (finding->beyond_noise && has_work(manager, manager->snapshot, true)) {
        KVS_TRY(kvs_make_plan(manager, kvs_aim(manager), true, &plan, error));
        if (!finding->trusted && !review)
            manager->review_ns = kvs_in_beats(manager, manager->options.average_beats);
        return adopt(manager, plan, error);
    }
    if ((retry || !manager->plan_left_work) && has_work(manager, manager->snapshot, false)) {
        double level = fmax(kvs_aim(manager), kvs_cluster_imbalance(manager->snapshot));
        KVS_TRY(
            kvs_make_plan(manager, finding->stuck ? kvs_aim(manager) : level, true, &plan, error));
        return adopt(manager, plan, error);
    }
    return finding->stuck && retry ? retry_stuck(manager, error) : KVSCHED_OK;
}

/* The planner takes the manager's own restraint for a veto or a pin of the host's. */
static void say_what_blocks(kvsched_manager *manager)
{
    if (!manager->plan || !manager->plan->blockers.count) {
        kvs_manager_say(manager, KVSCHED_ACTIVITY_BLOCKED,
                        "the planner finds no action for its work");
        return;
    }
    const kvsched_blocker *blocker = manager->plan->blockers.items;
    const kvs_live_region *region = kvs_view_region(&manager->view, blocker->region);
    const char *own = NULL;
    if (blocker->cause == KVSCHED_CAUSE_VETO && !manager->plan_options.veto)
        own = "may not go back yet, or needs a target that keeps failing";
    if (blocker->cause == KVSCHED_CAUSE_PINNED && region && region->backoff.failures >= KVS_TRIES)
        own = "is left alone for now, as its orders keep failing";
    if (own)
        kvs_manager_say(manager, KVSCHED_ACTIVITY_BLOCKED,
                        "node %" PRIu64 " can't shed its load: region %" PRIu64 " %s",
                        blocker->node, blocker->region, own);
    else
        kvs_manager_say(manager, KVSCHED_ACTIVITY_BLOCKED, "%s", blocker->message);
}

static void say_why_idle(kvsched_manager *manager, const kvs_finding *finding)
{
    const kvsched_plan *plan = manager->plan;
    bool overloaded = finding->beyond_noise || finding->stuck;
    bool work = has_work(manager, manager->snapshot, overloaded);
    if (work && plan && plan->records.count && manager->mode == KVSCHED_MODE_DRY_RUN)
        kvs_manager_say(manager, KVSCHED_ACTIVITY_DRY_RUN,
                        "would take %zu actions, to go from an imbalance of %.3f to %.3f",
                        plan->records.count, plan->imbalance_before,
                        kvs_cluster_imbalance(plan->cluster));
    else if (work)
        say_what_blocks(manager);
    else if (finding->excess > manager->plan_options.tolerance && !overloaded)
        kvs_manager_say(manager, KVSCHED_ACTIVITY_WITHIN_NOISE,
                        "node %" PRIu64 " seems %.1f%% over its share of %s, give or take %.1f%%",
                        finding->node, 100 * finding->excess,
                        manager->snapshot->dimensions[finding->dim], 100 * finding->error);
    else if (manager->under_floor)
        kvs_manager_say(manager, KVSCHED_ACTIVITY_UNDER_FLOOR,
                        "the uneven load is under its floor");
    else
        kvs_manager_say(manager, KVSCHED_ACTIVITY_BALANCED, "%s has no work; the imbalance is %.3f",
                        manager->planner.name ? manager->planner.name : "the planner",
                        kvs_cluster_imbalance(manager->snapshot));
}

/* What the last plan could not do says nothing of the cluster as it is now. */
static void start_afresh(kvsched_manager *manager)
{
    kvs_tasks_drop_waiting(manager);
    for (size_t n = 0; n < manager->view.nodes.count; n++)
        memset(kvs_live_node_at(manager, n)->stuck_excess, 0, sizeof(double[KVS_DIMS]));
    manager->upset = manager->plan_left_work = false;
    manager->retry_ns = manager->retry_beats = 0;
}

kvsched_status kvs_decide(kvsched_manager *manager, kvsched_error *error)
{
    kvs_finding finding = {0};
    if (manager->upset)
        start_afresh(manager);
    if (manager->parts.count || manager->running[KVSCHED_ORDER_SPLIT]) {
        kvs_manager_say(manager, KVSCHED_ACTIVITY_MEASURING,
                        "%zu splits are running, and %zu parts are being measured",
                        manager->running[KVSCHED_ORDER_SPLIT], manager->parts.count);
        return KVSCHED_OK;
    }
    if (manager->waiting)
        KVS_TRY(check_tasks(manager, error));
    manager->parts_measured = false;
    if (!manager->waiting) {
        bool review = manager->now_ns >= manager->review_ns;
        KVS_TRY(kvs_weigh_noise(manager, manager->snapshot, review, &finding, error));
        KVS_TRY(plan_if_due(manager, &finding, review, error));
        manager->review_ns = review ? KVSCHED_NEVER : manager->review_ns;
    }
    if (manager->waiting || kvs_tasks_running(manager))
        kvs_manager_say(manager, KVSCHED_ACTIVITY_ACTING, "%zu orders are running, and %zu wait",
                        kvs_tasks_running(manager), manager->waiting);
    else
        say_why_idle(manager, &finding);
    return KVSCHED_OK;
}
