/* The memory of keys and slots, by MEMORY USAGE. Key counts alone are a poor guide. */
#ifndef REDIS_MEASURE_SIZES_H
#define REDIS_MEASURE_SIZES_H

#include "topology/cluster.h"

enum {
    /* A slot's keys can only be listed all at once, which stalls the server. The bound is
     * arbitrary. */
    MAX_LISTED_KEYS = 500000,
    /* How many elements of a collection MEMORY USAGE samples, for a rough or a close estimate. Both
     * are arbitrary. */
    FEW_ELEMENTS = 16,
    MANY_ELEMENTS = 1024
};

/* A key that is gone has size 0. */
bool sizes_of_keys(connection *conn, const key_name *keys, size_t count, int element_samples,
                   uint64_t *bytes);

/* Some of a slot's keys, with their sizes. */
typedef struct key_list {
    redisReply *reply; /* holds the names */
    key_name *keys;
    uint64_t *bytes;
    size_t count;
} key_list;

/* The list is to be freed even after a failure. */
bool key_list_fetch(key_list *list, connection *conn, unsigned slot, unsigned max_keys);
void key_list_free(key_list *list);

bool sizes_count_keys(connection *conn, unsigned slot, uint64_t *count);

/* Estimates every slot from a few of its keys. */
bool sizes_estimate_slots(cluster *c);

/* Sizes one slot from all of its keys, or from a large sample if it has over MAX_LISTED_KEYS. */
bool sizes_scan_slot(cluster *c, unsigned slot);

#endif
