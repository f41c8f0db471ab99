/* The manager's state. The manager tells everyone where the regions are, and has libkvsched balance
 * them. */
#ifndef RAFTKV_MANAGER_MANAGER_H
#define RAFTKV_MANAGER_MANAGER_H

#include "common/cluster_map.h"
#include "common/data_dir.h"

/* Only `bootstrap_regions`, `last_region` and the port are saved. After a restart, the nodes'
 * messages rebuild the rest. */
typedef struct manager {
    data_dir data_dir;
    uint32_t bootstrap_regions; /* 0 once any leader has reported a route */
    uint64_t last_region; /* the highest id given out; it is saved before an order carries it */
    GHashTable *routes;   /* by region id, the ROUTE message with the highest epoch */
    GPtrArray *clients;
    connection *nodes[MAX_NODES + 1];
    uint16_t ports[MAX_NODES + 1];

    kvsched_manager *balancer;
    kvsched_uv *runtime;
} manager;

/* Sends a message to all clients, and a map also to all nodes. Consumes a floating `body`. */
void manager_broadcast(manager *self, message_kind kind, GVariant *body);

#endif
