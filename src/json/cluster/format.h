/* How the cluster and plan formats spell ids and node states. */
#ifndef KVS_JSON_CLUSTER_FORMAT_H
#define KVS_JSON_CLUSTER_FORMAT_H

#include "balance/cluster/cluster.h"
#include "core/output.h"

/* By kvsched_node_state. */
extern const char *const kvs_node_state_names[KVSCHED_NODE_DOWN + 1];

/* Writes `before` and then an id, in quotes if the cluster's input would have quoted it. */
void kvs_json_write_id(kvs_output *output, const kvsched_cluster *cluster, const char *before,
                       uint64_t id);

#endif
