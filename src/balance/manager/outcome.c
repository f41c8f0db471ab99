#include "balance/manager/outcome.h"

#include <inttypes.h>
#include <stdio.h>

#include "balance/manager/replan.h"
#include "core/check.h"
#include "core/error.h"
#include "core/sized.h"

static void end_order(kvsched_manager *manager, kvs_task *task, kvs_task_state next)
{
    assert(task->state == KVS_TASK_RUNNING);
    kvs_task_set_state(&manager->tasks, task, next);
    if (kvs_task_relocates(task)) {
        uint64_t settled_ns = kvs_beats_from_now(&manager->clock, manager->options.settle_beats);
        kvs_view_node(&manager->view, task->from)->settled_ns = settled_ns;
        kvs_view_node(&manager->view, task->to)->settled_ns = settled_ns;
    }
}

/* ---- Failure ---- */

/* The splitter found that no split would help. */
static bool is_declined_split(const kvs_task *task, kvsched_status status)
{
    return task->order.kind == KVSCHED_ORDER_SPLIT && status == KVSCHED_REFUSED;
}

static void record_failure(kvsched_manager *manager, const kvs_task *task, kvsched_status status,
                           const char *reason)
{
    static const char *const verbs[KVS_ORDER_KINDS] = {"transferring", "moving", "splitting",
                                                       "merging"};
    snprintf(manager->last_failure, sizeof manager->last_failure, "%s region %" PRIu64 ": %s",
             verbs[task->order.kind], task->order.region,
             reason ? reason : kvsched_status_text(status));
    if (is_declined_split(task, status))
        manager->counters.declined_splits++;
    else if (status == KVSCHED_TIMED_OUT)
        manager->counters.timeouts++;
    else
        manager->counters.failures++;
}

/* Either the region or the target may be at fault, so both back off. */
static void back_off(kvsched_manager *manager, const kvs_task *task, kvs_live_region *region,
                     kvsched_status status)
{
    const kvs_beat_clock *clock = &manager->clock;
    if (is_declined_split(task, status))
        kvs_backoff_extend(&region->split_backoff, clock, manager->options.average_beats);
    else
        kvs_backoff_extend(&region->backoff, clock, manager->options.backoff_beats);
    if (kvs_task_relocates(task))
        kvs_backoff_extend(&kvs_view_node(&manager->view, task->to)->backoff, clock,
                           manager->options.backoff_beats);
}

static bool is_retryable(const kvs_task *task, kvsched_status status)
{
    /* A split that timed out may have happened, and must not happen twice. */
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        return status != KVSCHED_REFUSED && status != KVSCHED_TIMED_OUT;
    /* A later search finds a merge again, if it is still possible. */
    return task->order.kind != KVSCHED_ORDER_MERGE;
}

void kvs_fail_order(kvsched_manager *manager, kvs_task *task, kvsched_status status,
                    const char *reason)
{
    kvs_live_region *region = kvs_view_region(&manager->view, task->order.region);
    bool exists = region && status != KVSCHED_NOT_FOUND;
    record_failure(manager, task, status, reason);
    if (exists)
        back_off(manager, task, region, status);
    else if (region)
        region->tombstone = true;

    if (exists && task->retries_left && is_retryable(task, status)) {
        task->retries_left--;
        end_order(manager, task, KVS_TASK_WAITING);
    } else {
        end_order(manager, task, KVS_TASK_ENDED);
        kvs_drop_plan(manager);
    }
    /* The snapshot counts the order as done, so no other order may rely on it. */
    if (kvs_task_relocates(task))
        kvs_state_transition(&manager->state, KVS_EVENT_SNAPSHOT_UNUSABLE);
}

/* ---- Success ---- */

