/* Checks a host's groups, adds them to a cluster, and finds them by name. */
#ifndef KVS_BALANCE_CLUSTER_ADD_GROUP_H
#define KVS_BALANCE_CLUSTER_ADD_GROUP_H

#include "balance/cluster/cluster.h"

/* The group's index, or KVS_ABSENT. */
uint32_t kvs_find_group(const kvsched_cluster *cluster, const char *name);

#endif
