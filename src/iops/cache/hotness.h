/* The cache's table of blocks: how hot each is, and which are worth holding whole. */
#ifndef KVS_IOPS_CACHE_HOTNESS_H
#define KVS_IOPS_CACHE_HOTNESS_H

#include "core/map.h"

typedef struct kvs_block {
    uint64_t file;
    uint64_t held;    /* a bit for each page in the cache */
    uint64_t touched; /* and for each that has added to the heat lately */
    uint64_t key;
    uint32_t number; /* in its file; in a free entry, the next free one */
    float heat;
    bool used, top, hot;
} kvs_block;

typedef struct kvs_hotness {
    kvs_block *blocks;
    uint32_t capacity, issued, free, hand;
    kvs_map index;
    double top_heat;   /* of all top-level blocks together, deleted ones too */
    uint32_t *ranking; /* the hot blocks, hottest first */
    uint32_t hot_count, max_hot;
} kvs_hotness;

/* On failure it still needs freeing. */
bool kvs_hotness_init(kvs_hotness *table, const kvsched_allocator *allocator, uint32_t capacity,
                      uint32_t max_hot);
void kvs_hotness_free(kvs_hotness *table, const kvsched_allocator *allocator);

/* Enters a block whose key is new. A full table forgets a cold one of which no page is held, so
 * there must be more entries than pages. */
kvs_block *kvs_hotness_add(kvs_hotness *table, kvs_block block);

/* The block with that key, or NULL. */
kvs_block *kvs_hotness_find(const kvs_hotness *table, uint64_t key);
void kvs_hotness_forget(kvs_hotness *table, kvs_block *block);
void kvs_hotness_touch(kvs_hotness *table, kvs_block *block, unsigned page);

/* Multiplies all heat by `decay`, and ranks the blocks anew. */
void kvs_hotness_rank(kvs_hotness *table, double decay);

#endif
