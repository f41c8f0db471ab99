/* The demo's own measurements. They take nothing from libkvsched's monitor or manager. */
#ifndef RAFTKV_DEMO_METRICS_H
#define RAFTKV_DEMO_METRICS_H

#include <glib.h>
#include <libkvsched.h>

#include "demo/config.h"

/* A node's USAGE message. The counts of requests and bytes are since it started. */
typedef struct usage {
    uint64_t time_ns, requests, bytes, leaders, replicas;
} usage;

typedef struct latency {
    double mean_ms, p50_ms, p99_ms;
} latency;

typedef struct measurement {
    double requests[NODES], bytes[NODES]; /* per second */
    uint64_t leaders[NODES], replicas[NODES];
    double imbalance; /* the busiest node's excess over the mean, in the worse of the two */
    latency puts, gets;
} measurement;

typedef struct summary {
    measurement before, after;
    uint64_t acknowledged_writes, lost_writes, wrong_reads, failed_calls;
    unsigned actions[KVSCHED_ORDER_SPLIT + 1], crashes, actions_after_crashes;
    bool settled;
} summary;

/* Each argument has NODES entries. The latencies in the result are zero. */
measurement metrics_loads(const usage *earlier, const usage *later);
/* Sorts the array. */
latency metrics_latency(GArray *latencies_ms);

#endif
