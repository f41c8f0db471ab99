/* The state of a runtime, which the modules of this folder share. */
#ifndef KVS_UV_RUNTIME_H
#define KVS_UV_RUNTIME_H

#include <libkvsched-uv.h>
#include <pthread.h>
#include <uv.h>

#include "core/list.h"

/* As `loop_wakeup_ns`, it says that the loop needs no wake-up, since no deadline is earlier. */
#define KVS_UV_NOW UINT64_C(0)

/* Invariants, whenever the mutex is free:
 * - A waiter is `queued` exactly while it is in `blocked_threads` or `queued_requests`, and
 *   `stats.waiting` counts those waiters. Only a runtime that has a scheduler has any.
 * - A waiter is in `blocked_threads` only if it has a condition variable, and in one of the other
 *   two lists only if it has none. Those two stay empty without a loop.
 * - Once `closed` is set it stays set, and no waiter is queued.
 * - `active_requests` counts the requests that are queued, ready or in libuv's thread pool.
 * - The loop's handles are closed only when the runtime is closed and no I/O is active. From then
 *   on `loop_wakeup_ns` is KVS_UV_NOW, so that nobody signals the closed `async` handle. */
struct kvsched_uv {
    /* These never change after creation. */
    kvsched_uv_options options;
    kvsched_allocator allocator;
    pthread_condattr_t monotonic; /* makes timed waits use the same clock as uv_hrtime() */

    /* Guards this group. It is also held across each call to the scheduler, so that the lists
     * always agree with the scheduler's queues. */
    pthread_mutex_t mutex;
    bool closed;
    size_t blocking_calls;    /* threads inside a blocking wrapper, whether waiting or not */
    kvs_link blocked_threads; /* in order of arrival; only the first sleeps with a timeout */
    kvs_link queued_requests; /* asynchronous requests that the scheduler holds */
    kvs_link ready_requests;  /* those that were granted or cancelled, for the loop to resume */
    uint64_t next_poll_ns;    /* the scheduler's deadline; stale while no waiter is queued */
    uint64_t loop_wakeup_ns;  /* the time by which the loop will run without being woken */
    kvsched_uv_counters stats;

    /* Only the loop's thread touches these, except that any thread may signal `async`. */
    uv_prepare_t prepare;
    uv_timer_t timer;
    uv_async_t async;
    unsigned open_handles;
    size_t active_requests; /* accepted, and not yet called back */
    uint64_t next_monitor_ns;
};

#endif
