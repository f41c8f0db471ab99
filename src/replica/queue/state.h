/* A local queue's state. */
#ifndef KVS_REPLICA_QUEUE_STATE_H
#define KVS_REPLICA_QUEUE_STATE_H

#include "replica/queue/entry.h"
#include "replica/queue/estimator.h"
#include "replica/queue/registry.h"

/* Invariants, between calls:
 * - `waiting` holds exactly the requests that point at this queue and are not running, in order of
 *   sequence. `stats.length` counts them, and `stats.backlog_ns` sums their service times.
 * - Each is in `delayed` or in `ready`, as its `is_delayed` says, unless `is_plain_fifo`. It is in
 *   `deadlines` if it has one. The tournaments hold nothing else.
 * - Every request pushed is waiting, or was started, cancelled or expired.
 * - The length is within `max_length`. The backlog is within `max_backlog_ns`, or is one request.
 */
struct kvsched_queue {
    kvsched_allocator allocator;
    kvsched_queue_options options;
    const kvs_queue_discipline *discipline;
    kvs_weight_fn weight;
    /* Requests run in order of arrival and none is delayed, so `ready` and `delayed` are unused. */
    bool is_plain_fifo;
    kvs_link waiting;         /* every waiting request, in order of arrival */
    kvs_tournament ready;     /* those that may start; the winner runs next */
    kvs_tournament delayed;   /* the others, keyed by the time from which they may start */
    kvs_tournament deadlines; /* those with a deadline, keyed by it */
    kvs_estimator estimator;
    uint64_t last_started;  /* the sequence of the request that started last */
    uint64_t busy_until_ns; /* that request's expected end, or 0 once it has finished */
    kvsched_queue_counters stats;
};

#endif
