/* Where the nodes and the regions are, as the manager last told a node or a client. While the
 * manager is away, the last map serves. */
#ifndef RAFTKV_COMMON_CLUSTER_MAP_H
#define RAFTKV_COMMON_CLUSTER_MAP_H

#include "common/connection.h"

typedef struct route {
    uint64_t region, epoch, index;
    const char *start, *end; /* an empty `end` is no bound */
    uint64_t leader, members[REPLICAS];
    uint64_t group; /* the set of nodes that were in the Raft group at `index` */
} route;

typedef struct cluster_map {
    uint16_t manager_port, own_port;
    uint64_t own_id; /* 0 in a client */
    const handler_table *handlers;

    GVariant *latest;           /* holds the routes' keys; NULL until the manager has spoken */
    uint32_t bootstrap_regions; /* not 0 while the first nodes are to make the first regions */
    GArray *routes;
    uint16_t ports[MAX_NODES + 1];
    connection *manager, *nodes[MAX_NODES + 1];
} cluster_map;

bool is_node_id(uint64_t id);
uint64_t node_bit(uint64_t id);
bool range_contains(const char *start, const char *end, const char *key);

/* False if it is not fit to use. The keys point into `body`. */
bool route_parse(route *self, GVariant *body);

bool cluster_map_update(cluster_map *self, GVariant *body);
route *cluster_map_find(const cluster_map *self, const char *key);

/* These dial as needed. What they return may be closed or NULL. */
connection *cluster_map_manager(cluster_map *self);
connection *cluster_map_node(cluster_map *self, uint64_t id);

#endif
