/* The public calls that make or change a manager: its main loop, and an operator's controls. */
#include "balance/manager/manager.h"

#include "balance/manager/activity.h"
#include "balance/manager/beat.h"
#include "balance/manager/dispatch.h"
#include "balance/manager/ingest.h"
#include "balance/manager/invariants.h"
#include "balance/manager/options.h"
#include "balance/manager/outcome.h"
#include "core/check.h"
#include "core/error.h"

kvsched_status kvsched_manager_create(const kvsched_manager_options *options,
                                      kvsched_manager **manager, kvsched_error *error)
{
    kvsched_manager initial = {
        .state = KVS_STATE_SUSPENDED,
        .timers.review_ns = KVSCHED_NEVER,
        .dispatcher.next_pass_ns = KVSCHED_NEVER,
    };
    if (!manager)
        return KVS_INVALID(error, "manager is NULL");
    KVS_TRY(kvs_manager_load_options(&initial, options, error));
    initial.allocator = kvs_allocator_copy(initial.options.base.allocator);
    kvsched_manager *made = kvs_alloc(&initial.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    *made = initial;
    made->view.allocator = made->plan_options.base.allocator = &made->allocator;
    made->tasks.view = made->pending_splits.view = &made->view;
    kvs_set_activity(made, KVSCHED_ACTIVITY_LEARNING, "no node has been heard from");
    KVS_CHECK(kvs_manager_check(made));
    *manager = made;
    return KVSCHED_OK;
}

void kvsched_manager_destroy(kvsched_manager *manager)
{
    if (!manager)
        return;
    kvsched_allocator allocator = manager->allocator;
    kvs_view_free(&manager->view);
    kvs_map_free(&manager->pins, &allocator);
    kvsched_cluster_destroy(manager->snapshot.cluster);
    kvsched_plan_destroy(manager->last_plan.plan);
    kvs_free(&allocator, manager->snapshot.view_indexes.items);
    kvs_free(&allocator, manager->tasks.items);
    kvs_free(&allocator, manager->pending_splits.regions.items);
    kvs_free(&allocator, manager);
}

/* Refuses a call from a callback, and otherwise advances the clock. A call with no time passes 0.
 */
static kvsched_status enter(kvsched_manager *manager, uint64_t now_ns, kvsched_error *error)
{
    if (!manager)
        return KVS_INVALID(error, "manager is NULL");
    if (manager->call_context != KVS_OUTSIDE_RUN)
        return KVS_FAIL(error, KVSCHED_REFUSED, "a callback of the manager may not make this call");
    manager->clock.now_ns = kvs_max_u64(manager->clock.now_ns, now_ns);
    return KVSCHED_OK;
}

/* Ends every call that enter() admitted, whether or not it failed. */
static kvsched_status leave(const kvsched_manager *manager, kvsched_status status)
{
    (void)manager;
    KVS_CHECK(kvs_manager_check(manager));
    return status;
}

/* ---- The main loop ---- */

kvsched_status kvsched_manager_heartbeat(kvsched_manager *manager, const void *message,
                                         size_t size_bytes, uint64_t now_ns, kvsched_error *error)
{
    KVS_TRY(enter(manager, now_ns, error));
    return leave(manager, kvs_ingest_heartbeat(manager, message, size_bytes, error));
}

static kvsched_status run_due_work(kvsched_manager *manager, uint64_t *next_ns,
                                   kvsched_error *error)
{
    kvs_beat_clock *clock = &manager->clock;
    kvs_dispatcher *dispatcher = &manager->dispatcher;
    kvsched_status status = KVSCHED_OK;
    manager->call_context = KVS_IN_RUN;
    if (clock->now_ns >= clock->next_beat_ns) {
        status = kvs_run_beat(manager, error);
        clock->next_beat_ns = kvs_beats_from_now(clock, 1);
        dispatcher->next_pass_ns = 0;
    }
    if (clock->now_ns >= dispatcher->next_pass_ns)
        kvs_dispatch(manager);
    manager->call_context = KVS_OUTSIDE_RUN;
    *next_ns =
        kvs_max_u64(clock->now_ns, kvs_min_u64(dispatcher->next_pass_ns, clock->next_beat_ns));
    return status;
}

kvsched_status kvsched_manager_run(kvsched_manager *manager, uint64_t now_ns, uint64_t *next_ns,
                                   kvsched_error *error)
{
    if (!next_ns)
        return KVS_INVALID(error, "next_ns is NULL");
    *next_ns = KVSCHED_NEVER;
    KVS_TRY(enter(manager, now_ns, error));
    /* Until a node has reported, a beat has no length. */
    return leave(manager,
                 manager->clock.beat_ns ? run_due_work(manager, next_ns, error) : KVSCHED_OK);
}

kvsched_status kvsched_manager_finish(kvsched_manager *manager,
                                      const kvsched_order_outcome *outcome, uint64_t now_ns,
                                      kvsched_error *error)
{
    /* In an order's callback the clock stands still, so that a whole pass sees one time. */
    if (!manager || manager->call_context != KVS_IN_ORDER_CALLBACK)
        KVS_TRY(enter(manager, now_ns, error));
    return leave(manager, kvs_finish_order(manager, outcome, error));
}

/* ---- An operator's controls. Each change invalidates the plan, so it holds at once. ---- */

static kvsched_status set_mode(kvsched_manager *manager, kvsched_mode mode, kvsched_error *error)
{
    if ((unsigned)mode > KVSCHED_MODE_DRY_RUN)
        return KVS_INVALID(error, "mode %d is unknown", (int)mode);
    if (mode == manager->mode)
        return KVSCHED_OK;
    manager->mode = mode;
    kvs_tasks_drop_waiting(&manager->tasks);
    kvs_state_transition(&manager->state, KVS_EVENT_CONDITIONS_CHANGED);
    if (mode == KVSCHED_MODE_PAUSE)
        kvs_set_activity(manager, KVSCHED_ACTIVITY_PAUSED, "paused by the host");
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_set_mode(kvsched_manager *manager, kvsched_mode mode,
                                        kvsched_error *error)
{
    KVS_TRY(enter(manager, 0, error));
    return leave(manager, set_mode(manager, mode, error));
}

static kvsched_status set_node_state(kvsched_manager *manager, uint64_t id,
                                     kvsched_node_state state, kvsched_error *error)
{
    uint32_t index;
    if ((unsigned)state > KVSCHED_NODE_DOWN)
        return KVS_INVALID(error, "state %d is unknown", (int)state);
    KVS_TRY(kvs_view_find_or_add_node(&manager->view, id, &index, error));
    kvs_live_node *node = kvs_view_node(&manager->view, index);
    if (state == node->operator_state)
        return KVSCHED_OK;
    node->operator_state = state;
    kvs_state_transition(&manager->state, KVS_EVENT_CONDITIONS_CHANGED);
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_set_node_state(kvsched_manager *manager, uint64_t node,
                                              kvsched_node_state state, kvsched_error *error)
{
    KVS_TRY(enter(manager, 0, error));
    return leave(manager, set_node_state(manager, node, state, error));
}

static kvsched_status set_pin(kvsched_manager *manager, uint64_t region, bool pinned,
                              kvsched_error *error)
{
    if (pinned == (kvs_map_get(&manager->pins, region) != KVS_ABSENT))
        return KVSCHED_OK;
    if (!pinned)
        kvs_map_remove(&manager->pins, region);
    else if (kvs_map_reserve(&manager->pins, &manager->allocator, manager->pins.count + 1))
        kvs_map_put(&manager->pins, region, 0);
    else
        return KVS_NO_MEMORY(error);
    kvs_state_transition(&manager->state, KVS_EVENT_CONDITIONS_CHANGED);
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_pin(kvsched_manager *manager, uint64_t region, bool pinned,
                                   kvsched_error *error)
{
    KVS_TRY(enter(manager, 0, error));
    return leave(manager, set_pin(manager, region, pinned, error));
}
