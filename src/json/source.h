/* One input file of kvsched_cluster_read_json(): a cluster file, or one of PD's dumps. The names
 * of its outermost members tell which. */
#ifndef KVS_JSON_SOURCE_H
#define KVS_JSON_SOURCE_H

#include <libkvsched/cluster.h>

#include "json/scan.h"

/* The outermost members that some reader uses. */
enum {
    KVS_TOP_VERSION,
    KVS_TOP_DIMENSIONS,
    KVS_TOP_GROUPS,
    KVS_TOP_NODES,
    KVS_TOP_REGIONS,
    KVS_TOP_STORES,
    KVS_TOP_AS_PEER,
    KVS_TOP_AS_LEADER,
    KVS_TOP_COUNT,
};

/* PD's dumps are read in this order. */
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
    kvs_json_names names;
    kvs_shape shape;
} kvs_source;

/* Decodes `source->file`, checks its syntax, and finds its shape. The caller closes `source->text`,
 * after a failure too. */
kvsched_status kvs_source_open(kvs_source *source, const kvsched_allocator *allocator,
                               kvsched_error *error);

/* Puts the file's name before the message of a failure, and passes the status on. */
kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error);

#endif
