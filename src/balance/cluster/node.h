/* A node as planners see it: what the host said of it, and the sums over its replicas. */
#ifndef KVS_BALANCE_CLUSTER_NODE_H
#define KVS_BALANCE_CLUSTER_NODE_H

#include "balance/cluster/region.h"

/* No move may fill more than this fraction of a disk. kvsched_node's `disk_bytes` promises it. */
#define KVS_MAX_DISK_USAGE 0.95

/* Invariant: `load`, `bytes` and the counts are the sums over the node's replicas. They are kept by
 * adding and subtracting, so the first two carry rounding errors, and may be slightly negative. */
typedef struct kvs_node {
    double load[KVS_DIMS], inverse_capacity[KVS_DIMS];
    double bytes, byte_limit; /* what its replicas take, and what they may take */
    uint32_t zone, host;      /* each is the index of the first node with the same name */
    uint32_t replica_count, leader_count;
    kvsched_node spec; /* as the host gave it, defaults filled in; the cluster owns the strings */
} kvs_node;

static inline bool kvs_is_up(const kvs_node *node)
{
    return node->spec.state == KVSCHED_NODE_UP;
}

static inline bool kvs_is_draining(const kvs_node *node)
{
    return node->spec.state == KVSCHED_NODE_DRAINING;
}

#endif
