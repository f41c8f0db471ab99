/* How the cluster and plan formats spell ids, node states and roles. */
#ifndef KVS_JSON_CLUSTER_FORMAT_H
#define KVS_JSON_CLUSTER_FORMAT_H

#include "balance/cluster/cluster.h"
#include "core/output.h"

enum {
    KVS_NEWEST_CLUSTER_VERSION = 2
};

/* By kvsched_role: the member of a region that lists the nodes with that role. Voters have none. */
extern const char *const kvs_role_list_names[KVSCHED_ROLE_WITNESS + 1];

/* False if the node holds no replica of the region, or is no longer a plain voter. */
bool kvs_assign_role(kvsched_region *region, uint64_t node, kvsched_role role);

/* By kvsched_node_state. */
extern const char *const kvs_node_state_names[KVSCHED_NODE_DOWN + 1];

/* Writes `before` and then an id, in quotes if the cluster's input would have quoted it. */
void kvs_json_write_id(kvs_output *output, const kvsched_cluster *cluster, const char *before,
                       uint64_t id);

#endif
