/* The cache's pages, in order of use. */
#ifndef KVS_IOPS_CACHE_PAGES_H
#define KVS_IOPS_CACHE_PAGES_H

#include <libkvsched/cache.h>

#include "core/list.h"
#include "iops/cache/hotness.h"

enum {
    KVS_BLOCK_PAGES = KVSCHED_CACHE_BLOCK_BYTES / KVSCHED_CACHE_PAGE_BYTES
};

typedef struct kvs_pages {
    const kvsched_cache_options *options;
    kvs_block *blocks; /* the table that the pages' blocks are in */
    bool spare_hot;    /* keep the pages of hot blocks, however long ago they were used */
    uint64_t evictions;
    struct kvs_page *all;
    kvs_map index;
    kvs_link held, free; /* `held` starts with the least recently used */
} kvs_pages;

/* Give it `options` and `blocks` first. On failure it still needs freeing. */
bool kvs_pages_init(kvs_pages *self, const kvsched_allocator *allocator, uint32_t count);
void kvs_pages_free(kvs_pages *self, const kvsched_allocator *allocator);

/* Makes a page the most recently used, evicting another if it has to. */
void kvs_pages_hold(kvs_pages *self, kvs_block *block, unsigned number);

/* Evicts all of a block's pages. */
void kvs_pages_drop(kvs_pages *self, const kvs_block *block);

#endif
