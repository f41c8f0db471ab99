/* Reads the nodes of a cluster file. */
#ifndef KVS_JSON_CLUSTER_READ_NODE_H
#define KVS_JSON_CLUSTER_READ_NODE_H

#include "json/cluster/reader.h"
#include "json/scan.h"

kvsched_status kvs_read_nodes(kvs_cluster_reader *reader, const kvs_text *text,
                              const kvs_json_member *nodes, kvsched_error *error);

#endif
