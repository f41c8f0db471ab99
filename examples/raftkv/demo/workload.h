/* Seeded, skewed requests at a steady rate, and a check of their results. */
#ifndef RAFTKV_DEMO_WORKLOAD_H
#define RAFTKV_DEMO_WORKLOAD_H

#include "client/client.h"
#include "demo/metrics.h"

typedef struct workload {
    client *client;
    GRand *random;
    double cumulative_share[LETTERS]; /* of the requests, up to and including each letter */
    size_t value_bytes[LETTERS];
    uv_timer_t ticker;
    uint64_t due_ns, puts;
    GHashTable *acknowledged; /* the keys */
    uint64_t failed_calls, wrong_reads;
    GArray *put_ms, *get_ms; /* latencies */
} workload;

/* Returns when the first keys are in, and the requests have begun. */
void workload_start(workload *self, client *cluster, uint32_t seed);

/* Stops, reads everything back, and fills in the counts of writes, reads and calls. */
void workload_finish(workload *self, summary *result);

#endif
