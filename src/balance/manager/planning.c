/* The manager's two uses of plans: a fresh one, and a forecast of the tasks that still wait. */
#include "balance/manager/manager.h"

static bool is_shunned(const kvsched_manager *manager, const kvs_backoff *backoff)
{
    return backoff->failures >= KVS_TRIES && manager->now_ns < backoff->until_ns;
}

static bool veto(void *context, const kvsched_region *region, const kvsched_action *action)
{
    const kvsched_manager *manager = context;
    const kvsched_plan_options *host = &manager->plan_options;
    if (action->op == KVSCHED_TRANSFER_LEADER && !manager->options.transfer_leader)
        return true;
    if (action->op != KVSCHED_SPLIT) {
        uint32_t to = kvs_map_get(&manager->view.node_index, action->to);
        uint32_t from = kvs_map_get(&manager->view.node_index, action->from);
        const kvs_live_region *live = kvs_view_region(&manager->view, region->id);
        bool returns = to == live->left_node && manager->now_ns < live->no_return_until_ns &&
                       kvs_live_node_at(manager, from)->state == KVSCHED_NODE_UP;
        if (returns || is_shunned(manager, &kvs_live_node_at(manager, to)->backoff))
            return true;
    }
    return host->veto && host->veto(host->context, region, action);
}

/* A veto slows the planner, so it is set only when it would forbid something. */
static bool needs_veto(const kvsched_manager *manager)
{
    bool needed = !manager->options.transfer_leader;
    for (size_t n = 0; n < manager->view.nodes.count; n++)
        needed |= is_shunned(manager, &kvs_live_node_at(manager, n)->backoff);
    for (size_t r = 0; r < manager->view.regions.count; r++)
        needed |= manager->now_ns < manager->view.regions.items[r].no_return_until_ns;
    return needed;
}

/* Marks the snapshot's regions that are backing off, or takes the marks away again. */
static void hold_regions(const kvsched_manager *manager, bool hold)
{
    for (size_t r = 0; r < manager->snapshot->regions.count; r++) {
        kvs_region *region = &manager->snapshot->regions.items[r];
        const kvs_live_region *live = kvs_source(manager, r);
        if (is_shunned(manager, &live->backoff))
            region->pinned =
                hold || live->pinned || kvs_map_get(&manager->pins, live->id) != KVS_ABSENT;
        if (manager->now_ns < live->split_backoff.until_ns)
            region->splittable = !hold && !live->unsplittable;
    }
}

kvsched_status kvs_make_plan(kvsched_manager *manager, double tolerance, bool split,
                             kvsched_plan **plan, kvsched_error *error)
{
    kvsched_plan_options options = manager->plan_options;
    options.custom_policy = &manager->planner;
    options.tolerance = tolerance < 1000 ? tolerance : 1000;
    options.split &= split;
    if (needs_veto(manager)) {
        options.veto = veto;
        options.context = manager;
    }
    manager->counters.plans++;
    hold_regions(manager, true);
    kvsched_status status = kvsched_plan_create(manager->snapshot, &options, plan, error);
    hold_regions(manager, false);
    return status;
}

static kvsched_status replay_tasks(void *context, kvsched_plan *plan,
                                   const kvsched_plan_options *options, kvsched_error *error)
{
    kvsched_manager *manager = context;
    (void)options;
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *task = &manager->tasks.items[t];
        if (task->state != KVS_WAITING || task->order.kind == KVSCHED_ORDER_MERGE)
            continue;
        kvsched_action action = {
            .struct_size = sizeof action,
            .op = (kvsched_op)task->order.kind,
            .region = task->maker == KVS_ABSENT ? task->order.region
                                                : manager->tasks.items[task->maker].forecast_part,
            .from = task->order.from,
            .to = task->order.to,
            .share = task->order.share,
        };
        KVS_TRY(kvsched_plan_add(plan, &action, error));
        task->forecast_part = action.new_region;
    }
    return KVSCHED_OK;
}

static bool always(void *context, const kvsched_cluster *cluster,
                   const kvsched_plan_options *options)
{
    (void)context, (void)cluster, (void)options;
    return true;
}

kvsched_status kvs_forecast(kvsched_manager *manager, kvsched_plan **forecast, kvsched_error *error)
{
    kvsched_planner replay = {sizeof replay, "forecast", replay_tasks, always, manager};
    kvsched_plan_options options = manager->plan_options;
    options.custom_policy = &replay;
    *forecast = NULL;
    kvsched_status status = kvsched_plan_create(manager->snapshot, &options, forecast, NULL);
    return status == KVSCHED_NO_MEMORY ? KVS_NO_MEMORY(error) : KVSCHED_OK;
}
