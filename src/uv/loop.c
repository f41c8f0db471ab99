/* The runtime's work on the loop. All of it is done just before the loop sleeps, so the host need
 * not say when it has changed something; the timer and the async handle only end the sleep. */
#include "core/error.h"
#include "core/minmax.h"
#include "uv/runtime.h"

void kvs_loop_wake_by(kvsched_uv *self, uint64_t time_ns)
{
    if (!self->options.loop || self->alarm_ns <= time_ns)
        return;
    self->alarm_ns = 0;
    uv_async_send(&self->wake);
}

static void report(const kvsched_uv *self, const kvsched_error *error)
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
        report(self, &error);
    return next_ns;
}

static uint64_t run_monitor(kvsched_uv *self)
{
    const kvsched_uv_options *options = &self->options;
    if (!options->monitor)
        return KVSCHED_NEVER;
    uint64_t now_ns = uv_hrtime();
    if (now_ns < self->monitor_ns)
        return self->monitor_ns;
    kvsched_usage usage = {sizeof usage};
    kvsched_error error;
    if (options->measure)
        options->measure(options->context, &usage);
    /* A monitor that is not ready names no time, and must not be asked without pause. */
    self->monitor_ns = now_ns + 1000000000;
    if (kvsched_monitor_run(options->monitor, now_ns, &usage, options->send_heartbeat,
                            options->context, &self->monitor_ns, &error))
        report(self, &error);
    return self->monitor_ns;
}

/* The mutex is held, except around each request. */
static void resume_requests(kvsched_uv *self)
{
    kvs_waiters_dispatch(self);
    while (!kvs_list_empty(&self->ready)) {
        kvs_waiter *waiter = KVS_CONTAINER(self->ready.next, kvs_waiter, link);
        kvs_list_remove(&waiter->link);
        pthread_mutex_unlock(&self->mutex);
        kvs_request_resume(waiter);
        pthread_mutex_lock(&self->mutex);
    }
}

static void on_alarm(uv_timer_t *alarm)
{
    kvsched_uv *self = alarm->data;
    pthread_mutex_lock(&self->mutex);
    self->stats.wakeups++;
    pthread_mutex_unlock(&self->mutex);
}

/* libuv counts whole milliseconds. Rounding up, to at least one, keeps the loop from spinning. */
static void set_alarm(kvsched_uv *self, uint64_t time_ns)
{
    if (time_ns == KVSCHED_NEVER) {
        uv_timer_stop(&self->alarm);
        return;
    }
    uv_update_time(self->options.loop);
    uint64_t now_ms = uv_now(self->options.loop), time_ms = time_ns / 1000000 + 1;
    uv_timer_start(&self->alarm, on_alarm, time_ms > now_ms ? time_ms - now_ms : 1, 0);
}

static void on_handle_closed(uv_handle_t *handle)
{
    kvsched_uv *self = handle->data;
    if (--self->open_handles == 0 && self->options.on_closed)
        self->options.on_closed(self->options.context);
}

static void before_sleep(uv_prepare_t *handle)
{
    kvsched_uv *self = handle->data;
    pthread_mutex_lock(&self->mutex);
    self->alarm_ns = 0; /* the loop is awake */
    resume_requests(self);
    bool open = !self->closed;
    pthread_mutex_unlock(&self->mutex);

    uint64_t next_ns = open ? run_monitor(self) : KVSCHED_NEVER;
    next_ns = open ? kvs_min_u64(next_ns, run_manager(self)) : next_ns;

    pthread_mutex_lock(&self->mutex);
    if (!kvs_list_empty(&self->queued))
        next_ns = kvs_min_u64(next_ns, self->next_ns);
    bool finished = self->closed && !self->requests && !self->blocking_calls;
    self->alarm_ns = finished ? 0 : next_ns; /* 0 keeps others from using the closed handle */
    if (!kvs_list_empty(&self->ready))
        kvs_loop_wake_by(self, 0);
    pthread_mutex_unlock(&self->mutex);

    set_alarm(self, next_ns);
    if (finished) {
        uv_close((uv_handle_t *)&self->before_sleep, on_handle_closed);
        uv_close((uv_handle_t *)&self->alarm, on_handle_closed);
        uv_close((uv_handle_t *)&self->wake, on_handle_closed);
    }
}

kvsched_status kvs_loop_attach(kvsched_uv *self, kvsched_error *error)
{
    int failure = uv_async_init(self->options.loop, &self->wake, NULL);
    if (failure)
        return KVS_FAIL(error, KVSCHED_HOST_FAILED, "loop: %s", uv_strerror(failure));
    uv_timer_init(self->options.loop, &self->alarm);
    uv_prepare_init(self->options.loop, &self->before_sleep);
    self->wake.data = self->alarm.data = self->before_sleep.data = self;
    self->open_handles = 3;
    uv_prepare_start(&self->before_sleep, before_sleep);
    return KVSCHED_OK;
}
