/* The readers behind kvsched_cluster_read_json(). */
#ifndef KVS_JSON_CLUSTER_H
#define KVS_JSON_CLUSTER_H

#include "balance/cluster/cluster.h"
#include "json/field.h"
#include "json/scan.h"

/* The outermost members by which a file's shape is told. */
enum {
    KVS_TOP_VERSION,
    KVS_TOP_DIMENSIONS,
    KVS_TOP_NODES,
    KVS_TOP_REGIONS,
    KVS_TOP_STORES,
    KVS_TOP_AS_PEER,
    KVS_TOP_AS_LEADER,
    KVS_TOP_COUNT,
};

typedef enum kvs_shape {
    KVS_SHAPE_CLUSTER,
    KVS_SHAPE_PD_STORES,
    KVS_SHAPE_PD_REGIONS,
    KVS_SHAPE_PD_HOT,
} kvs_shape;

typedef struct kvs_source {
    kvsched_file file;
    kvs_text text;
    kvs_json_member members[KVS_TOP_COUNT];
    kvs_shape shape;
} kvs_source;

enum {
    KVS_MAX_SOURCES = 4
};

/* Both may leave a half-built `*cluster` when they fail, for the caller to destroy. */
kvsched_status kvs_read_cluster_file(const kvs_source *source, kvsched_cluster_options options,
                                     kvsched_cluster **cluster, kvsched_error *error);
kvsched_status kvs_read_pd_dumps(const kvs_source *sources, size_t count,
                                 kvsched_cluster_options options, kvsched_cluster **cluster,
                                 kvsched_error *error);

/* Puts the file's name before the message of a failure, and passes the status on. */
kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error);

/* Writes `before` and then an id, in quotes if the cluster's input would have quoted it. */
void kvs_json_write_id(kvs_output *output, const kvsched_cluster *cluster, const char *before,
                       uint64_t id);

extern const char *const kvs_node_state_names[3];

#endif
