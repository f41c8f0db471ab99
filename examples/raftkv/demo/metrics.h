/* The demo's own measurements. They take nothing from libkvsched's monitor or manager. */
#ifndef RAFTKV_DEMO_METRICS_H
#define RAFTKV_DEMO_METRICS_H

#include <glib.h>
#include <libkvsched.h>

#include "demo/config.h"

typedef struct usage {
    uint64_t time_ns, requests, bytes, leaders, replicas;
} usage;

typedef struct latency {
    double mean_ms, p50_ms, p99_ms;
} latency;

typedef struct measurement {
    double requests[NODES], bytes[NODES]; /* a second */
    uint64_t leaders[NODES], replicas[NODES];
    double imbalance;
    latency puts, gets;
} measurement;

typedef struct summary {
    measurement before, after;
    uint64_t acknowledged_writes, lost_writes, wrong_reads, failed_calls;
    unsigned actions[KVSCHED_ORDER_SPLIT + 1], crashes, actions_after_crashes;
    bool settled;
} summary;

measurement metrics_loads(const usage *earlier, const usage *later);
latency metrics_latency(GArray *latencies_ms);

#endif
