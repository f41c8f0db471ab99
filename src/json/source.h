/* One input file of kvsched_cluster_read_json(), read an object at a time. A cluster file is one
 * object. A file of PD's dumps may have many, in arrays too, and with a terminal's text between
 * them. The names of an object's members tell what it is. */
#ifndef KVS_JSON_SOURCE_H
#define KVS_JSON_SOURCE_H

#include <libkvsched/cluster.h>

#include "json/scan.h"

/* The members that tell an object's shape, or that some reader needs to find. */
enum {
    KVS_TOP_VERSION,
    KVS_TOP_DIMENSIONS,
    KVS_TOP_GROUPS,
    KVS_TOP_NODES,
    KVS_TOP_AS_PEER,
    KVS_TOP_AS_LEADER,
    KVS_TOP_STORES,
    KVS_TOP_REGIONS,
    KVS_TOP_ITEM_COUNT,
    KVS_TOP_STORE,
    KVS_TOP_PEERS,
    KVS_TOP_GROUP_ID,
    KVS_TOP_REPLICATION,
    KVS_TOP_SCHEDULE,
    KVS_TOP_LOCATION_LABELS,
    KVS_TOP_MAX_REPLICAS,
    KVS_TOP_LOW_SPACE_RATIO,
    KVS_TOP_REJECT_LEADER,
    KVS_TOP_ID,
    KVS_TOP_COUNT,
};

/* PD's dumps are read in this order. */
typedef enum kvs_shape {
    KVS_SHAPE_NONE,
    KVS_SHAPE_CLUSTER,
    KVS_SHAPE_PD_CONFIG,
    KVS_SHAPE_PD_RULES,   /* a rule, a rule group or a rule bundle */
    KVS_SHAPE_PD_STORES,  /* a list of them, or one */
    KVS_SHAPE_PD_REGIONS, /* likewise */
    KVS_SHAPE_PD_HOT,
} kvs_shape;

typedef struct kvs_source {
    kvsched_file file;
    kvs_text text;

    /* The current object. Past the last one, the shape is KVS_SHAPE_NONE. */
    const char *object;
    kvs_json_member members[KVS_TOP_COUNT];
    kvs_json_names names;
    kvs_shape shape;

    const char *next;    /* the text that is not yet read */
    size_t open_arrays;  /* around `next` */
    const char *failure; /* the first line that reports a failed command, or NULL */
} kvs_source;

/* Decodes `source->file` and moves to its first object, which a file of empty arrays lacks. The
 * caller closes `source->text`, after a failure too. */
kvsched_status kvs_source_open(kvs_source *source, const kvsched_allocator *allocator,
                               kvsched_error *error);

/* Moves to the next object, checks its syntax, and finds its shape. */
kvsched_status kvs_source_next(kvs_source *source, kvsched_error *error);

/* Puts the file's name before the message of a failure, and passes the status on. */
kvsched_status kvs_in_source(const kvs_source *source, kvsched_status status, kvsched_error *error);

#endif
