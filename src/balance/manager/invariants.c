#include "balance/manager/invariants.h"

#include <math.h>

#include "core/check.h"

/* ---- The view ---- */

static void check_node(const kvsched_manager *manager, size_t index)
{
    const kvs_live_node *node = kvs_view_node(&manager->view, index);
    assert(kvs_map_get(&manager->view.node_index, node->id) == index);
    assert(node->heard_ns <= manager->clock.now_ns && node->reconnected_ns <= node->heard_ns);
    assert(!node->reports || manager->clock.beat_ns);
    assert((node->sequences[KVS_REGION_LAYER] > 0) == (node->received_window & 1));
    assert(node->outflow_waiting_pass <= manager->dispatcher.pass);
    for (unsigned dim = 0; dim < KVS_DIMS; dim++) {
        assert(node->relative_variance[dim] >= 0);
        assert(node->residual_excess[dim] == 0 ||
               node->residual_excess[dim] > manager->plan_options.tolerance);
    }
}

static void check_replicas(const kvs_view *view, const kvs_live_region *region)
{
    bool has_leader = false;
    assert(region->replica_count <= KVSCHED_MAX_REPLICAS);
    for (unsigned slot = 0; slot < region->replica_count; slot++) {
        assert(region->replicas[slot] < view->nodes.count);
        for (unsigned other = 0; other < slot; other++)
            assert(region->replicas[other] != region->replicas[slot]);
        has_leader |= region->replicas[slot] == region->leader;
    }
    assert(has_leader);
}

static bool is_pending(const kvs_pending_splits *pending, uint64_t id)
{
    for (size_t i = 0; i < pending->regions.count; i++)
        if (pending->regions.items[i].id == id)
            return true;
    return false;
}

static void check_region(const kvsched_manager *manager, size_t index)
{
    const kvs_live_region *region = &manager->view.regions.items[index];
    assert(kvs_map_get(&manager->view.region_index, region->id) == index);
    assert(region->heard_ns <= manager->clock.now_ns);
    assert(region->busy_pass <= manager->dispatcher.pass);
    assert(!region->measuring || is_pending(&manager->pending_splits, region->id));
    check_replicas(&manager->view, region);
    for (int role = 0; role < KVS_ROLES; role++) {
        const kvs_estimate *estimate = &region->loads[role];
        assert(estimate->beats >= 0 && estimate->beats < INFINITY);
        for (unsigned dim = 0; dim < manager->view.dims; dim++)
            assert(estimate->mean[dim] >= 0 && estimate->mean[dim] < INFINITY);
    }
}

static void check_view(const kvsched_manager *manager)
{
    const kvs_view *view = &manager->view;
    assert(view->node_index.count == view->nodes.count);
    assert(view->region_index.count == view->regions.count);
    for (size_t n = 0; n < view->nodes.count; n++)
        check_node(manager, n);
    for (size_t r = 0; r < view->regions.count; r++)
        check_region(manager, r);
}

static void check_pending_splits(const kvs_pending_splits *pending)
{
    for (size_t i = 0; i < pending->regions.count; i++) {
        size_t root = pending->regions.items[i].root;
        assert(root <= i && pending->regions.items[root].root == root);
    }
}

/* ---- The tasks ---- */

static void check_running_task(const kvsched_manager *manager, const kvs_task *task)
{
    assert(task->parent_split == KVS_ABSENT);
    assert(task->order.id > 0 && task->order.id <= manager->dispatcher.last_order_id);
    assert(kvs_view_node(&manager->view, task->leader)->id == task->order.leader);
    /* A pass under way has not yet scheduled the next one. */
    assert(manager->call_context != KVS_OUTSIDE_RUN ||
           manager->dispatcher.next_pass_ns <= task->order.deadline_ns);
    for (const kvs_task *other = manager->tasks.items; other < task; other++)
        if (other->state == KVS_TASK_RUNNING)
            assert(other->order.id != task->order.id && other->order.region != task->order.region);
}

