/* Finds the known name that a mistyped one most likely stands for. */
#ifndef KVS_JSON_CLUSTER_SPELLING_H
#define KVS_JSON_CLUSTER_SPELLING_H

#include <stddef.h>

/* Names are compared, and quoted in warnings, up to this length. */
#define KVS_MAX_NAME_BYTES 60

/* How many characters must be inserted, deleted, replaced or swapped with their neighbour to turn
 * one name into the other (the optimal string alignment distance). Case does not count. */
size_t kvs_edit_distance(const char *a, const char *b);

#endif
