/* The simulated store's true state. */
#ifndef TOOLS_SIM_BALANCE_STORE_H
#define TOOLS_SIM_BALANCE_STORE_H

#include "sim/balance/live.h"
#include "sim/balance/workload.h"
#include "sim/events.h"

#define SIM_HEARTBEAT_NS UINT64_C(10000000000)

typedef struct sim_store_node {
    kvsched_node current; /* with loads and counts as of the last sim_store_sum_loads() */
    kvsched_node_state state_when_running;
    kvsched_monitor *monitor; /* NULL while it is down */
    uint64_t running_moves;
} sim_store_node;

typedef struct sim_store_region {
    kvsched_region current;
    sim_key_range keys; /* empty once a merge has absorbed it */
    uint64_t epoch;
    kvsched_meter *meters[KVSCHED_MAX_REPLICAS];
    uint64_t charged_ns;
    double noise; /* the factor on its load in this heartbeat */
    bool has_order;
} sim_store_region;

typedef enum sim_balance_event {
    SIM_HEARTBEAT,
    SIM_DELIVERY,  /* `data` is the message, and `value` its size */
    SIM_ORDER_END, /* `data` is the order */
    SIM_SHIFT,
    SIM_NODE_STOP,
    SIM_NODE_START, /* `target` is the node's index */
    SIM_MANAGER_RESTART
} sim_balance_event;

/* Invariants: `nodes` and `regions` are in order of id, so a split gives its new region the highest
 * id. A region that a merge has absorbed stays in the array, with no replicas. */
typedef struct sim_store {
    const sim_balance_options *options;
    sim_balance_result *result;
    kvsched_error error; /* the first failure, which ends the run */
    uint64_t now_ns;
    sim_events events;
    sim_random noise, network, faults, requests, shifts;

    sim_workload workload;
    sim_store_node *nodes;
    sim_store_region *regions;
    size_t node_count, region_count, region_capacity, action_capacity, dims;
    double units[KVSCHED_MAX_DIMENSIONS]; /* meters count whole units: this many for a load of 1 */

    kvsched_manager_options manager_options;
    kvsched_manager *manager;
    /* A manager is held to its caps for its own orders, as it can't know of an earlier one's. */
    uint64_t manager_starts, running[SIM_BALANCE_OPS], copy_free_ns;
} sim_store;

/* Free the store also when this fails. */
bool sim_store_init(sim_store *store, const kvsched_cluster *cluster);
void sim_store_free(sim_store *store);

/* Notes a call's failure. True if it succeeded. */
bool sim_store_check(sim_store *store, kvsched_status status);

/* NULL if there is none. */
sim_store_node *sim_store_node_of(const sim_store *store, uint64_t id);
sim_store_region *sim_store_region_of(const sim_store *store, uint64_t id);

/* The node's place among the region's replicas, or -1. */
int sim_slot_of(const kvsched_region *region, uint64_t node);

/* Adds up each node's load, and returns the imbalance. */
double sim_store_sum_loads(sim_store *store);

/* Fills in the figures of the result that describe the end. */
void sim_store_fill_result(sim_store *store);

void sim_store_log(sim_store *store, sim_balance_action action, const char *reason);

/* Takes ownership of `event.data`, even if it fails. */
void sim_store_schedule(sim_store *store, double delay_s, sim_event event);

#endif
