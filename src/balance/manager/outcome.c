/* Takes in how orders ended. */
#include <inttypes.h>
#include <stdio.h>

#include "balance/manager/manager.h"
#include "core/sized.h"

enum {
    MOST_DOUBLINGS = 7
};

static void back_off(const kvsched_manager *manager, kvs_backoff *backoff, uint64_t beats)
{
    unsigned doublings = backoff->failures < MOST_DOUBLINGS ? backoff->failures : MOST_DOUBLINGS;
    backoff->failures++;
    backoff->until_ns = kvs_in_beats(manager, beats << doublings);
}

void kvs_task_fail(kvsched_manager *manager, kvs_task *task, kvsched_status status,
                   const char *reason)
{
    static const char *const verbs[] = {"transferring", "moving", "splitting", "merging"};
    kvs_live_region *region = kvs_view_region(&manager->view, task->order.region);
    bool declined = task->order.kind == KVSCHED_ORDER_SPLIT && status == KVSCHED_REFUSED;
    bool vanished = !region || status == KVSCHED_NOT_FOUND;
    snprintf(manager->last_failure, sizeof manager->last_failure, "%s region %" PRIu64 ": %s",
             verbs[task->order.kind], task->order.region,
             reason ? reason : kvsched_status_text(status));
    manager->counters.declined_splits += declined;
    manager->counters.timeouts += status == KVSCHED_TIMED_OUT;
    manager->counters.failures += !declined && status != KVSCHED_TIMED_OUT;
    if (region && vanished)
        region->gone = true;
    else if (region && declined)
        back_off(manager, &region->split_backoff, manager->options.average_beats);
    else if (region)
        back_off(manager, &region->backoff, manager->options.backoff_beats);
    if (kvs_task_shifts(task) && !vanished)
        back_off(manager, &kvs_live_node_at(manager, task->to)->backoff,
                 manager->options.backoff_beats);

    /* A split that timed out may have happened, and must not happen twice. */
    bool again = !declined && !vanished && ++task->tries < KVS_TRIES &&
                 (kvs_task_shifts(task) ||
                  (task->order.kind == KVSCHED_ORDER_SPLIT && status != KVSCHED_TIMED_OUT));
    kvs_task_set_state(manager, task, again ? KVS_WAITING : KVS_ENDED);
    if (!again)
        kvs_tasks_drop_waiting(manager);
    /* The snapshot counts the order as done, so it is no ground for others until the next beat. */
    manager->may_start &= !kvs_task_shifts(task);
    manager->plan_left_work &= again;
}

static void take_in_shift(kvsched_manager *manager, const kvs_task *task, kvs_live_region *region,
                          bool news)
{
    if (news)
        kvs_live_region_shift(region, task->order.kind == KVSCHED_ORDER_MOVE, task->from, task->to);
    region->settled_ns = kvs_in_beats(manager, manager->options.settle_beats);
    region->left_node = task->from;
    region->no_return_until_ns = kvs_in_beats(manager, manager->options.return_beats);
    kvs_live_node_at(manager, task->to)->backoff = (kvs_backoff){0};
}

static void take_in_merge(kvsched_manager *manager, const kvs_task *task, kvs_live_region *region,
                          bool news)
{
    kvs_live_region *absorbed = kvs_view_region(&manager->view, task->order.neighbour);
    if (!absorbed)
        return;
    absorbed->gone = true;
    if (news) {
        region->size_bytes += absorbed->size_bytes;
        region->end_hash = absorbed->end_hash;
    }
}

static kvsched_status succeed(kvsched_manager *manager, kvs_task *task,
                              kvsched_order_outcome *outcome, kvsched_error *error)
{
    uint64_t *const counts[] = {&manager->counters.transfers, &manager->counters.moves,
                                &manager->counters.splits, &manager->counters.merges};
    if (outcome->epoch <= task->order.epoch)
        outcome->epoch = task->order.epoch + 1;
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        KVS_TRY(kvs_parts_add(manager, task, outcome, error));
    kvs_live_region *region = kvs_view_region(&manager->view, task->order.region);
    if (region) {
        /* A heartbeat may have brought the news first, and perhaps later news with it. */
        bool news = region->epoch < outcome->epoch;
        if (kvs_task_shifts(task))
            take_in_shift(manager, task, region, news);
        else if (task->order.kind == KVSCHED_ORDER_MERGE)
            take_in_merge(manager, task, region, news);
        region->epoch = news ? outcome->epoch : region->epoch;
        region->backoff = (kvs_backoff){0};
    }
    ++*counts[task->order.kind];
    manager->counters.copied_bytes += task->order.copied_bytes;
    kvs_task_set_state(manager, task, KVS_ENDED);
    return KVSCHED_OK;
}

static kvs_task *find_running(const kvsched_manager *manager, uint64_t order)
{
    for (size_t t = 0; t < manager->tasks.count; t++)
        if (manager->tasks.items[t].state == KVS_RUNNING &&
            manager->tasks.items[t].order.id == order)
            return &manager->tasks.items[t];
    return NULL;
}

kvsched_status kvsched_manager_finish(kvsched_manager *manager,
                                      const kvsched_order_outcome *outcome, uint64_t now_ns,
                                      kvsched_error *error)
{
    kvsched_order_outcome given;
    if (!manager)
        return KVS_INVALID(error, "manager is NULL");
    if (!manager->ordering)
        KVS_TRY(kvs_manager_enter(manager, now_ns, error));
    KVS_TRY(kvs_sized_read(&given, sizeof given, outcome, "outcome", error));
    kvs_task *task = find_running(manager, given.order);
    if (!task)
        return KVS_FAIL(error, KVSCHED_STALE, "order %" PRIu64 " is not running", given.order);
    if (given.status == KVSCHED_OK)
        KVS_TRY(succeed(manager, task, &given, error));
    else
        kvs_task_fail(manager, task, given.status, given.reason);
    manager->wake_ns = 0;
    return KVSCHED_OK;
}
