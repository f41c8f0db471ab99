/* The state of a monitor and of its meters. */
#ifndef KVS_BALANCE_MONITOR_MONITOR_H
#define KVS_BALANCE_MONITOR_MONITOR_H

#include <libkvsched/monitor.h>
#include <pthread.h>
#include <stdatomic.h>

#include "balance/monitor/heartbeat.h"

/* What a meter counts. A dimension's own count has the dimension's index. */
enum {
    KVS_READS = KVSCHED_DIMENSION_CPU,
    KVS_READ_BYTES = KVSCHED_DIMENSION_IO,
    KVS_WRITES = KVS_DIMS,
    KVS_WRITTEN_BYTES,
    KVS_COUNTS,

    /* A region is in this many heartbeats after it changed or was hot, so that the manager learns
     * of it despite lost messages. If one message in ten is lost at random, the chance of losing
     * all six is one in a million. */
    KVS_WARM_BEATS = 6
};

struct kvsched_meter {
    _Atomic uint64_t counts[KVS_COUNTS];

    /* The rest is under the monitor's lock. */
    double collected[KVS_COUNTS]; /* since the last region heartbeat */
    double unreported[KVS_DIMS];  /* load times seconds, since `since_ns` */
    uint64_t since_ns;
    unsigned warm_beats;      /* heartbeats that must still include it; KVS_WARM_BEATS at most */
    kvs_region_report report; /* as the host last described the region */
};

/* The time since a layer's last heartbeat. */
typedef struct kvs_period {
    uint64_t start_ns, due_ns;
    kvsched_usage usage; /* at the start */
    double counts[KVS_COUNTS];
} kvs_period;

/* Invariants, under the lock:
 * - `meter_index` maps exactly the ids of the first `region_count` meters to their positions.
 * - There is no region, and the clock has not started, until the node has been described.
 * - A meter is freed only with the monitor, so a request thread that holds one after its region
 *   was removed has no dangling pointer. */
struct kvsched_monitor {
    kvsched_monitor_options options;
    kvsched_allocator allocator;
    pthread_mutex_t lock;

    bool described;    /* by kvsched_monitor_set_node() */
    bool started;      /* a run has begun the first periods */
    kvs_header header; /* of the latest message */
    kvs_node_report node;
    kvs_period periods[KVS_LAYERS];
    uint64_t region_beats; /* sent so far; it decides which cold regions are refreshed */

    /* The first `region_count` are in use, and the rest wait for reuse. */
    KVS_ARRAY(kvsched_meter *) meters;
    size_t region_count;
    kvs_map meter_index;

    uint8_t *message; /* a buffer of `max_message_bytes` */
    kvsched_monitor_counters counters;
};

#endif
