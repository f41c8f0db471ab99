/* A fast path for the regions of a cluster file, on which jansson would spend most of a large
 * plan's time. It takes only what programs commonly write, and leaves the rest, and every error, to
 * jansson. */
#ifndef KVS_JSON_CLUSTER_FAST_PATH_H
#define KVS_JSON_CLUSTER_FAST_PATH_H

#include <libkvsched/cluster.h>

enum {
    KVS_FAST_PATH_GROUP_BYTES = 256 /* holds a table's name in common databases, with its schema */
};

/* Reads the object at `at` into a zeroed region, and returns what follows it. NULL if it has an
 * unknown, repeated or missing member, an escape, a quoted id, or a number with a sign or exponent.
 * The name of the region's group is kept in `group`. The text must be valid JSON. */
const char *kvs_region_fast_path(const char *at, const char *end, unsigned version, unsigned dims,
                                 kvsched_region *region, char group[KVS_FAST_PATH_GROUP_BYTES]);

#endif
