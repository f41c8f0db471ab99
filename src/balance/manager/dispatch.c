/* Gives orders. A task may overtake earlier ones, so that leader transfers don't wait for data to
 * be copied, but never one on its own region, nor one that makes the room that it needs. */
#include <math.h>

#include "balance/cluster/load.h"
#include "balance/manager/manager.h"
#include "balance/plan/rules.h"

static void wake_by(kvsched_manager *manager, uint64_t time_ns)
{
    manager->wake_ns = time_ns < manager->wake_ns ? time_ns : manager->wake_ns;
}

static bool has_come(kvsched_manager *manager, uint64_t time_ns)
{
    if (time_ns > manager->now_ns)
        wake_by(manager, time_ns);
    return time_ns <= manager->now_ns;
}

static bool within_caps(kvsched_manager *manager, const kvs_task *task, const kvs_live_region *live)
{
    const kvsched_manager_options *options = &manager->options;
    if (live->unheard || !has_come(manager, live->backoff.until_ns))
        return false;
    if (!kvs_task_shifts(task))
        return !kvs_live_node_at(manager, live->leader)->splitting;
    const kvs_live_node *to = kvs_live_node_at(manager, task->to);
    if (live->measuring || !has_come(manager, to->backoff.until_ns))
        return false;
    if (task->order.kind == KVSCHED_ORDER_TRANSFER)
        return manager->running[KVSCHED_ORDER_TRANSFER] < options->max_running_transfers;
    return manager->running[KVSCHED_ORDER_MOVE] < options->max_running_moves &&
           kvs_live_node_at(manager, task->from)->running_moves < options->max_node_moves &&
           to->running_moves < options->max_node_moves && has_come(manager, manager->next_copy_ns);
}

/* The snapshot counts running moves as done, but their bytes are still on the disks that they
 * leave. And load may overtake what is to leave its target only while no new peak comes of it. */
static bool target_has_room(const kvsched_manager *manager, const kvs_task *task,
                            const kvs_region *region)
{
    const kvs_live_node *live = kvs_live_node_at(manager, task->to);
    kvs_node target = manager->snapshot->nodes.items[task->to];
    if (task->order.kind == KVSCHED_ORDER_MOVE &&
        target.bytes + live->leaving_bytes + region->bytes > target.byte_limit)
        return false;
    if (live->shedding_pass != manager->pass)
        return true;
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        target.load[dim] +=
            kvs_replica_load(region, task->from)[dim] -
            (task->order.kind == KVSCHED_ORDER_TRANSFER ? region->follower_load[dim] : 0);
    return kvs_max_relative_load(manager->snapshot, &target) <=
           1 + fmax(manager->plan->imbalance_before, manager->plan_options.tolerance);
}

/* The dimension in which the region is the largest part of its leader's fair share. */
static size_t heaviest_dimension(const kvsched_cluster *cluster, const kvs_region *region)
{
    kvs_node alone = cluster->nodes.items[region->leader];
    for (unsigned dim = 0; dim < KVS_DIMS; dim++)
        alone.load[dim] = region->leader_load[dim];
    return kvs_dominant_dimension(cluster, &alone);
}

static void write_order(kvsched_manager *manager, kvs_task *task, const kvs_live_region *live,
                        const kvs_region *region)
{
    const kvsched_manager_options *options = &manager->options;
    kvsched_order *order = &task->order;
    task->leader = live->leader;
    order->id = ++manager->last_order;
    order->epoch = live->epoch;
    order->leader = kvs_live_node_at(manager, live->leader)->id;
    order->reason = task->reason;
    order->copied_bytes = task->order.kind == KVSCHED_ORDER_MOVE ? live->size_bytes : 0;
    order->dimension =
        task->order.kind == KVSCHED_ORDER_SPLIT ? heaviest_dimension(manager->snapshot, region) : 0;
    double byte_ns = (double)order->copied_bytes * 1e9;
    order->deadline_ns = kvs_time_add(
        manager->now_ns, kvs_ns_truncate((double)options->timeout_ns +
                                         byte_ns / (double)options->slowest_copy_bytes));
    order->timeout_ns = order->deadline_ns - manager->now_ns;
    if (task->order.kind == KVSCHED_ORDER_MOVE)
        manager->next_copy_ns = kvs_time_add(
            manager->now_ns, kvs_ns_truncate(ceil(byte_ns / (double)options->copy_rate_bytes)));
}