static void check_unfinished_task(const kvsched_manager *manager, size_t index)
{
    const kvs_task *task = &manager->tasks.items[index];
    assert(task->retries_left < KVS_MAX_ATTEMPTS);
    if (kvs_task_relocates(task)) {
        assert(task->from < manager->view.nodes.count && task->to < manager->view.nodes.count);
        assert(kvs_view_node(&manager->view, task->from)->id == task->order.from);
        assert(kvs_view_node(&manager->view, task->to)->id == task->order.to);
    }
    if (task->parent_split != KVS_ABSENT) {
        assert(task->parent_split < index);
        const kvs_task *split = &manager->tasks.items[task->parent_split];
        assert(split->order.kind == KVSCHED_ORDER_SPLIT && split->state != KVS_TASK_ENDED);
    }
    if (task->state == KVS_TASK_RUNNING)
        check_running_task(manager, task);
}

static void check_node_orders(const kvsched_manager *manager, uint32_t node)
{
    kvs_node_orders counted = {0};
    for (size_t t = 0; t < manager->tasks.count; t++) {
        const kvs_task *task = &manager->tasks.items[t];
        if (task->state != KVS_TASK_RUNNING)
            continue;
        bool at_node = kvs_task_relocates(task) && (task->from == node || task->to == node);
        counted.relocations += at_node;
        counted.moves += at_node && task->order.kind == KVSCHED_ORDER_MOVE;
        counted.splits += task->order.kind == KVSCHED_ORDER_SPLIT && task->leader == node;
        counted.leaving_bytes += at_node && task->from == node ? task->order.copied_bytes : 0;
    }
    const kvs_node_orders *kept = &kvs_view_node(&manager->view, node)->running;
    assert(kept->relocations == counted.relocations);
    assert(kept->moves == counted.moves && kept->moves <= manager->options.max_node_moves);
    assert(kept->splits == counted.splits && kept->splits <= 1);
    assert(kept->leaving_bytes == counted.leaving_bytes);
}

static void check_tasks(const kvsched_manager *manager)
{
    const kvs_task_list *tasks = &manager->tasks;
    size_t waiting = 0, running[KVS_ORDER_KINDS] = {0};
    for (size_t t = 0; t < tasks->count; t++) {
        const kvs_task *task = &tasks->items[t];
        waiting += task->state == KVS_TASK_WAITING;
        running[task->order.kind] += task->state == KVS_TASK_RUNNING;
        if (task->state != KVS_TASK_ENDED)
            check_unfinished_task(manager, t);
    }
    assert(tasks->waiting == waiting);
    for (int kind = 0; kind < KVS_ORDER_KINDS; kind++)
        assert(tasks->running[kind] == running[kind]);
    assert(running[KVSCHED_ORDER_MOVE] <= manager->options.max_running_moves);
    assert(running[KVSCHED_ORDER_TRANSFER] <= manager->options.max_running_transfers);
    for (uint32_t n = 0; n < manager->view.nodes.count; n++)
        check_node_orders(manager, n);
}

/* ---- The state ---- */

/* The view may have grown since the snapshot, but what the snapshot has is at the same indexes. */
static void check_snapshot(const kvsched_manager *manager)
{
    const kvs_view *view = &manager->view;
    const kvsched_cluster *cluster = manager->snapshot.cluster;
    assert(cluster && cluster->nodes.count <= view->nodes.count);
    for (size_t n = 0; n < cluster->nodes.count; n++)
        assert(cluster->nodes.items[n].spec.id == kvs_view_node(view, n)->id);
    assert(manager->snapshot.view_indexes.count == cluster->regions.count);
    for (size_t r = 0; r < cluster->regions.count; r++) {
        uint32_t index = manager->snapshot.view_indexes.items[r];
        assert(index < view->regions.count &&
               view->regions.items[index].id == cluster->regions.items[r].id);
    }
}

static void check_state(const kvsched_manager *manager)
{
    kvs_manager_state state = manager->state;
    if (state == KVS_STATE_MONITORING || kvs_state_allows_orders(state))
        check_snapshot(manager);
    if (state == KVS_STATE_MONITORING)
        assert(!manager->tasks.waiting);
    if (state == KVS_STATE_MONITORING || state == KVS_STATE_EXECUTING ||
        state == KVS_STATE_MEASURED)
        assert(!kvs_splits_in_progress(manager));
    assert(manager->mode == KVSCHED_MODE_ACT || !manager->tasks.waiting);
    assert(manager->mode != KVSCHED_MODE_PAUSE || state == KVS_STATE_INVALIDATED);
}

void kvs_manager_check(const kvsched_manager *manager)
{
    assert(manager->call_context != KVS_IN_RUN);
    check_view(manager);
    check_pending_splits(&manager->pending_splits);
    check_tasks(manager);
    check_state(manager);
}
