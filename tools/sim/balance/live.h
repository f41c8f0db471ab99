/* Runs the real monitor, splitter and manager against a simulated store. */
#ifndef TOOLS_SIM_BALANCE_LIVE_H
#define TOOLS_SIM_BALANCE_LIVE_H

#include <libkvsched.h>

typedef struct sim_balance_options {
    kvsched_options base;
    double minutes, noise, lag_s;
    uint64_t seed, move_rate_bytes;

    double key_skew, shift_minutes, growth;
    const char *speeds, *split_by;
    uint64_t split_requests;
    bool merge;

    double lose, late, fail;
    double restart_node_minutes, down_s, restart_manager_minutes;
} sim_balance_options;

void sim_balance_options_init(sim_balance_options *options);

enum {
    SIM_BALANCE_OPS = KVSCHED_ORDER_MERGE + 1
};

typedef struct sim_balance_action {
    kvsched_order_kind op;
    double time_s;
    uint64_t region, from, to;
    uint64_t other_region; /* the part that a split made, or the region that a merge absorbed */
    double share;
    char reason[sizeof((kvsched_action *)0)->reason];
} sim_balance_action;

/* The store at a heartbeat. */
typedef struct sim_balance_sample {
    double time_s, imbalance;
    const char *activity; /* the manager's */
} sim_balance_sample;

/* Every figure is of the store's true state, and not of what the manager believed. */
typedef struct sim_balance_result {
    const char *policy;
    double before, after, mean; /* imbalance */
    double last_order_s;        /* when the last order was done */
    uint64_t done[SIM_BALANCE_OPS], copied_bytes, failed_orders;
    uint64_t regions, draining_replicas;
    uint64_t slow_leaders; /* leaders with a follower on a faster node that may lead */
    double data_error;     /* the most by which a node's bytes miss its share by speed */
    double fullest_disk;   /* as a fraction, at the end */
    uint64_t heartbeat_bytes;

    uint64_t violations; /* orders that broke a rule or a cap */
    char first_violation[256];
    char last_message[384], last_failure[256]; /* the manager's explanation at the end */

    sim_balance_action *actions; /* elections too */
    size_t action_count;
    sim_balance_sample *samples;
    size_t sample_count;
} sim_balance_result;

/* The simulator sets the manager's callbacks. `progress` may be NULL. Free the result also after a
 * failure. */
kvsched_status sim_balance_run(const kvsched_cluster *cluster, const sim_balance_options *options,
                               const kvsched_manager_options *manager,
                               void (*progress)(const char *stage, double fraction),
                               sim_balance_result *result, kvsched_error *error);
void sim_balance_result_free(sim_balance_result *result);

#endif