static kvsched_status apply_split(kvsched_manager *manager, const kvs_task *task,
                                  const kvsched_order_outcome *outcome, uint64_t epoch,
                                  kvsched_error *error)
{
    if (outcome->new_region == task->order.region)
        return KVS_INVALID(error,
                           "outcome: \"new_region\" %" PRIu64 " is the region that was split",
                           outcome->new_region);
    if (!(outcome->share >= 0 && outcome->share < 1))
        return KVS_INVALID(error, "outcome: \"share\" %g is not between 0 and 1", outcome->share);
    kvs_finished_split split = {
        .parent = task->order.region,
        .child = outcome->new_region,
        .epoch = epoch,
        .share = outcome->share > 0 ? outcome->share : task->order.share,
    };
    KVS_TRY(kvs_pending_splits_add(&manager->pending_splits, split, &manager->clock, error));
    kvs_tasks_resolve_region(&manager->tasks, task, split.child);
    return KVSCHED_OK;
}

static void apply_relocation(kvsched_manager *manager, const kvs_task *task,
                             kvs_live_region *region, bool already_reported)
{
    if (!already_reported)
        kvs_live_region_relocate(region, task->order.kind == KVSCHED_ORDER_MOVE, task->from,
                                 task->to);
    region->settled_ns = kvs_beats_from_now(&manager->clock, manager->options.settle_beats);
    region->previous_node = task->from;
    region->no_return_until_ns = kvs_beats_from_now(&manager->clock, manager->options.return_beats);
    kvs_view_node(&manager->view, task->to)->backoff = (kvs_backoff){0};
}

static void apply_merge(kvsched_manager *manager, const kvs_task *task, kvs_live_region *region,
                        bool already_reported)
{
    kvs_live_region *absorbed = kvs_view_region(&manager->view, task->order.neighbour);
    if (!absorbed)
        return;
    absorbed->tombstone = true;
    if (!already_reported) {
        region->size_bytes += absorbed->size_bytes;
        region->end_hash = absorbed->end_hash;
    }
}

static kvsched_status succeed(kvsched_manager *manager, kvs_task *task,
                              const kvsched_order_outcome *outcome, kvsched_error *error)
{
    kvsched_manager_counters *counters = &manager->counters;
    uint64_t *const done[KVS_ORDER_KINDS] = {&counters->transfers, &counters->moves,
                                             &counters->splits, &counters->merges};
    uint64_t epoch = outcome->epoch > task->order.epoch ? outcome->epoch : task->order.epoch + 1;
    if (task->order.kind == KVSCHED_ORDER_SPLIT)
        KVS_TRY(apply_split(manager, task, outcome, epoch, error));
    kvs_live_region *region = kvs_view_region(&manager->view, task->order.region);
    if (region) {
        /* A heartbeat may have shown this change first, and perhaps later ones with it. */
        bool already_reported = region->epoch >= epoch;
        if (kvs_task_relocates(task))
            apply_relocation(manager, task, region, already_reported);
        else if (task->order.kind == KVSCHED_ORDER_MERGE)
            apply_merge(manager, task, region, already_reported);
        region->epoch = kvs_max_u64(region->epoch, epoch);
        region->backoff = (kvs_backoff){0};
    }
    ++*done[task->order.kind];
    counters->copied_bytes += task->order.copied_bytes;
    end_order(manager, task, KVS_TASK_ENDED);
    return KVSCHED_OK;
}

kvsched_status kvs_finish_order(kvsched_manager *manager, const kvsched_order_outcome *outcome,
                                kvsched_error *error)
{
    kvsched_order_outcome given;
    KVS_TRY(kvs_sized_read(&given, sizeof given, outcome, "outcome", error));
    kvs_task *task = kvs_tasks_find_running(&manager->tasks, given.order);
    if (!task)
        return KVS_FAIL(error, KVSCHED_STALE, "order %" PRIu64 " is not running", given.order);
    if (given.status == KVSCHED_OK)
        KVS_TRY(succeed(manager, task, &given, error));
    else
        kvs_fail_order(manager, task, given.status, given.reason);
    manager->dispatcher.next_pass_ns = 0;
    return KVSCHED_OK;
}
