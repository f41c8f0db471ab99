/* The tasks: the current plan's actions in order, after those that still run from earlier plans.
 * A task becomes an order when the manager hands it to the host. */
#ifndef KVS_BALANCE_MANAGER_TASKS_H
#define KVS_BALANCE_MANAGER_TASKS_H

#include <libkvsched/manager.h>

#include "balance/manager/view.h"
#include "balance/plan/plan.h"

enum {
    KVS_ORDER_KINDS = KVSCHED_ORDER_MERGE + 1
};

typedef enum kvs_task_state {
    KVS_TASK_WAITING, /* to RUNNING when it is ordered, or to ENDED when its plan is dropped */
    KVS_TASK_RUNNING, /* to ENDED, or back to WAITING after a failure */
    KVS_TASK_ENDED    /* final; it stays in the list until the next plan */
} kvs_task_state;

typedef struct kvs_task {
    kvs_task_state state;
    unsigned retries_left;
    /* The index of the earlier, unfinished split that will make its region, or KVS_ABSENT. The
     * store chooses that region's id, so `order.region` means nothing until then. */
    uint32_t parent_split;
    uint32_t from, to;        /* the view's indexes of `order.from` and `order.to` */
    uint32_t leader;          /* and of `order.leader`, while it runs */
    uint64_t forecast_region; /* of a split: its new region's id in the latest forecast */
    kvsched_order order;      /* complete only once it runs */
    char reason[sizeof((kvsched_action *)0)->reason];
} kvs_task;

/* `waiting`, `running` and each node's kvs_node_orders always equal counts over the items, so a
 * task's state changes only through the functions here. */
typedef struct kvs_task_list {
    kvs_view *view;
    kvs_task *items;
    size_t count, capacity;
    size_t waiting, running[KVS_ORDER_KINDS];
} kvs_task_list;

/* Whether it takes load from one node to another: it is a transfer or a move. */
static inline bool kvs_task_relocates(const kvs_task *task)
{
    return task->order.kind == KVSCHED_ORDER_TRANSFER || task->order.kind == KVSCHED_ORDER_MOVE;
}

size_t kvs_tasks_running(const kvs_task_list *tasks);

/* NULL if no running task has that order id. */
kvs_task *kvs_tasks_find_running(const kvs_task_list *tasks, uint64_t order);

/* Replaces the waiting tasks with the plan's actions, or with as many as the list takes. */
kvsched_status kvs_tasks_replace(kvs_task_list *tasks, const kvsched_plan *plan,
                                 kvsched_error *error);

/* Replaces them with one task, which the caller completes. NULL if memory runs out. */
kvs_task *kvs_tasks_replace_with_one(kvs_task_list *tasks, kvsched_order_kind kind,
                                     uint64_t region);

/* Ends the waiting tasks. The running ones have lost their plan, so they will not be retried. */
void kvs_tasks_drop_waiting(kvs_task_list *tasks);

/* Gives the id of a split's new region to the tasks that wait for it. */
void kvs_tasks_resolve_region(kvs_task_list *tasks, const kvs_task *split, uint64_t new_region);

void kvs_task_set_nodes(const kvs_task_list *tasks, kvs_task *task, uint32_t from, uint32_t to);
void kvs_task_set_state(kvs_task_list *tasks, kvs_task *task, kvs_task_state state);

#endif
