/* The cache's struct. */
#ifndef KVS_IOPS_CACHE_CACHE_H
#define KVS_IOPS_CACHE_CACHE_H

#include <libkvsched/cache.h>

#include "core/map.h"
#include "core/memory.h"
#include "iops/cache/hotness.h"
#include "iops/cache/pages.h"

enum {
    /* A block's key is its file's serial number above this many bits of its own number. That is
     * enough for a file of 1 TiB. */
    KVS_BLOCK_NUMBER_BITS = 22
};

typedef struct kvs_cached_file {
    uint64_t id;     /* the host's, which may use all 64 bits */
    uint64_t serial; /* ours, which is small enough for a block's key and is never reused */
    uint64_t size_bytes;
    bool top_level; /* it is in one of the first `top_levels` levels */
} kvs_cached_file;

/* Besides the invariants of the pages and of the hotness table:
 * - `file_index` maps the id of each file in `files` to its place there, and holds nothing else.
 * - Each block belongs to one of those files, and has that file's serial number and `top_level`.
 *   The block and its resident pages lie within the file.
 * - Hot blocks are not protected while the load is heavy.
 * - next_prefetch <= hotness.hot_count. */
struct kvsched_cache {
    kvsched_cache_options options;
    kvsched_allocator allocator;
    KVS_ARRAY(kvs_cached_file) files;
    kvs_map file_index;
    uint64_t next_serial;
    kvs_pages pages;
    kvs_hotness hotness;
    uint32_t next_prefetch; /* the place in the ranking that prefetching has reached */
    uint64_t ranked_ns;     /* when the blocks were last ranked; 0 for never */
    /* When the load was last measured, and the stabilizer's foreground totals at that time. */
    uint64_t measured_ns, high_tokens, high_bytes;
    kvsched_cache_counters stats; /* only the fields that nothing else holds */
};

/* The file with that id, or NULL. */
static inline kvs_cached_file *kvs_cache_find_file(const kvsched_cache *self, uint64_t id)
{
    uint32_t at = kvs_map_get(&self->file_index, id);
    return at == KVS_ABSENT ? NULL : &self->files.items[at];
}

static inline uint64_t kvs_cache_block_key(const kvs_cached_file *file, uint64_t number)
{
    return file->serial << KVS_BLOCK_NUMBER_BITS | number;
}

#endif
