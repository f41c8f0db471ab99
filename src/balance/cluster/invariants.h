/* The full consistency check of a cluster: see core/check.h. */
#ifndef KVS_BALANCE_CLUSTER_INVARIANTS_H
#define KVS_BALANCE_CLUSTER_INVARIANTS_H

#include "balance/cluster/cluster.h"
#include "core/check.h"

void kvs_cluster_check(const kvsched_cluster *cluster);

/* For the calls that add a node, a group or a region. A full check after each would make building a
 * cluster take quadratic time. So a large cluster is checked in full each time that it doubles, and
 * again when a plan is made for it. */
void kvs_cluster_check_growth(const kvsched_cluster *cluster);

#endif
