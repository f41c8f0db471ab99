/* A region's data: the state that its Raft group replicates. It is all in memory. */
#ifndef RAFTKV_NODE_REGION_H
#define RAFTKV_NODE_REGION_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/messages.h"

typedef struct region {
    char *start, *end;          /* every key is in [start, end); an empty `end` is no bound */
    uint64_t version;           /* rises with each split and each move */
    uint64_t members[REPLICAS]; /* the leader changes the Raft configuration to match */
    GTree *pairs;
    uint64_t size_bytes; /* the sum of the lengths of all keys and values */
} region;

void region_init(region *self, const char *start, const char *end, const uint64_t *members);
void region_clear(region *self);

bool region_has_member(const region *self, uint64_t node);
void region_put(region *self, const char *key, const char *value);

/* Moves the keys below `key` into a new region. */
void region_split(region *self, const char *key, region *lower);

GVariant *region_encode(const region *self);
bool region_decode(region *self, const void *bytes, size_t size);

#endif
