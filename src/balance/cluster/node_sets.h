/* Finds the groups whose labels choose the same nodes. Thousands of tables usually share a few
 * rules, so what depends only on the nodes is worked out once for each set. */
#ifndef KVS_BALANCE_CLUSTER_NODE_SETS_H
#define KVS_BALANCE_CLUSTER_NODE_SETS_H

#include "balance/cluster/cluster.h"

typedef enum kvs_set_kind {
    KVS_ALLOWED_NODES,
    KVS_PREFERRED_NODES
} kvs_set_kind;

/* Maps each of kvs_region's values of `group` to the lowest that has the same set, and a group with
 * no such labels to 0. The caller frees the array. NULL if memory ran out. */
uint16_t *kvs_first_equal_groups(const kvsched_cluster *cluster, kvs_set_kind kind,
                                 const kvsched_allocator *allocator);

#endif
