/* The list of tasks: a plan's actions in order, after those that still run from earlier plans. */
#include <string.h>

#include "balance/manager/manager.h"

/* Every dispatch reads the list. What lies beyond is planned again later. */
enum {
    MOST_TASKS = 16384
};

size_t kvs_tasks_running(const kvsched_manager *manager)
{
    size_t count = 0;
    for (int kind = 0; kind < KVS_ORDER_KINDS; kind++)
        count += manager->running[kind];
    return count;
}

static void count_at_nodes(kvsched_manager *manager, const kvs_task *task, int sign)
{
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        kvs_live_node_at(manager, task->leader)->splitting = sign > 0;
    if (!kvs_task_shifts(task))
        return;
    kvs_live_node *ends[] = {kvs_live_node_at(manager, task->from),
                             kvs_live_node_at(manager, task->to)};
    for (int i = 0; i < 2; i++) {
        ends[i]->running_orders += (unsigned)sign;
        ends[i]->running_moves += task->order.kind == KVSCHED_ORDER_MOVE ? (unsigned)sign : 0;
        ends[i]->stirred_until_ns = kvs_in_beats(manager, manager->options.settle_beats);
    }
    ends[0]->leaving_bytes += sign * (double)task->order.copied_bytes;
}

static void count_task(kvsched_manager *manager, const kvs_task *task, int sign)
{
    if (task->state == KVS_WAITING)
        manager->waiting += (size_t)sign;
    if (task->state == KVS_RUNNING) {
        manager->running[task->order.kind] += (size_t)sign;
        count_at_nodes(manager, task, sign);
    }
}

void kvs_task_set_state(kvsched_manager *manager, kvs_task *task, kvs_task_state state)
{
    count_task(manager, task, -1);
    task->state = state;
    count_task(manager, task, 1);
}

void kvs_tasks_drop_waiting(kvsched_manager *manager)
{
    for (size_t t = 0; t < manager->tasks.count; t++) {
        kvs_task *task = &manager->tasks.items[t];
        if (task->state == KVS_WAITING)
            kvs_task_set_state(manager, task, KVS_ENDED);
        /* A running task has lost its plan, so it is not worth another try. */
        task->tries = KVS_TRIES;
    }
}

/* Leaves only the running tasks, and room for `extra` more. */
static bool clear(kvsched_manager *manager, size_t extra)
{
    size_t kept = 0;
    for (size_t t = 0; t < manager->tasks.count; t++)
        if (manager->tasks.items[t].state == KVS_RUNNING)
            manager->tasks.items[kept++] = manager->tasks.items[t];
    manager->tasks.count = kept;
    manager->waiting = 0;
    return KVS_RESERVE(&manager->allocator, manager->tasks, extra);
}

static kvs_task *append(kvsched_manager *manager, kvsched_order_kind kind, uint64_t region)
{
    kvs_task *task = &manager->tasks.items[manager->tasks.count++];
    *task = (kvs_task){.maker = KVS_ABSENT, .order = {sizeof task->order, kind}};
    task->order.region = region;
    manager->waiting++;
    return task;
}

kvs_task *kvs_tasks_add_one(kvsched_manager *manager, kvsched_order_kind kind, uint64_t region)
{
    return clear(manager, 1) ? append(manager, kind, region) : NULL;
}

void kvs_task_set_ends(const kvsched_manager *manager, kvs_task *task, uint32_t from, uint32_t to)
{
    task->from = from;
    task->to = to;
    task->order.from = kvs_live_node_at(manager, from)->id;
    task->order.to = kvs_live_node_at(manager, to)->id;
}

kvsched_status kvs_tasks_adopt(kvsched_manager *manager, const kvsched_plan *plan,
                               kvsched_error *error)
{
    size_t count = plan->records.count < MOST_TASKS ? plan->records.count : MOST_TASKS;
    size_t first_part = manager->snapshot->regions.count;
    uint32_t *makers = kvs_alloc(&manager->allocator, plan->totals.splits, sizeof *makers);
    if (!makers || !clear(manager, count)) {
        kvs_free(&manager->allocator, makers);
        return KVS_NO_MEMORY(error);
    }
    for (const kvs_step_record *record = plan->records.items; manager->waiting < count; record++) {
        kvs_step step = record->step;
        if (step.op == KVSCHED_SPLIT)
            makers[record->part - first_part] = (uint32_t)manager->tasks.count;
        kvs_task *task = append(manager, (kvsched_order_kind)step.op, record->before.id);
        if (step.region >= first_part)
            task->maker = makers[step.region - first_part];
        if (step.op == KVSCHED_SPLIT)
            task->order.share = step.share;
        else
            kvs_task_set_ends(manager, task, step.from, step.to);
        kvsched_action action;
        kvsched_plan_action(plan, (size_t)(record - plan->records.items), &action, sizeof action);
        memcpy(task->reason, action.reason, sizeof task->reason);
    }
    manager->plan_cut_short = count < plan->records.count;
    kvs_free(&manager->allocator, makers);
    return KVSCHED_OK;
}
