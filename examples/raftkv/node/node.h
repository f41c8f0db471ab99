/* The state that all replicas on a node share. */
#ifndef RAFTKV_NODE_NODE_H
#define RAFTKV_NODE_NODE_H

#include "common/cluster_map.h"
#include "common/data_dir.h"

/* `replicas` has at most one replica of each region. Each is one of the `tenants`, under its
 * region's id. */
typedef struct node {
    uint64_t id;
    data_dir data_dir;
    const char *faults; /* the folder for node_failpoint(), or NULL */
    cluster_map map;
    GPtrArray *replicas;
    uint64_t served_requests, served_bytes;

    kvsched_stabilizer *stabilizer;
    kvsched_tenants *tenants;
    kvsched_monitor *monitor;
    kvsched_splitter *splitter;
    kvsched_queue *queue;
    kvsched_uv *runtime;
} node;

/* For tests: if the faults folder has a file of that name, removes it and kills the process. */
void node_failpoint(const node *self, const char *step);

#endif
