#include "balance/manager/planning.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/snapshot.h"
#include "balance/planners/invoke.h"
#include "balance/planners/options.h"
#include "balance/planners/run.h"

bool kvs_has_work(const kvsched_manager *manager, const kvsched_cluster *cluster, bool overloaded)
{
    kvsched_plan_options options = manager->plan_options;
    options.tolerance =
        overloaded ? kvs_aim(manager) : fmax(options.tolerance, kvs_cluster_imbalance(cluster));
    return kvs_planner_has_work(&manager->planner, cluster, &options);
}

static bool veto(void *context, const kvsched_region *region, const kvsched_action *action)
{
    const kvsched_manager *manager = context;
    const kvs_view *view = &manager->view;
    const kvsched_plan_options *host = &manager->plan_options;
    if (action->op == KVSCHED_TRANSFER_LEADER && !manager->options.transfer_leader)
        return true;
    if (action->op != KVSCHED_SPLIT) {
        uint32_t to = kvs_map_get(&view->node_index, action->to);
        uint32_t from = kvs_map_get(&view->node_index, action->from);
        const kvs_live_region *live = kvs_view_region(view, region->id);
        bool returns_too_soon = to == live->previous_node &&
                                manager->clock.now_ns < live->no_return_until_ns &&
                                kvs_view_node(view, from)->state == KVSCHED_NODE_UP;
        if (returns_too_soon ||
            kvs_backoff_excludes(&kvs_view_node(view, to)->backoff, &manager->clock))
            return true;
    }
    return host->veto && host->veto(host->context, region, action);
}

/* A veto slows the planner, so it is set only when it could forbid something. */
static bool needs_veto(const kvsched_manager *manager)
{
    const kvs_view *view = &manager->view;
    bool needed = !manager->options.transfer_leader;
    for (size_t n = 0; n < view->nodes.count; n++)
        needed |= kvs_backoff_excludes(&kvs_view_node(view, n)->backoff, &manager->clock);
    for (size_t r = 0; r < view->regions.count; r++)
        needed |= manager->clock.now_ns < view->regions.items[r].no_return_until_ns;
    return needed;
}

/* Shows the snapshot's regions that are backing off as pinned or unsplittable, or restores them.
 * Only the planner may see these marks: a forecast would drop a task that merely has to wait. */
static void mark_backoffs(const kvsched_manager *manager, bool marked)
{
    for (size_t r = 0; r < manager->snapshot.cluster->regions.count; r++) {
        kvs_region *region = &manager->snapshot.cluster->regions.items[r];
        const kvs_live_region *live = kvs_snapshot_live_region(manager, r);
        if (kvs_backoff_excludes(&live->backoff, &manager->clock))
            region->pinned = marked || kvs_is_pinned(manager, live);
        if (kvs_backoff_is_waiting(&live->split_backoff, &manager->clock))
            region->splittable = !marked && !live->unsplittable;
    }
}

kvsched_status kvs_make_plan(kvsched_manager *manager, double tolerance, bool may_split,
                             kvsched_plan **plan, kvsched_error *error)
{
    kvsched_plan_options options = manager->plan_options;
    options.custom_policy = &manager->planner;
    options.tolerance = kvs_min(tolerance, KVS_MAX_TOLERANCE);
    options.split &= may_split;
    if (needs_veto(manager)) {
        options.veto = veto;
        options.context = manager;
    }
    manager->counters.plans++;
    mark_backoffs(manager, true);
    kvsched_status status =
        kvs_plan_create(manager->snapshot.cluster, &options, KVS_PLAN_UNREPORTED, plan, error);
    mark_backoffs(manager, false);
    return status;
}
