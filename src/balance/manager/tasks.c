#include "balance/manager/tasks.h"

#include <string.h>

#include "core/check.h"
#include "core/error.h"

enum {
    /* An arbitrary bound on the cost of a dispatch, which reads the whole list. The rest of a
     * longer plan is planned again later. */
    MAX_WAITING_TASKS = 16384
};

size_t kvs_tasks_running(const kvs_task_list *tasks)
{
    size_t count = 0;
    for (int kind = 0; kind < KVS_ORDER_KINDS; kind++)
        count += tasks->running[kind];
    return count;
}

kvs_task *kvs_tasks_find_running(const kvs_task_list *tasks, uint64_t order)
{
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].state == KVS_TASK_RUNNING && tasks->items[t].order.id == order)
            return &tasks->items[t];
    return NULL;
}

static void account_at_nodes(const kvs_view *view, const kvs_task *task, int sign)
{
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        kvs_view_node(view, task->leader)->running.splits += (unsigned)sign;
    if (!kvs_task_relocates(task))
        return;
    kvs_node_orders *from = &kvs_view_node(view, task->from)->running;
    kvs_node_orders *to = &kvs_view_node(view, task->to)->running;
    from->relocations += (unsigned)sign;
    to->relocations += (unsigned)sign;
    if (task->order.kind == KVSCHED_ORDER_MOVE) {
        from->moves += (unsigned)sign;
        to->moves += (unsigned)sign;
        from->leaving_bytes += (uint64_t)sign * task->order.copied_bytes;
    }
}

/* Adds the task to the counts (`sign` 1), or takes it out of them (-1). */
static void account(kvs_task_list *tasks, const kvs_task *task, int sign)
{
    if (task->state == KVS_TASK_WAITING)
        tasks->waiting += (size_t)sign;
    if (task->state == KVS_TASK_RUNNING) {
        tasks->running[task->order.kind] += (size_t)sign;
        account_at_nodes(tasks->view, task, sign);
    }
}

void kvs_task_set_state(kvs_task_list *tasks, kvs_task *task, kvs_task_state state)
{
    assert(task->state != KVS_TASK_ENDED && task->state != state);
    account(tasks, task, -1);
    task->state = state;
    account(tasks, task, 1);
}

void kvs_tasks_drop_waiting(kvs_task_list *tasks)
{
    for (size_t t = 0; t < tasks->count; t++) {
        kvs_task *task = &tasks->items[t];
        if (task->state == KVS_TASK_WAITING)
            kvs_task_set_state(tasks, task, KVS_TASK_ENDED);
        task->retries_left = 0;
    }
}

void kvs_tasks_resolve_region(kvs_task_list *tasks, const kvs_task *split, uint64_t new_region)
{
    size_t index = (size_t)(split - tasks->items);
    for (size_t t = index + 1; t < tasks->count; t++) {
        if (tasks->items[t].parent_split == index) {
            tasks->items[t].parent_split = KVS_ABSENT;
            tasks->items[t].order.region = new_region;
        }
    }
}

/* Leaves only the running tasks, and room for `extra` more; or gives false and changes nothing. A
 * running task has no `parent_split`, so no index goes stale. */
static bool keep_only_running(kvs_task_list *tasks, size_t extra)
{
    if (!kvs_reserve(tasks->view->allocator, &tasks->items, &tasks->capacity,
                     kvs_tasks_running(tasks) + extra, sizeof *tasks->items))
        return false;
    size_t kept = 0;
    for (size_t t = 0; t < tasks->count; t++)
        if (tasks->items[t].state == KVS_TASK_RUNNING)
            tasks->items[kept++] = tasks->items[t];
    tasks->count = kept;
    tasks->waiting = 0;
    return true;
}

static kvs_task *append(kvs_task_list *tasks, kvsched_order_kind kind, uint64_t region)
{
    assert(tasks->count < tasks->capacity);
    kvs_task *task = &tasks->items[tasks->count++];
    *task = (kvs_task){
        .state = KVS_TASK_WAITING,
        .retries_left = KVS_MAX_ATTEMPTS - 1,
        .parent_split = KVS_ABSENT,
        .order = {.struct_size = sizeof task->order, .kind = kind, .region = region},
    };
    account(tasks, task, 1);
    return task;
}

kvs_task *kvs_tasks_replace_with_one(kvs_task_list *tasks, kvsched_order_kind kind, uint64_t region)
{
    return keep_only_running(tasks, 1) ? append(tasks, kind, region) : NULL;
}

void kvs_task_set_nodes(const kvs_task_list *tasks, kvs_task *task, uint32_t from, uint32_t to)
{
    assert(task->state == KVS_TASK_WAITING && from != to);
    task->from = from;
    task->to = to;
    task->order.from = kvs_view_node(tasks->view, from)->id;
    task->order.to = kvs_view_node(tasks->view, to)->id;
}

kvsched_status kvs_tasks_replace(kvs_task_list *tasks, const kvsched_plan *plan,
                                 kvsched_error *error)
{
    const kvsched_allocator *allocator = tasks->view->allocator;
    size_t count = kvs_min_u64(plan->records.count, MAX_WAITING_TASKS);
    /* The plan's cluster ends with the regions that its splits make, in order. */
    size_t first_new = plan->cluster->regions.count - plan->totals.splits, split_count = 0;
    uint32_t *split_tasks = kvs_alloc(allocator, plan->totals.splits, sizeof *split_tasks);
    if (!split_tasks || !keep_only_running(tasks, count)) {
        kvs_free(allocator, split_tasks);
        return KVS_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        kvs_step step = plan->records.items[i].step;
        kvsched_action action;
        kvsched_plan_action(plan, i, &action, sizeof action);
        kvs_task *task = append(tasks, (kvsched_order_kind)action.op, action.region);
        memcpy(task->reason, action.reason, sizeof task->reason);
        if (step.region >= first_new)
            task->parent_split = split_tasks[step.region - first_new];
        if (action.op == KVSCHED_SPLIT) {
            task->order.share = action.share;
            split_tasks[split_count++] = (uint32_t)(task - tasks->items);
        } else {
            kvs_task_set_nodes(tasks, task, step.from, step.to);
        }
    }
    kvs_free(allocator, split_tasks);
    return KVSCHED_OK;
}
