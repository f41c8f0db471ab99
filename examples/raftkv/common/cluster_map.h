/* Where the nodes and the regions are, as the manager last told a node or a client. While the
 * manager is down, the last map stays in use. */
#ifndef RAFTKV_COMMON_CLUSTER_MAP_H
#define RAFTKV_COMMON_CLUSTER_MAP_H

#include "common/connection.h"

/* Where a region is, as its leader reported it. */
typedef struct route {
    uint64_t region, epoch;
    uint64_t index; /* the leader's commit index, or 0 while a change of configuration is pending */
    const char *start, *end; /* an empty `end` is no bound */
    uint64_t leader, members[REPLICAS];
    uint64_t group; /* a node_bit() for each node in the Raft group at `index` */
} route;

typedef struct cluster_map {
    uint16_t manager_port, own_port;
    uint64_t own_id; /* 0 in a client */
    const handler_table *handlers;

    GVariant *latest;           /* holds the routes' keys; NULL before the first map */
    uint32_t bootstrap_regions; /* how many regions to create, while the cluster is new */
    GArray *routes;
    uint16_t ports[MAX_NODES + 1];
    connection *manager, *nodes[MAX_NODES + 1];
} cluster_map;

bool is_node_id(uint64_t id);
uint64_t node_bit(uint64_t id);
bool range_contains(const char *start, const char *end, const char *key);

/* Returns false if the route is invalid. The keys point into `body`. */
bool route_parse(route *self, GVariant *body);

bool cluster_map_update(cluster_map *self, GVariant *body);
route *cluster_map_find(const cluster_map *self, const char *key);

/* These connect as needed. What they return may be closed or NULL. */
connection *cluster_map_manager(cluster_map *self);
connection *cluster_map_node(cluster_map *self, uint64_t id);

#endif
