/* A node as planners see it: what the host said of it, and the sums over its replicas. */
#ifndef KVS_BALANCE_CLUSTER_NODE_H
#define KVS_BALANCE_CLUSTER_NODE_H

#include "balance/cluster/region.h"

/* The default of kvsched_node's `max_disk_usage`. */
#define KVS_MAX_DISK_USAGE 0.95

/* Invariant: `load`, `bytes` and the counts are the sums over the node's replicas, and `load` has
 * its `other_load` too. They are kept by adding and subtracting, so the first two carry rounding
 * errors, and may be slightly negative. */
typedef struct kvs_node {
    double load[KVS_DIMS], inverse_capacity[KVS_DIMS];
    double bytes, byte_limit; /* what its replicas take, and what they may take */
    /* Its domain at each level, and its host. Each is the index of the first node that shares it,
     * so past the cluster's levels it is the node's own. */
    uint16_t domains[KVSCHED_MAX_LEVELS], host;
    uint32_t replica_count, leader_count;
    kvsched_node spec; /* as the host gave it, defaults filled in; its strings are in `strings` */
    void *strings;
} kvs_node;

/* NULL past the last level that the node gives. */
static inline const char *kvs_domain_name(const kvsched_node *spec, unsigned level)
{
    return level || spec->location[0] ? spec->location[level] : spec->zone;
}

static inline bool kvs_is_up(const kvs_node *node)
{
    return node->spec.state == KVSCHED_NODE_UP;
}

static inline bool kvs_is_draining(const kvs_node *node)
{
    return node->spec.state == KVSCHED_NODE_DRAINING;
}

static inline bool kvs_is_down(const kvs_node *node)
{
    return node->spec.state == KVSCHED_NODE_DOWN;
}

/* A node that holds no replica has nothing that a plan could take off its disk. */
static inline bool kvs_is_overfull(const kvs_node *node)
{
    return kvs_is_up(node) && node->replica_count && node->bytes > node->byte_limit;
}

static inline bool kvs_takes_replicas(const kvs_node *node)
{
    return kvs_is_up(node) && !node->spec.cordoned;
}

static inline bool kvs_takes_leaders(const kvs_node *node)
{
    return kvs_is_up(node) && !node->spec.never_leads;
}

#endif
