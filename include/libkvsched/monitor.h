/* The monitor measures the load that each region puts on one node, and tells the manager.
 *
 * Describe the node and each replica on it, leader or follower. Count every request on the
 * replica's meter, and the writes that a follower applies too. Call kvsched_monitor_run() at the
 * times that it names: it hands over heartbeats, which any transport may carry to
 * kvsched_manager_heartbeat(). They may be lost, repeated or late, and nothing comes back.
 *
 * Threads may share a monitor. Counting takes no lock; the other calls take one, and the `send`
 * callback may call only kvsched_meter_count() and kvsched_meter_charge().
 */
#ifndef LIBKVSCHED_MONITOR_H
#define LIBKVSCHED_MONITOR_H

#include "cluster.h"
#include "splitter.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct kvsched_monitor kvsched_monitor;
typedef struct kvsched_meter kvsched_meter;

typedef struct kvsched_monitor_options {
    kvsched_options base;
    uint64_t dimension_count;    /* CPU, I/O, then up to two of the host's own; 2 */
    uint64_t node_interval_ns;   /* between heartbeats with the node's totals; 10 s */
    uint64_t region_interval_ns; /* between heartbeats with its regions; 10 s */
    double write_cost;           /* the CPU of a write, in reads; 1.63 */
    /* A region with under `cold_share` of the node's load (0.0001) is left out until its load adds
     * up to that much, it changes, or `refresh_beats` region intervals (12) have passed. */
    double cold_share;
    uint64_t refresh_beats;
    uint64_t max_message_bytes; /* more regions than fit take several messages; 60,000 */
} kvsched_monitor_options;

void kvsched_monitor_options_init(kvsched_monitor_options *options, size_t struct_size);

kvsched_status kvsched_monitor_create(const kvsched_monitor_options *options,
                                      kvsched_monitor **monitor, kvsched_error *error);
void kvsched_monitor_destroy(kvsched_monitor *monitor);

/* Describes this node: first of all, and again when its state or its disk changes. `epoch` must be
 * higher after each restart, as the time of day at start-up is. The id can't change, and a zone or
 * a host has at most 255 bytes. A `location` of one level is a zone. Heartbeats carry no deeper
 * one, and none of the fields from `labels` on: a node that sets one gives KVSCHED_UNSUPPORTED. */
kvsched_status kvsched_monitor_set_node(kvsched_monitor *monitor, const kvsched_node *node,
                                        uint64_t epoch, kvsched_error *error);

/* Adds a region that has a replica here, or brings it up to date. Its loads are ignored, and its
 * `leader` may be any other id while none is known. `epoch` must rise with every change of leader,
 * replicas or key range, and agree on all replicas: with Raft, add up the term, the configuration's
 * index and the number of splits and merges. KVSCHED_STALE for a lower one than before, and
 * KVSCHED_UNSUPPORTED for `roles`, `immovable` or a `group`, which heartbeats don't carry.
 *
 * `meter`, which may be NULL, receives the region's meter, the same until the region is removed. */
kvsched_status kvsched_monitor_set_region(kvsched_monitor *monitor, const kvsched_region *region,
                                          uint64_t epoch, uint64_t now_ns, kvsched_meter **meter,
                                          kvsched_error *error);

/* Gives a region's first key and the key past its last, either empty if there is no bound. Only
 * merging needs them, to find neighbours; the manager sees just their hashes. */
kvsched_status kvsched_monitor_set_range(kvsched_monitor *monitor, uint64_t region,
                                         const void *start_key, size_t start_key_bytes,
                                         const void *end_key, size_t end_key_bytes,
                                         kvsched_error *error);

/* The meter's memory lasts as long as the monitor, so a request still in flight may count on it. */
kvsched_status kvsched_monitor_remove_region(kvsched_monitor *monitor, uint64_t region,
                                             kvsched_error *error);

/* Counts `requests`, usually 1, that read or wrote `size_bytes` in all. */
void kvsched_meter_count(kvsched_meter *meter, kvsched_access access, uint64_t requests,
                         uint64_t size_bytes);

/* Adds load that the host measures itself. For CPU and I/O, one unit is a read or a byte read. */
void kvsched_meter_charge(kvsched_meter *meter, size_t dimension, uint64_t amount);

/* What the node has used since any fixed time, as getrusage() and /proc/self/io give it. The rise
 * in CPU is shared out over regions by reads + write_cost * writes, that in disk reads by bytes
 * read, and that in disk writes by bytes written. Loads are then in cores and in bytes a second.
 * With the CPU, or both disk figures, left at 0, that load is the counts themselves, a second. All
 * nodes must measure alike. */
typedef struct kvsched_usage {
    size_t struct_size;
    double cpu_seconds, disk_read_bytes, disk_written_bytes;
} kvsched_usage;

/* Sends the heartbeats that are due, one whole message to each call of `send`, and sets `*next_ns`
 * to when it should run again. `usage` may be NULL. The first call only starts the clock. If `send`
 * returns false, the result is KVSCHED_HOST_FAILED, and all is as if the message had been lost on
 * the way, `*next_ns` included. Allocates nothing. */
kvsched_status kvsched_monitor_run(kvsched_monitor *monitor, uint64_t now_ns,
                                   const kvsched_usage *usage, kvsched_write_fn send, void *context,
                                   uint64_t *next_ns, kvsched_error *error);

typedef struct kvsched_monitor_counters {
    kvsched_stats base;
    uint64_t regions;
    uint64_t messages, message_bytes, regions_reported, regions_left_out;
} kvsched_monitor_counters;

void kvsched_monitor_stats(kvsched_monitor *monitor, kvsched_monitor_counters *stats,
                           size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
