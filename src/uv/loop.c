#include "uv/loop.h"

#include "core/check.h"
#include "core/error.h"
#include "core/minmax.h"
#include "core/time.h"
#include "uv/async.h"
#include "uv/waiters.h"
#include "uv/wakeup.h"

/* A monitor that is not ready gives no deadline, so it is run again after this long. The second is
 * arbitrary: it only has to keep the loop from spinning. */
#define MONITOR_RETRY_NS KVS_NS_PER_SECOND

enum {
    HANDLE_COUNT = 3 /* prepare, timer and async */
};

static void report_error(const kvsched_uv *self, const kvsched_error *error)
{
    if (self->options.on_error)
        self->options.on_error(self->options.context, error);
}

static uint64_t run_manager(const kvsched_uv *self)
{
    uint64_t next_ns = KVSCHED_NEVER;
    kvsched_error error;
    if (self->options.manager &&
        kvsched_manager_run(self->options.manager, uv_hrtime(), &next_ns, &error))
        report_error(self, &error);
    return next_ns;
}

static uint64_t run_monitor(kvsched_uv *self)
{
    const kvsched_uv_options *options = &self->options;
    if (!options->monitor)
        return KVSCHED_NEVER;
    uint64_t now_ns = uv_hrtime();
    if (now_ns < self->next_monitor_ns)
        return self->next_monitor_ns;
    kvsched_usage usage = {sizeof usage};
    kvsched_error error;
    if (options->measure)
        options->measure(options->context, &usage);
    self->next_monitor_ns = now_ns + MONITOR_RETRY_NS;
    if (kvsched_monitor_run(options->monitor, now_ns, &usage, options->send_heartbeat,
                            options->context, &self->next_monitor_ns, &error))
        report_error(self, &error);
    return self->next_monitor_ns;
}

/* Called with the mutex held. It is released while each request is resumed. */
static void resume_requests(kvsched_uv *self)
{
    kvs_uv_dispatch(self);
    while (!kvs_list_empty(&self->ready_requests)) {
        kvs_uv_waiter *waiter = KVS_CONTAINER(self->ready_requests.next, kvs_uv_waiter, link);
        kvs_list_remove(&waiter->link);
        pthread_mutex_unlock(&self->mutex);
        kvs_uv_request_resume(waiter);
        pthread_mutex_lock(&self->mutex);
    }
}

static void on_timer(uv_timer_t *timer)
{
    kvsched_uv *self = timer->data;
    pthread_mutex_lock(&self->mutex);
    self->stats.wakeups++;
    pthread_mutex_unlock(&self->mutex);
}

/* libuv counts whole milliseconds. Rounding up, to at least one, keeps the loop from spinning. */
static void set_timer(kvsched_uv *self, uint64_t time_ns)
{
    if (time_ns == KVSCHED_NEVER) {
        uv_timer_stop(&self->timer);
        return;
    }
    uv_update_time(self->options.loop);
    uint64_t now_ms = uv_now(self->options.loop), time_ms = time_ns / KVS_NS_PER_MS + 1;
    uv_timer_start(&self->timer, on_timer, time_ms > now_ms ? time_ms - now_ms : 1, 0);
}

static void on_handle_closed(uv_handle_t *handle)
{
    kvsched_uv *self = handle->data;
    assert(self->open_handles > 0);
    if (--self->open_handles == 0 && self->options.on_closed)
        self->options.on_closed(self->options.context);
}

static void on_prepare(uv_prepare_t *handle)
{
    kvsched_uv *self = handle->data;
    pthread_mutex_lock(&self->mutex);
    self->loop_wakeup_ns = KVS_UV_NOW; /* the loop is awake */
    resume_requests(self);
    bool open = !self->closed;
    pthread_mutex_unlock(&self->mutex);

    uint64_t next_ns = open ? run_monitor(self) : KVSCHED_NEVER;
    next_ns = open ? kvs_min_u64(next_ns, run_manager(self)) : next_ns;

    pthread_mutex_lock(&self->mutex);
    if (!kvs_list_empty(&self->queued_requests))
        next_ns = kvs_min_u64(next_ns, self->next_poll_ns);
    assert(!self->closed ||
           (kvs_list_empty(&self->queued_requests) && kvs_list_empty(&self->blocked_threads)));
    bool finished = self->closed && !self->active_requests && !self->blocking_calls;
    self->loop_wakeup_ns = finished ? KVS_UV_NOW : next_ns;
    if (!kvs_list_empty(&self->ready_requests))
        kvs_uv_wake_loop_by(self, KVS_UV_NOW);
    pthread_mutex_unlock(&self->mutex);

    set_timer(self, next_ns);
    if (finished) {
        uv_close((uv_handle_t *)&self->prepare, on_handle_closed);
        uv_close((uv_handle_t *)&self->timer, on_handle_closed);
        uv_close((uv_handle_t *)&self->async, on_handle_closed);
    }
}

kvsched_status kvs_uv_loop_attach(kvsched_uv *self, kvsched_error *error)
{
    assert(self->options.loop);
    int failure = uv_async_init(self->options.loop, &self->async, NULL);
    if (failure)
        return KVS_FAIL(error, KVSCHED_HOST_FAILED, "loop: %s", uv_strerror(failure));
    uv_timer_init(self->options.loop, &self->timer);
    uv_prepare_init(self->options.loop, &self->prepare);
    self->async.data = self->timer.data = self->prepare.data = self;
    self->open_handles = HANDLE_COUNT;
    uv_prepare_start(&self->prepare, on_prepare);
    return KVSCHED_OK;
}
