#include "balance/manager/dispatch.h"

#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/outcome.h"
#include "balance/manager/snapshot.h"
#include "balance/plan/rules.h"
#include "core/check.h"
#include "core/time.h"

static void schedule_pass(kvsched_manager *manager, uint64_t time_ns)
{
    manager->dispatcher.next_pass_ns = kvs_min_u64(manager->dispatcher.next_pass_ns, time_ns);
}

/* If the wait is not over, this also schedules a pass for its end. */
static bool wait_is_over(kvsched_manager *manager, uint64_t until_ns)
{
    if (until_ns <= manager->clock.now_ns)
        return true;
    schedule_pass(manager, until_ns);
    return false;
}

/* ---- Whether a task may start ---- */

static bool is_ready(kvsched_manager *manager, const kvs_task *task, const kvs_live_region *live)
{
    if (live->epoch_unknown || !wait_is_over(manager, live->backoff.until_ns))
        return false;
    if (!kvs_task_relocates(task))
        return true;
    return !live->measuring &&
           wait_is_over(manager, kvs_view_node(&manager->view, task->to)->backoff.until_ns);
}

static bool within_caps(kvsched_manager *manager, const kvs_task *task, const kvs_live_region *live)
{
    const kvsched_manager_options *options = &manager->options;
    const kvs_view *view = &manager->view;
    size_t running = manager->tasks.running[task->order.kind];
    if (task->order.kind == KVSCHED_ORDER_TRANSFER)
        return running < options->max_running_transfers;
    if (task->order.kind == KVSCHED_ORDER_MOVE)
        return running < options->max_running_moves &&
               kvs_view_node(view, task->from)->running.moves < options->max_node_moves &&
               kvs_view_node(view, task->to)->running.moves < options->max_node_moves &&
               wait_is_over(manager, manager->dispatcher.next_move_ns);
    /* A node's splitter samples one region at a time. */
    return !kvs_view_node(view, live->leader)->running.splits;
}

/* Whether heartbeats since the snapshot have left the region where it was, and unpinned. */
static bool matches_snapshot(const kvs_live_region *live, const kvs_region *region)
{
    bool same = live->leader == region->leader && live->replica_count == region->replica_count;
    for (unsigned slot = 0; slot < live->replica_count; slot++)
        same &= kvs_has_replica(region, live->replicas[slot]);
    return same && !live->pinned;
}

/* The snapshot counts running moves as done, but their bytes are still on the disks they leave. */
static bool target_has_space(const kvsched_manager *manager, const kvs_task *task,
                             const kvs_region *region)
{
    const kvs_node *target = &manager->snapshot.cluster->nodes.items[task->to];
    double leaving_bytes = (double)kvs_view_node(&manager->view, task->to)->running.leaving_bytes;
    return task->order.kind != KVSCHED_ORDER_MOVE ||
           target->bytes + leaving_bytes + region->bytes <= target->byte_limit;
}

/* Load may overtake a task that takes load off its target only if the target then stays under the
 * peak from before the plan, or within the tolerance. */
static bool overtakes_into_new_peak(const kvsched_manager *manager, const kvs_task *task,
                                    const kvs_region *region)
{
    if (kvs_view_node(&manager->view, task->to)->outflow_waiting_pass != manager->dispatcher.pass)
        return false;
    /* Only a plan puts two waiting tasks in the list. */
    const kvsched_plan *plan = manager->last_plan.plan;
    assert(plan);
    kvs_node target = manager->snapshot.cluster->nodes.items[task->to];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        target.load[dim] +=
            kvs_replica_load(region, task->from)[dim] -
            (task->order.kind == KVSCHED_ORDER_TRANSFER ? region->follower_load[dim] : 0);
    return kvs_max_relative_load(manager->snapshot.cluster, &target) >
           1 + fmax(plan->imbalance_before, manager->plan_options.tolerance);
}

/* ---- Starting it ---- */

/* The dimension in which the region is the largest part of its leader's fair share. */
static size_t heaviest_dimension(const kvsched_cluster *cluster, const kvs_region *region)
{
    kvs_node alone = cluster->nodes.items[region->leader];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        alone.load[dim] = region->leader_load[dim];
    return kvs_dominant_dimension(cluster, &alone);
}

static double copy_time_ns(uint64_t bytes, uint64_t bytes_per_second)
{
    return (double)bytes * KVS_NS_PER_SECOND / (double)bytes_per_second;
}

