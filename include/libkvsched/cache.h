/* Calcspar's fluctuation-aware cache, for a store on a paid-IOPS volume. The policy decides, and
 * the host holds the bytes.
 *
 * A token reads a block of 256 KiB as well as a page of 4 KiB. So while the load is light, spare
 * tokens fetch whole blocks that are hot, and the next peak finds them in memory. While the
 * foreground takes nearly all tokens, the same space is a plain LRU of pages. It helps where keys
 * that are near each other are hot together, and does little otherwise.
 *
 * The host keeps the pages that it reads after a miss and the blocks that it is told to prefetch,
 * until `on_evict` names them. If such a read fails or is still under way, a later hit just finds
 * nothing: read it then.
 *
 * One thread at a time: use the lock that guards the bytes, which have to stay in step with the
 * policy anyway. Only `create` and `add_file` allocate: about 3% of the capacity, at the start. */
#ifndef LIBKVSCHED_CACHE_H
#define LIBKVSCHED_CACHE_H

#include "stabilizer.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    KVSCHED_CACHE_PAGE_BYTES = 4096,
    KVSCHED_CACHE_BLOCK_BYTES = 262144
};

typedef struct kvsched_cache_options {
    kvsched_options base;
    /* Borrowed. It shows how heavy the load is, and pays for prefetches. With NULL, this is LRU. */
    kvsched_stabilizer *stabilizer;
    /* Drop the page at this offset. It must not call the cache. Optional. */
    void (*on_evict)(void *context, uint64_t file, uint64_t offset_bytes);
    void *context;
    uint64_t capacity_bytes; /* "cache_size" */
    double prefetch_share;   /* the most of the space that hot blocks take; 0 makes it LRU */
    double heavy_share;      /* of the tokens: when the foreground takes more, the load is heavy */
    uint64_t top_levels;   /* files of the first levels are prefetched before they have a history */
    uint64_t period_ns;    /* "cache_period": between looks at the load and at hotness */
    uint64_t half_life_ns; /* of hotness */
} kvsched_cache_options;

void kvsched_cache_options_init(kvsched_cache_options *options, size_t struct_size);

typedef struct kvsched_cache kvsched_cache;

kvsched_status kvsched_cache_create(const kvsched_cache_options *options, kvsched_cache **cache,
                                    kvsched_error *error);

/* Does not call `on_evict`. */
void kvsched_cache_destroy(kvsched_cache *cache);

/* Makes a file known, of up to 1 TiB. Files don't change: for one that is known already, this gives
 * its new level, and another size is KVSCHED_EXISTS. */
kvsched_status kvsched_cache_add_file(kvsched_cache *cache, uint64_t file, uint32_t level,
                                      uint64_t size_bytes, kvsched_error *error);

/* Evicts a deleted file's pages, and forgets its hotness. */
kvsched_status kvsched_cache_remove_file(kvsched_cache *cache, uint64_t file, kvsched_error *error);

/* Records a read, and sets `*hit` if all its pages were held. From now on they are.
 *   KVSCHED_NOT_FOUND  an unknown file
 *   KVSCHED_INVALID    an empty range, or one that ends past the file
 *   KVSCHED_LIMIT      larger than a block, which is not worth caching */
kvsched_status kvsched_cache_read(kvsched_cache *cache, uint64_t file, uint64_t offset_bytes,
                                  uint64_t size_bytes, uint64_t now_ns, bool *hit);

/* Names a block to read and keep, whose token is already taken. KVSCHED_AGAIN when there is none
 * for now: call again at `*next_ns`, unless that is NULL. Once a period, this takes time in
 * proportion to the capacity, so call it from a background thread. */
kvsched_status kvsched_cache_prefetch(kvsched_cache *cache, uint64_t now_ns, uint64_t *file,
                                      uint64_t *offset_bytes, uint64_t *size_bytes,
                                      uint64_t *next_ns);

typedef struct kvsched_cache_counters {
    kvsched_stats base;
    uint64_t hits, misses;
    uint64_t prefetches; /* blocks */
    uint64_t evictions;  /* pages */
    uint64_t held_bytes;
    uint64_t tracked_blocks, hot_blocks;
    uint64_t heavy;          /* 1 while it is an LRU */
    double foreground_share; /* of the tokens, in the last period */
} kvsched_cache_counters;

void kvsched_cache_stats(const kvsched_cache *cache, kvsched_cache_counters *stats,
                         size_t struct_size);

#ifdef __cplusplus
}
#endif

#endif
