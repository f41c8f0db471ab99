/* Creates, wakes, closes and destroys a runtime. */
#include "uv/runtime.h"

#include "core/error.h"
#include "core/memory.h"
#include "core/options.h"
#include "core/sized.h"
#include "uv/loop.h"
#include "uv/waiters.h"
#include "uv/wakeup.h"

static const kvsched_option no_options[] = {{NULL}};

#define AT(field) offsetof(kvsched_uv_counters, field)
static const kvsched_metric metrics[] = {
    {"ios", KVSCHED_METRIC_COUNTER, AT(ios), "I/Os granted, each piece by itself"},
    {"delayed", KVSCHED_METRIC_COUNTER, AT(delayed), "I/Os that had to wait"},
    {"cancelled", KVSCHED_METRIC_COUNTER, AT(cancelled), "I/Os cancelled while they waited"},
    {"waiting", KVSCHED_METRIC_GAUGE, AT(waiting), "I/Os that wait"},
    {"wakeups", KVSCHED_METRIC_COUNTER, AT(wakeups), "Times that a deadline ended a sleep"},
    {NULL},
};

void kvsched_uv_options_init(kvsched_uv_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, no_options);
}

static kvsched_status check_options(const kvsched_uv_options *options, kvsched_error *error)
{
    if (options->stabilizer && options->tenants)
        return KVS_INVALID(error, "stabilizer: give it in the tenants' options, not beside them");
    if (!options->loop && (options->manager || options->monitor || options->on_closed))
        return KVS_INVALID(error, "loop is NULL, but a manager, a monitor or on_closed needs one");
    if (options->monitor && !options->send_heartbeat)
        return KVS_INVALID(error, "send_heartbeat is NULL, but a monitor needs it");
    return KVSCHED_OK;
}

static bool init_locks(kvsched_uv *self)
{
    if (pthread_condattr_init(&self->monotonic))
        return false;
    if (!pthread_condattr_setclock(&self->monotonic, CLOCK_MONOTONIC) &&
        !pthread_mutex_init(&self->mutex, NULL))
        return true;
    pthread_condattr_destroy(&self->monotonic);
    return false;
}

kvsched_status kvsched_uv_create(const kvsched_uv_options *options, kvsched_uv **runtime,
                                 kvsched_error *error)
{
    kvsched_uv_options loaded;
    if (!runtime)
        return KVS_INVALID(error, "runtime is NULL");
    KVS_TRY(kvs_options_load(&loaded.base, sizeof loaded, no_options,
                             (const kvsched_options *)options, error));
    KVS_TRY(check_options(&loaded, error));
    kvsched_uv *self = kvs_alloc(loaded.base.allocator, 1, sizeof *self);
    if (!self || !init_locks(self)) {
        kvs_free(loaded.base.allocator, self);
        return KVS_NO_MEMORY(error);
    }
    self->options = loaded;
    self->allocator = kvs_allocator_copy(loaded.base.allocator);
    self->next_poll_ns = self->loop_wakeup_ns = KVSCHED_NEVER;
    self->stats.base = (kvsched_stats){sizeof self->stats, "uv", metrics};
    kvs_list_init(&self->blocked_threads);
    kvs_list_init(&self->queued_requests);
    kvs_list_init(&self->ready_requests);
    kvsched_status status = loaded.loop ? kvs_uv_loop_attach(self, error) : KVSCHED_OK;
    if (status == KVSCHED_OK)
        *runtime = self;
    else
        kvsched_uv_destroy(self);
    return status;
}

void kvsched_uv_wake(kvsched_uv *runtime)
{
    if (!runtime)
        return;
    pthread_mutex_lock(&runtime->mutex);
    kvs_uv_dispatch(runtime);
    if (runtime->options.loop && !runtime->closed)
        uv_async_send(&runtime->async);
    pthread_mutex_unlock(&runtime->mutex);
}

static void cancel_all(kvsched_uv *self, const kvs_link *waiters)
{
    while (!kvs_list_empty(waiters))
        kvs_uv_waiter_cancel(self, KVS_CONTAINER(waiters->next, kvs_uv_waiter, link));
}

void kvsched_uv_close(kvsched_uv *runtime)
{
    if (!runtime)
        return;
    pthread_mutex_lock(&runtime->mutex);
    if (!runtime->closed) {
        runtime->closed = true;
        cancel_all(runtime, &runtime->blocked_threads);
        cancel_all(runtime, &runtime->queued_requests);
        kvs_uv_wake_loop_by(runtime, KVS_UV_NOW);
    }
    pthread_mutex_unlock(&runtime->mutex);
}

void kvsched_uv_destroy(kvsched_uv *runtime)
{
    if (!runtime)
        return;
    kvsched_allocator allocator = runtime->allocator;
    pthread_mutex_destroy(&runtime->mutex);
    pthread_condattr_destroy(&runtime->monotonic);
    kvs_free(&allocator, runtime);
}

void kvsched_uv_stats(kvsched_uv *runtime, kvsched_uv_counters *stats, size_t struct_size)
{
    if (!runtime || !stats)
        return;
    pthread_mutex_lock(&runtime->mutex);
    kvs_sized_write(stats, struct_size, &runtime->stats, sizeof runtime->stats);
    pthread_mutex_unlock(&runtime->mutex);
}
