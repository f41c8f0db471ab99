/* The state that all replicas on a node share. */
#ifndef RAFTKV_NODE_NODE_H
#define RAFTKV_NODE_NODE_H

#include "common/cluster_map.h"
#include "common/data_dir.h"

typedef struct node {
    uint64_t id;
    data_dir data_dir;
    const char *faults; /* a folder, or NULL */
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

/* For tests: dies on the spot if it can remove the file of that name from the faults folder. */
void node_failpoint(const node *self, const char *step);

#endif
