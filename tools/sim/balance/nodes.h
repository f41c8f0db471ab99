/* The store's nodes. Each runs a real monitor, whose heartbeats cross a network that delays them.
 */
#ifndef TOOLS_SIM_BALANCE_NODES_H
#define TOOLS_SIM_BALANCE_NODES_H

#include "sim/balance/store.h"

/* Counts the region's load up to now. Call it before the region changes. */
void sim_region_charge(sim_store *store, sim_store_region *region);

/* Tells the monitors of its nodes how the region stands. */
void sim_region_register(sim_store *store, sim_store_region *region);

/* Takes the region off the monitor of one node. */
void sim_region_unregister(sim_store *store, const sim_store_region *region, uint64_t node);

void sim_nodes_start(sim_store *store);
void sim_nodes_report(sim_store *store);
void sim_node_stop(sim_store *store, sim_store_node *node);
void sim_node_restart(sim_store *store, sim_store_node *node);

#endif
