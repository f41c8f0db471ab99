/* Reads the regions of a cluster file. */
#ifndef KVS_JSON_CLUSTER_READ_REGION_H
#define KVS_JSON_CLUSTER_READ_REGION_H

#include "json/cluster/reader.h"
#include "json/scan.h"

kvsched_status kvs_read_regions(kvs_cluster_reader *reader, const kvs_text *text,
                                const kvs_json_member *regions, kvsched_error *error);

#endif