static void give_order(kvsched_manager *manager, kvs_task *task)
{
    const kvsched_manager_options *options = &manager->options;
    const kvsched_order_fn callbacks[] = {options->transfer_leader, options->move_replica,
                                          options->split, options->merge};
    kvs_task_set_state(manager, task, KVS_RUNNING);
    manager->ordering = true;
    bool started = callbacks[task->order.kind](options->context, &task->order);
    manager->ordering = false;
    if (!started && task->state == KVS_RUNNING)
        kvs_task_fail(manager, task, KVSCHED_HOST_FAILED, "the host could not start it");
}

/* Whether heartbeats since the snapshot have left the region where the snapshot has it. */
static bool is_in_place(const kvs_live_region *live, const kvs_region *region)
{
    bool same = live->leader == region->leader && live->replica_count == region->replica_count;
    for (unsigned slot = 0; slot < live->replica_count; slot++)
        same &= kvs_has_replica(region, live->replicas[slot]);
    return same && !live->pinned;
}

/* A task that is no longer legal just waits: the next beat's forecast drops it. */
static void try_to_start(kvsched_manager *manager, kvs_task *task, const kvs_live_region *live)
{
    kvsched_cluster *snapshot = manager->snapshot;
    uint32_t index = kvs_map_get(&snapshot->region_index, live->id);
    if (index == KVS_ABSENT || !within_caps(manager, task, live))
        return;
    kvs_region *region = &snapshot->regions.items[index];
    kvsched_plan rules = kvs_rules(manager);
    kvs_step step = {.op = (kvsched_op)task->order.kind,
                     .region = index,
                     .from = task->from,
                     .to = task->to,
                     .share = task->order.share};
    if (!is_in_place(live, region) ||
        (task->order.kind != KVSCHED_ORDER_MERGE && !kvs_plan_can_apply(&rules, step)))
        return;
    if (kvs_task_shifts(task)) {
        if (!target_has_room(manager, task, region))
            return;
        kvs_cluster_account(snapshot, region, -1);
        kvs_region_apply(region, step);
        kvs_cluster_account(snapshot, region, 1);
    }
    write_order(manager, task, live, region);
    give_order(manager, task);
}

static void time_out(kvsched_manager *manager)
{
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *task = &manager->tasks.items[t];
        if (task->state == KVS_RUNNING && manager->now_ns >= task->order.deadline_ns)
            kvs_task_fail(manager, task, KVSCHED_TIMED_OUT, NULL);
    }
}

void kvs_dispatch(kvsched_manager *manager)
{
    time_out(manager);
    manager->wake_ns = KVSCHED_NEVER;
    manager->pass++;
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *task = &manager->tasks.items[t];
        if (task->state == KVS_ENDED)
            continue;
        kvs_live_region *live =
            task->maker == KVS_ABSENT ? kvs_view_region(&manager->view, task->order.region) : NULL;
        bool first = live && live->busy_pass != manager->pass;
        if (live)
            live->busy_pass = manager->pass;
        kvs_live_region *absorbed = task->order.kind == KVSCHED_ORDER_MERGE
                                        ? kvs_view_region(&manager->view, task->order.neighbour)
                                        : NULL;
        if (absorbed)
            absorbed->busy_pass = manager->pass;
        if (first && task->state == KVS_WAITING && manager->may_start)
            try_to_start(manager, task, live);
        if (task->state == KVS_RUNNING)
            wake_by(manager, task->order.deadline_ns);
        else if (task->state == KVS_WAITING && kvs_task_shifts(task))
            kvs_live_node_at(manager, task->from)->shedding_pass = manager->pass;
    }
}
