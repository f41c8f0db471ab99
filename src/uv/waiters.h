/* Submits I/O to the scheduler, and wakes the owner of each I/O that it grants or cancels.
 *
 * The runtime has no thread of its own. Whichever thread polls the scheduler passes each grant to
 * its owner, which is a blocked thread or the loop. Every function here needs the runtime's mutex.
 */
#ifndef KVS_UV_WAITERS_H
#define KVS_UV_WAITERS_H

#include "uv/runtime.h"

/* One I/O, for as long as it passes through the scheduler. */
typedef struct kvs_uv_waiter {
    kvsched_io io;
    kvs_link link;             /* in one of the runtime's lists while it is queued or ready */
    bool queued;               /* the scheduler holds `io` */
    pthread_cond_t *condition; /* what a blocked thread sleeps on; NULL for the loop's requests */
    uint64_t wakeup_ns;        /* when that thread's sleep times out */
} kvs_uv_waiter;

/* Submits the next piece, and returns the scheduler's status, or KVSCHED_CANCELLED once the runtime
 * is closed. After KVSCHED_AGAIN, `io.status` holds the outcome as soon as `queued` is false, which
 * it may be already. */
kvsched_status kvs_uv_waiter_submit(kvsched_uv *self, kvs_uv_waiter *waiter);

/* Takes a queued waiter out of the scheduler, and wakes its owner. */
void kvs_uv_waiter_cancel(kvsched_uv *self, kvs_uv_waiter *waiter);

/* Ends a granted piece, which moved `result` bytes or failed. Returns whether another follows. */
bool kvs_uv_waiter_complete(kvsched_uv *self, kvs_uv_waiter *waiter, ssize_t result);

/* Passes on every grant that is due, and makes sure that a thread will be awake for the next. */
void kvs_uv_dispatch(kvsched_uv *self);

#endif
