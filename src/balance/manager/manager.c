/* A manager's life, its main loop, and an operator's controls. */
#include "balance/manager/manager.h"

#include <stdarg.h>
#include <stdio.h>

void kvs_manager_say(kvsched_manager *manager, kvsched_activity activity, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(manager->message, sizeof manager->message, format, arguments);
    va_end(arguments);
    manager->activity = activity;
}

kvsched_status kvsched_manager_create(const kvsched_manager_options *options,
                                      kvsched_manager **manager, kvsched_error *error)
{
    kvsched_manager ours = {.review_ns = KVSCHED_NEVER, .wake_ns = KVSCHED_NEVER};
    if (!manager)
        return KVS_INVALID(error, "manager is NULL");
    KVS_TRY(kvs_manager_load_options(&ours, options, error));
    ours.allocator = kvs_allocator_copy(ours.options.base.allocator);
    kvsched_manager *made = kvs_alloc(&ours.allocator, 1, sizeof *made);
    if (!made)
        return KVS_NO_MEMORY(error);
    *made = ours;
    made->view.allocator = made->plan_options.base.allocator = &made->allocator;
    kvs_manager_say(made, KVSCHED_ACTIVITY_LEARNING, "no node has been heard from");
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
    kvsched_cluster_destroy(manager->snapshot);
    kvsched_plan_destroy(manager->plan);
    kvs_free(&allocator, manager->sources.items);
    kvs_free(&allocator, manager->tasks.items);
    kvs_free(&allocator, manager->parts.items);
    kvs_free(&allocator, manager);
}

kvsched_status kvs_manager_enter(kvsched_manager *manager, uint64_t now_ns, kvsched_error *error)
{
    if (!manager)
        return KVS_INVALID(error, "manager is NULL");
    if (manager->in_run)
        return KVS_FAIL(error, KVSCHED_REFUSED, "a callback of the manager may not make this call");
    manager->now_ns = now_ns > manager->now_ns ? now_ns : manager->now_ns;
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_run(kvsched_manager *manager, uint64_t now_ns, uint64_t *next_ns,
                                   kvsched_error *error)
{
    if (!next_ns)
        return KVS_INVALID(error, "next_ns is NULL");
    *next_ns = KVSCHED_NEVER;
    KVS_TRY(kvs_manager_enter(manager, now_ns, error));
    if (!manager->beat_ns)
        return KVSCHED_OK;
    kvsched_status status = KVSCHED_OK;
    manager->in_run = true;
    if (manager->now_ns >= manager->next_beat_ns) {
        status = kvs_manager_beat(manager, error);
        manager->next_beat_ns = kvs_in_beats(manager, 1);
        manager->wake_ns = 0;
    }
    if (manager->now_ns >= manager->wake_ns)
        kvs_dispatch(manager);
    manager->in_run = false;
    *next_ns = manager->wake_ns < manager->next_beat_ns ? manager->wake_ns : manager->next_beat_ns;
    *next_ns = *next_ns > manager->now_ns ? *next_ns : manager->now_ns;
    return status;
}

/* An operator's word holds at once: nothing more starts until a beat has taken it in. */
static void reconsider(kvsched_manager *manager)
{
    manager->upset = true;
    manager->may_start = false;
}

kvsched_status kvsched_manager_set_mode(kvsched_manager *manager, kvsched_mode mode,
                                        kvsched_error *error)
{
    KVS_TRY(kvs_manager_enter(manager, 0, error));
    if ((unsigned)mode > KVSCHED_MODE_DRY_RUN)
        return KVS_INVALID(error, "mode %d is unknown", (int)mode);
    if (mode != manager->mode)
        reconsider(manager);
    manager->mode = mode;
    if (mode != KVSCHED_MODE_ACT)
        kvs_tasks_drop_waiting(manager);
    if (mode == KVSCHED_MODE_PAUSE)
        kvs_manager_say(manager, KVSCHED_ACTIVITY_PAUSED, "paused by the host");
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_set_node_state(kvsched_manager *manager, uint64_t node,
                                              kvsched_node_state state, kvsched_error *error)
{
    uint32_t index;
    KVS_TRY(kvs_manager_enter(manager, 0, error));
    if ((unsigned)state > KVSCHED_NODE_DOWN)
        return KVS_INVALID(error, "state %d is unknown", (int)state);
    KVS_TRY(kvs_view_name_node(&manager->view, node, &index, error));
    if (state != kvs_live_node_at(manager, index)->set_state)
        reconsider(manager);
    kvs_live_node_at(manager, index)->set_state = state;
    return KVSCHED_OK;
}

kvsched_status kvsched_manager_pin(kvsched_manager *manager, uint64_t region, bool pinned,
                                   kvsched_error *error)
{
    KVS_TRY(kvs_manager_enter(manager, 0, error));
    if (pinned == (kvs_map_get(&manager->pins, region) != KVS_ABSENT))
        return KVSCHED_OK;
    if (!pinned)
        kvs_map_remove(&manager->pins, region);
    else if (kvs_map_reserve(&manager->pins, &manager->allocator, manager->pins.count + 1))
        kvs_map_put(&manager->pins, region, 0);
    else
        return KVS_NO_MEMORY(error);
    reconsider(manager);
    return KVSCHED_OK;
}
