/* Reads the groups of a cluster file. */
#ifndef KVS_JSON_CLUSTER_READ_GROUP_H
#define KVS_JSON_CLUSTER_READ_GROUP_H

#include "json/cluster/reader.h"
#include "json/scan.h"

kvsched_status kvs_read_groups(kvs_cluster_reader *reader, const kvs_text *text,
                               const kvs_json_member *groups, kvsched_error *error);

#endif
