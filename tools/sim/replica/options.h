/* The settings of a simulated replicated store. The defaults are the tail-latency paper's. */
#ifndef TOOLS_SIM_REPLICA_OPTIONS_H
#define TOOLS_SIM_REPLICA_OPTIONS_H

#include <libkvsched.h>

/* The nanoseconds that a byte takes at 1 Mbit/s. */
#define SIM_NS_PER_BYTE_AT_1_MBIT 8e3

enum {
    SIM_MAX_REPLICAS = KVSCHED_MAX_HELD_CANDIDATES
};

/* The table in options.c describes each field. */
typedef struct sim_replica_options {
    kvsched_options base;
    const char *policy, *queue, *weight;
    uint64_t seed, servers, replicas, coordinators;
    double delay_ms, mbit_per_s;
    uint64_t overhead_ns;

    double load, seconds, size_shape, key_skew;
    const char *sizes;
    uint64_t mean_bytes, keys, requests;

    uint64_t slow, pausing, failing;
    double slowdown;
    uint64_t pause_ns, pause_every_ns;

    uint64_t window_ns, slots, stagger_ns;
    double hedge_budget;
} sim_replica_options;

/* The weighted latencies that are reported. */
typedef enum sim_metric {
    SIM_FLOW,
    SIM_STRETCH,
    SIM_WEAK_STRETCH,
    SIM_METRICS
} sim_metric;

void sim_replica_options_init(sim_replica_options *options);

/* Checks the options against each other. */
kvsched_status sim_replica_options_check(const sim_replica_options *options, kvsched_error *error);

/* Records a failure, and returns its status. */
kvsched_status sim_replica_fail(kvsched_error *error, kvsched_status status, const char *format,
                                ...) __attribute__((format(printf, 3, 4)));

uint64_t sim_delay_ns(const sim_replica_options *options);

/* A read's service time on a server that is neither slow nor paused. */
uint64_t sim_service_ns(const sim_replica_options *options, uint64_t size_bytes);

/* The `index`-th of the servers that hold a key. */
uint64_t sim_server_of_key(const sim_replica_options *options, uint64_t key, uint64_t index);

/* The metric that the `weight` option keeps low, or SIM_METRICS if none is reported for it. */
sim_metric sim_weighted_metric(const sim_replica_options *options);

/* What a latency in milliseconds is multiplied by. */
double sim_weight(sim_metric metric, uint64_t service_ns);

#endif
