/* The cache's table of blocks: how hot each is, and which are worth holding whole. */
#ifndef KVS_IOPS_CACHE_HOTNESS_H
#define KVS_IOPS_CACHE_HOTNESS_H

#include <libkvsched/cache.h>

#include "core/map.h"

enum {
    KVS_BLOCK_PAGES = KVSCHED_CACHE_BLOCK_BYTES / KVSCHED_CACHE_PAGE_BYTES
};

_Static_assert(KVS_BLOCK_PAGES == 64, "a block's pages are the bits of one word");

typedef struct kvs_block {
    uint64_t file;     /* the host's id */
    uint64_t resident; /* a bit for each page that is in the cache */
    uint64_t touched;  /* a bit for each page that has recently added to the heat */
    uint64_t key;      /* in the table's index */
    uint32_t number;   /* in its file; in a free entry, the index of the next free one */
    float heat;        /* a count of reads that decays exponentially */
    bool used;         /* false in a free entry */
    bool top_level;    /* its file is in one of the first `top_levels` levels */
    bool hot;          /* the last ranking chose it */
} kvs_block;

/* Invariants:
 * - Each of the first `high_water` entries is either used, and then `index` maps its key to it, or
 *   is in the free list and otherwise zero. `index` holds nothing else.
 * - hot_count <= max_hot, and every hot block is in the ranking. An entry of the ranking may have
 *   been freed or reused since, and then it is not hot. */
typedef struct kvs_hotness {
    kvs_block *blocks;
    uint32_t capacity;
    uint32_t high_water; /* the entries from here on have never been used */
    uint32_t first_free; /* the head of the free list, or KVS_ABSENT */
    uint32_t clock_hand; /* where the search for an entry to evict goes on */
    kvs_map index;
    double top_level_heat; /* of all top-level blocks together, deleted ones too */
    uint32_t *ranking;     /* indexes of the hot blocks, hottest first */
    uint32_t hot_count, max_hot;
} kvs_hotness;

/* The table needs freeing even if this fails. */
bool kvs_hotness_init(kvs_hotness *table, const kvsched_allocator *allocator, uint32_t capacity,
                      uint32_t max_hot);
void kvs_hotness_free(kvs_hotness *table, const kvsched_allocator *allocator);

/* Adds a block whose key is new. A full table evicts a cold block that has no resident page, so it
 * must have more entries than the cache has pages. */
kvs_block *kvs_hotness_add(kvs_hotness *table, kvs_block block);

/* The block with that key, or NULL. */
kvs_block *kvs_hotness_find(const kvs_hotness *table, uint64_t key);

/* The block must have no resident page. */
void kvs_hotness_remove(kvs_hotness *table, kvs_block *block);

/* Records a read that starts at this page of the block. */
void kvs_hotness_touch(kvs_hotness *table, kvs_block *block, unsigned page);

/* Multiplies all heat by `decay`, and chooses the hot blocks again. */
void kvs_hotness_rank(kvs_hotness *table, double decay);

#endif
