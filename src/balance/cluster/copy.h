/* Copies a cluster, so that a plan can change the copy. */
#ifndef KVS_BALANCE_CLUSTER_COPY_H
#define KVS_BALANCE_CLUSTER_COPY_H

#include "balance/cluster/cluster.h"

/* In the copy, every region is its own origin, even if a plan made it by a split. */
kvsched_status kvs_cluster_copy(const kvsched_cluster *cluster, const kvsched_allocator *allocator,
                                kvsched_cluster **copy, kvsched_error *error);

#endif
