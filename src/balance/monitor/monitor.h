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

    /* A region is reported this often after it changed or was hot, so that the manager learns of
     * it despite lost messages. */
    KVS_WARM_BEATS = 6
};

struct kvsched_meter {
    _Atomic uint64_t counts[KVS_COUNTS];

    /* The rest is under the monitor's lock. */
    double collected[KVS_COUNTS]; /* since the last region heartbeat */
    double unreported[KVS_DIMS];  /* load times seconds, since `since_ns` */
    uint64_t since_ns;
    unsigned warm_beats;
    kvs_region_report report;
};

/* The time since a layer's last heartbeat. */
typedef struct kvs_period {
    uint64_t start_ns, due_ns;
    kvsched_usage usage; /* at the start */
    double counts[KVS_COUNTS];
} kvs_period;

struct kvsched_monitor {
    kvsched_monitor_options options;
    kvsched_allocator allocator;
    pthread_mutex_t lock;

    bool described, started;
    kvs_header header;
    kvs_node_report node;
    kvs_period periods[KVS_LAYERS];
    uint64_t region_beats;

    /* The first `region_count` are in use, and the rest wait for reuse. */
    KVS_ARRAY(kvsched_meter *) meters;
    size_t region_count;
    kvs_map meter_index;

    uint8_t *message;
    kvsched_monitor_counters counters;
};

/* Moves a meter's counts into `collected` and into the node's totals. */
void kvs_meter_collect(kvsched_monitor *monitor, kvsched_meter *meter);

/* Forgets a meter's load so far, which says nothing of the region as it is from now on. */
void kvs_meter_restart(kvsched_monitor *monitor, kvsched_meter *meter, uint64_t now_ns);

#endif
