#ifndef KVS_UV_RUNTIME_H
#define KVS_UV_RUNTIME_H

#include <libkvsched-uv.h>
#include <pthread.h>
#include <uv.h>

#include "core/list.h"

/* An I/O on its way through the scheduler. */
typedef struct kvs_waiter {
    kvsched_io io;
    kvs_link link;
    bool queued;
    pthread_cond_t *turn; /* what a blocked thread sleeps on; NULL for the loop's requests */
    uint64_t alarm_ns;    /* when that thread will wake by itself */
} kvs_waiter;

struct kvsched_uv {
    kvsched_uv_options options;
    kvsched_allocator allocator;
    pthread_condattr_t monotonic;

    /* Guards this group, and makes a call on the scheduler one step with its effect on the lists.
     */
    pthread_mutex_t mutex;
    bool closed;
    size_t blocking_calls;  /* under way */
    kvs_link blocked;       /* threads that wait; the first keeps time for all */
    kvs_link queued, ready; /* the loop's requests, before and after their turn has come */
    uint64_t next_ns;       /* when the scheduler has something to hand back */
    uint64_t alarm_ns;      /* when the loop will wake by itself */
    kvsched_uv_counters stats;

    /* Only the loop's thread touches these. */
    uv_prepare_t before_sleep;
    uv_timer_t alarm;
    uv_async_t wake;
    unsigned open_handles;
    size_t requests; /* accepted, and not yet called back */
    uint64_t monitor_ns;
};

/* ---- waiters.c: the mutex must be held ---- */

/* As the scheduler's own submit. After KVSCHED_AGAIN, `queued` is true until the turn has come. */
kvsched_status kvs_waiter_submit(kvsched_uv *self, kvs_waiter *waiter);
void kvs_waiter_cancel(kvsched_uv *self, kvs_waiter *waiter);

/* Ends a granted piece that moved `result` bytes, or failed, and says whether another follows. */
bool kvs_waiter_complete(kvsched_uv *self, kvs_waiter *waiter, ssize_t result);

/* Hands out the turns that have come, and sees to it that someone wakes for the next. */
void kvs_waiters_dispatch(kvsched_uv *self);

/* ---- loop.c ---- */

kvsched_status kvs_loop_attach(kvsched_uv *self, kvsched_error *error);

/* Makes sure that the loop runs by `time_ns`. The mutex must be held. */
void kvs_loop_wake_by(kvsched_uv *self, uint64_t time_ns);

/* ---- async.c ---- */

/* Starts, or calls back, a request that was in `ready`. The mutex must not be held. */
void kvs_request_resume(kvs_waiter *waiter);

#endif
