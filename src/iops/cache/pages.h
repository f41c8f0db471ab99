/* The cache's resident pages, in least-recently-used order. */
#ifndef KVS_IOPS_CACHE_PAGES_H
#define KVS_IOPS_CACHE_PAGES_H

#include <libkvsched/cache.h>

#include "core/list.h"
#include "core/map.h"
#include "iops/cache/hotness.h"

typedef struct kvs_page {
    kvs_link link;
    uint64_t key; /* its block's index in the table times KVS_BLOCK_PAGES, plus its own number */
} kvs_page;

/* Invariants:
 * - Each of the `capacity` pages is in `lru` or in `free`.
 * - `index` maps the key of each page in `lru` to it, and holds nothing else.
 * - The blocks' `resident` bits are set for exactly the pages in `lru`. */
typedef struct kvs_pages {
    const kvsched_cache_options *options; /* for `on_evict` */
    kvs_block *blocks;                    /* the entries of the hotness table */
    bool protect_hot; /* eviction passes over the pages of hot blocks, within a bound */
    uint32_t capacity;
    uint64_t evictions;
    kvs_page *pool;
    kvs_map index;
    kvs_link lru, free; /* `lru` starts with the least recently used */
} kvs_pages;

/* Set `options` and `blocks` first. The pages need freeing even if this fails. */
bool kvs_pages_init(kvs_pages *self, const kvsched_allocator *allocator, uint32_t count);
void kvs_pages_free(kvs_pages *self, const kvsched_allocator *allocator);

/* Makes a page resident and the most recently used, evicting another if none is free. */
void kvs_pages_access(kvs_pages *self, kvs_block *block, unsigned number);

void kvs_pages_evict_block(kvs_pages *self, const kvs_block *block);

#endif
