/* Warns of groups whose rules probably don't do what the file's author meant. */
#ifndef KVS_JSON_CLUSTER_GROUP_WARNINGS_H
#define KVS_JSON_CLUSTER_GROUP_WARNINGS_H

#include "balance/cluster/cluster.h"

/* The file declared the first `declared` groups, and only its regions name the others. False if
 * memory ran out. */
bool kvs_warn_of_groups(kvsched_cluster *cluster, size_t declared);

#endif
