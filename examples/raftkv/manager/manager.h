/* The manager tells everyone where the regions are, and has libkvsched balance them. */
#ifndef RAFTKV_MANAGER_MANAGER_H
#define RAFTKV_MANAGER_MANAGER_H

#include "common/cluster_map.h"
#include "common/data_dir.h"

typedef struct manager {
    data_dir data_dir;
    uint32_t bootstrap_regions; /* 0 once the cluster has been founded */
    uint64_t last_region;
    GHashTable *routes; /* the latest message about each region, by its id */
    GPtrArray *clients;
    connection *nodes[MAX_NODES + 1];
    uint16_t ports[MAX_NODES + 1];

    kvsched_manager *balancer;
    kvsched_uv *runtime;
} manager;

/* Sends a message to all clients and, if it is the map, to all nodes. Consumes a floating `body`.
 */
void manager_broadcast(manager *self, message_kind kind, GVariant *body);

#endif
