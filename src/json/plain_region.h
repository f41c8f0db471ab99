/* A short cut for the regions of a cluster file, on which jansson would spend most of a large
 * plan's time. It takes only what programs commonly write, and leaves the rest, and every error, to
 * jansson. */
#ifndef KVS_JSON_PLAIN_REGION_H
#define KVS_JSON_PLAIN_REGION_H

#include <libkvsched/cluster.h>

/* Reads the object at `at` into a zeroed region, and returns what follows it. NULL if it has an
 * unknown, repeated or missing member, an escape, a quoted id, or a number with a sign or exponent.
 */
const char *kvs_read_plain_region(const char *at, const char *end, unsigned dims,
                                  kvsched_region *region);

#endif