static void complete_order(kvsched_manager *manager, kvs_task *task, const kvs_live_region *live,
                           const kvs_region *region)
{
    const kvsched_manager_options *options = &manager->options;
    uint64_t now_ns = manager->clock.now_ns;
    kvsched_order *order = &task->order;
    task->leader = live->leader;
    order->id = ++manager->dispatcher.last_order_id;
    order->epoch = live->epoch;
    order->leader = kvs_view_node(&manager->view, live->leader)->id;
    order->reason = task->reason;
    if (order->kind == KVSCHED_ORDER_SPLIT)
        order->dimension = heaviest_dimension(manager->snapshot.cluster, region);
    if (order->kind == KVSCHED_ORDER_MOVE) {
        order->copied_bytes = live->size_bytes;
        double copy_ns = ceil(copy_time_ns(order->copied_bytes, options->copy_rate_bytes));
        manager->dispatcher.next_move_ns = kvs_time_add(now_ns, kvs_ns_truncate(copy_ns));
    }
    double allowed_ns = (double)options->timeout_ns +
                        copy_time_ns(order->copied_bytes, options->slowest_copy_bytes);
    order->deadline_ns = kvs_time_add(now_ns, kvs_ns_truncate(allowed_ns));
    order->timeout_ns = order->deadline_ns - now_ns;
}

/* The callback may finish the order, so the manager must be consistent before it is called. */
static void give_order(kvsched_manager *manager, kvs_task *task)
{
    const kvsched_manager_options *options = &manager->options;
    const kvsched_order_fn callbacks[KVS_ORDER_KINDS] = {
        options->transfer_leader, options->move_replica, options->split, options->merge};
    kvs_task_set_state(&manager->tasks, task, KVS_TASK_RUNNING);
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        kvs_state_transition(&manager->state, KVS_EVENT_SPLIT_IN_PROGRESS);
    manager->call_context = KVS_IN_ORDER_CALLBACK;
    bool started = callbacks[task->order.kind](options->context, &task->order);
    manager->call_context = KVS_IN_RUN;
    if (!started && task->state == KVS_TASK_RUNNING)
        kvs_fail_order(manager, task, KVSCHED_HOST_FAILED, "the host could not start it");
}

/* A task that is no longer legal just waits, and the next beat's forecast drops it. */
static void try_to_start(kvsched_manager *manager, kvs_task *task, const kvs_live_region *live)
{
    kvsched_cluster *cluster = manager->snapshot.cluster;
    uint32_t index = kvs_map_get(&cluster->region_index, live->id);
    if (index == KVS_ABSENT || !is_ready(manager, task, live) || !within_caps(manager, task, live))
        return;
    kvs_region *region = &cluster->regions.items[index];
    kvsched_plan rules = kvs_snapshot_as_plan(manager);
    kvs_step step = {.op = (kvsched_op)task->order.kind,
                     .region = index,
                     .from = task->from,
                     .to = task->to,
                     .share = task->order.share};
    if (!matches_snapshot(live, region) ||
        (task->order.kind != KVSCHED_ORDER_MERGE && !kvs_plan_can_apply(&rules, step)))
        return;
    if (kvs_task_relocates(task)) {
        if (!target_has_space(manager, task, region) ||
            overtakes_into_new_peak(manager, task, region))
            return;
        kvs_cluster_account(cluster, region, -1);
        kvs_region_apply(region, step);
        kvs_cluster_account(cluster, region, 1);
    }
    complete_order(manager, task, live, region);
    give_order(manager, task);
}

/* ---- The pass ---- */

static void time_out_overdue(kvsched_manager *manager)
{
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *task = &manager->tasks.items[t];
        if (task->state == KVS_TASK_RUNNING && manager->clock.now_ns >= task->order.deadline_ns)
            kvs_fail_order(manager, task, KVSCHED_TIMED_OUT, NULL);
    }
}

/* Marks a region as busy for the rest of this pass. Returns it if it exists and was not busy. */
static kvs_live_region *claim_region(kvsched_manager *manager, uint64_t id)
{
    kvs_live_region *live = kvs_view_region(&manager->view, id);
    if (!live || live->busy_pass == manager->dispatcher.pass)
        return NULL;
    live->busy_pass = manager->dispatcher.pass;
    return live;
}

static void visit_running(kvsched_manager *manager, const kvs_task *task)
{
    claim_region(manager, task->order.region);
    if (task->order.kind == KVSCHED_ORDER_MERGE)
        claim_region(manager, task->order.neighbour);
    schedule_pass(manager, task->order.deadline_ns);
}

/* A task claims its region even if it can't start, so that a region's tasks start in order. */
static void visit_waiting(kvsched_manager *manager, kvs_task *task)
{
    const kvs_live_region *live =
        task->parent_split == KVS_ABSENT ? claim_region(manager, task->order.region) : NULL;
    if (live && kvs_state_allows_orders(manager->state))
        try_to_start(manager, task, live);
    if (task->state == KVS_TASK_RUNNING)
        visit_running(manager, task);
    else if (task->state == KVS_TASK_WAITING && kvs_task_relocates(task))
        kvs_view_node(&manager->view, task->from)->outflow_waiting_pass = manager->dispatcher.pass;
}

void kvs_dispatch(kvsched_manager *manager)
{
    kvs_task_list *tasks = &manager->tasks;
    time_out_overdue(manager);
    manager->dispatcher.next_pass_ns = KVSCHED_NEVER;
    manager->dispatcher.pass++;
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].state == KVS_TASK_RUNNING)
            visit_running(manager, &tasks->items[t]);
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].state == KVS_TASK_WAITING)
            visit_waiting(manager, &tasks->items[t]);
}
