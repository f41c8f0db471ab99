#ifndef RAFTKV_DEMO_H
#define RAFTKV_DEMO_H

#include "client/client.h"

enum {
    NODES = 5,
    SLOW_NODE = 1,
    USUAL_IOPS = 3000,
    SLOW_IOPS = 60
};

/* ---- servers.c: the demo's child processes ---- */

/* Starts a manager and the nodes in a temporary folder, and returns the manager's port. All of it
 * goes at exit. */
uint16_t servers_start(const char *policy, bool one_is_slow);

/* Arranges one crash: of a node at that step, or of the manager at servers_fell_manager(). */
void servers_plan_crash(const char *step);
void servers_fell_manager(void);

/* Restarts those that crashed as planned, and dies if any other has ended. Returns true if all are
 * up. */
bool servers_tend(void);
unsigned servers_crashes(void);

/* ---- gauge.c: what the nodes say that they have served ---- */

typedef struct usage {
    uint64_t time_ns, requests, bytes, leaders, replicas;
} usage;

typedef struct latency {
    double mean_ms, p50_ms, p99_ms;
} latency;

typedef struct reading {
    double requests[NODES], bytes[NODES]; /* a second */
    uint64_t leaders[NODES], replicas[NODES];
    double imbalance;
    latency puts, gets;
} reading;

reading gauge_read(const usage *earlier, const usage *later);
latency gauge_time(GArray *latencies_ms);

/* ---- view.c ---- */

typedef struct summary {
    reading before, after;
    uint64_t acknowledged_writes, lost_writes, wrong_reads, failed_calls;
    unsigned actions[KVSCHED_ORDER_SPLIT + 1], crashes, actions_after_crashes;
    bool settled;
} summary;

/* With JSON, only the summary is shown. */
void view_start(bool json);
void view_note(const char *format, ...) G_GNUC_PRINTF(1, 2);
void view_loads(const reading *now, const char *activity);
void view_summary(const summary *result);

/* ---- workload.c: seeded, skewed requests at a steady rate ---- */

typedef struct workload {
    client *client;
    GRand *random;
    double below[26]; /* the share of the requests that goes to each letter, or before it */
    size_t value_bytes[26];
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
