/* The state of reading a cluster file, and the values that several kinds of its objects hold. */
#ifndef KVS_JSON_CLUSTER_READER_H
#define KVS_JSON_CLUSTER_READER_H

#include "json/cluster/unknown_fields.h"

typedef struct kvs_cluster_reader {
    kvsched_cluster *cluster;
    unsigned version;
    kvs_unknown_fields unknown;
} kvs_cluster_reader;

/* Its strings belong to the JSON value that it was read from. The caller frees `items`, after a
 * failure too. */
typedef struct kvs_label_list {
    kvsched_label *items;
    size_t count;
} kvs_label_list;

kvsched_status kvs_read_id(kvsched_cluster *cluster, const json_t *item, uint64_t *id,
                           kvsched_error *error);

/* One number for each dimension. The cluster checks their range. */
kvsched_status kvs_read_vector(const kvsched_cluster *cluster, const json_t *array,
                               const char *name, double *vector, kvsched_error *error);

/* Reads the optional member `name`, an object of strings, into a zeroed list. */
kvsched_status kvs_read_labels(const kvsched_cluster *cluster, const json_t *item, const char *name,
                               kvs_label_list *labels, kvsched_error *error);

#endif
