/* Counts the fields of a cluster file that its version does not have, and warns once of each. They
 * are not errors, because hosts keep notes of their own in these files. */
#ifndef KVS_JSON_CLUSTER_UNKNOWN_FIELDS_H
#define KVS_JSON_CLUSTER_UNKNOWN_FIELDS_H

#include <jansson.h>

#include "balance/cluster/cluster.h"
#include "json/cluster/spelling.h"

typedef enum kvs_object_kind {
    KVS_OBJECT_FILE,
    KVS_OBJECT_GROUP,
    KVS_OBJECT_NODE,
    KVS_OBJECT_REGION,
    KVS_OBJECT_KINDS,
} kvs_object_kind;

enum {
    KVS_MAX_UNKNOWN_FIELDS = 12 /* that are named for one kind of object: a screenful in all */
};

typedef struct kvs_unknown_field {
    char name[KVS_MAX_NAME_BYTES + 1];
    size_t objects; /* that have it; 0 in a free slot, and the free slots come last */
} kvs_unknown_field;

/* Zeroed, it is empty. */
typedef struct kvs_unknown_fields {
    kvs_unknown_field named[KVS_OBJECT_KINDS][KVS_MAX_UNKNOWN_FIELDS];
    size_t unnamed; /* the fields that found no slot, once for each object that has them */
} kvs_unknown_fields;

void kvs_count_if_unknown(kvs_unknown_fields *unknown, kvs_object_kind kind, unsigned version,
                          const char *name);
void kvs_count_unknown_fields(kvs_unknown_fields *unknown, kvs_object_kind kind, unsigned version,
                              const json_t *object);

/* Appends to the cluster's warnings. False if memory ran out. */
bool kvs_warn_of_unknown_fields(const kvs_unknown_fields *unknown, kvsched_cluster *cluster);

#endif
