/* Calcspar's fluctuation-aware cache: its files, its reads and its prefetches. */
#include "iops/cache/cache.h"

#include <inttypes.h>
#include <math.h>

#include "core/check.h"
#include "core/error.h"
#include "core/map.h"
#include "core/memory.h"
#include "core/minmax.h"
#include "core/options.h"
#include "core/sized.h"
#include "core/stats.h"
#include "core/time.h"
#include "iops/cache/hotness.h"
#include "iops/cache/invariants.h"
#include "iops/cache/pages.h"
#include "iops/stabilizer/admission.h"

enum {
    PAGE = KVSCHED_CACHE_PAGE_BYTES,
    BLOCK = KVSCHED_CACHE_BLOCK_BYTES,
    /* Each page may be in a different block, so the hotness table has an entry for each. It has one
     * more for every this many pages, for blocks with no resident page. It is a tuning value. */
    PAGES_PER_EXTRA_BLOCK = 4
};

#define AT(field) offsetof(kvsched_cache_options, field)
static const kvsched_option option_table[] = {
    {"cache_size", KVSCHED_OPTION_BYTES, AT(capacity_bytes), "512MiB",
     "The memory that the host gives the cache", 4 * BLOCK, 0x1p42},
    {"prefetch_share", KVSCHED_OPTION_REAL, AT(prefetch_share), "0.9",
     "The most of the cache that hot blocks take; 0 makes it a plain LRU", 0, 1},
    {"heavy_share", KVSCHED_OPTION_REAL, AT(heavy_share), "0.95",
     "The foreground's share of the tokens above which the cache is an LRU", 0, 1},
    {"top_levels", KVSCHED_OPTION_COUNT, AT(top_levels), "2",
     "How many of the first levels are prefetched before they have a history"},
    {"cache_period", KVSCHED_OPTION_DURATION, AT(period_ns), "1s",
     "The time between looks at the load and at the blocks' hotness", 1e7, 3.6e12},
    {"half_life", KVSCHED_OPTION_DURATION, AT(half_life_ns), "2m",
     "The time in which a block's hotness halves", 1e7},
    {NULL},
};

#define METRIC(...) KVS_METRIC(kvsched_cache_counters, __VA_ARGS__)
static const kvsched_metric metrics[] = {
    METRIC(hits, COUNTER, "Reads whose pages were all held"),
    METRIC(misses, COUNTER, "Reads that needed the volume"),
    METRIC(prefetches, COUNTER, "Blocks named for prefetching"),
    METRIC(evictions, COUNTER, "Pages dropped"),
    METRIC(held_bytes, GAUGE, "Bytes that the host holds"),
    METRIC(tracked_blocks, GAUGE, "Blocks whose hotness is known"),
    METRIC(hot_blocks, GAUGE, "Blocks that are worth holding whole"),
    METRIC(heavy, GAUGE, "1 while the load is heavy and the cache is an LRU"),
    METRIC(foreground_share, REAL, "The foreground's share of the tokens in the last period"),
    {NULL},
};

void kvsched_cache_options_init(kvsched_cache_options *options, size_t struct_size)
{
    kvsched_options_init((kvsched_options *)options, struct_size, option_table);
}

static bool allocate_tables(kvsched_cache *self)
{
    const kvsched_cache_options *options = &self->options;
    uint32_t pages = (uint32_t)(options->capacity_bytes / PAGE);
    double hot = options->stabilizer ? options->prefetch_share * pages / KVS_BLOCK_PAGES : 0;
    if (!kvs_hotness_init(&self->hotness, &self->allocator, pages + pages / PAGES_PER_EXTRA_BLOCK,
                          (uint32_t)hot))
        return false;
    self->pages = (kvs_pages){options, self->hotness.blocks};
    return kvs_pages_init(&self->pages, &self->allocator, pages);
}

kvsched_status kvsched_cache_create(const kvsched_cache_options *options, kvsched_cache **cache,
                                    kvsched_error *error)
{
    kvsched_cache_options loaded;
    if (!cache)
        return KVS_INVALID(error, "cache is NULL");
    KVS_TRY(kvs_options_load(&loaded.base, sizeof loaded, option_table,
                             (const kvsched_options *)options, error));
    kvsched_cache *self = kvs_alloc(loaded.base.allocator, 1, sizeof *self);
    if (!self)
        return KVS_NO_MEMORY(error);
    self->options = loaded;
    self->allocator = kvs_allocator_copy(loaded.base.allocator);
    self->stats.base = (kvsched_stats){sizeof self->stats, "cache", metrics};
    if (!allocate_tables(self)) {
        kvsched_cache_destroy(self);
        return KVS_NO_MEMORY(error);
    }
    KVS_CHECK(kvs_cache_check(self));
    *cache = self;
    return KVSCHED_OK;
}

void kvsched_cache_destroy(kvsched_cache *cache)
{
    if (!cache)
        return;
    kvsched_allocator allocator = cache->allocator;
    kvs_hotness_free(&cache->hotness, &allocator);
    kvs_pages_free(&cache->pages, &allocator);
    kvs_map_free(&cache->file_index, &allocator);
    kvs_free(&allocator, cache->files.items);
    kvs_free(&allocator, cache);
}

void kvsched_cache_stats(const kvsched_cache *cache, kvsched_cache_counters *stats,
                         size_t struct_size)
{
    if (!cache || !stats)
        return;
    kvsched_cache_counters snapshot = cache->stats;
    snapshot.held_bytes = (uint64_t)cache->pages.index.count * PAGE;
    snapshot.evictions = cache->pages.evictions;
    snapshot.tracked_blocks = cache->hotness.index.count;
    snapshot.hot_blocks = cache->hotness.hot_count;
    kvs_sized_write(stats, struct_size, &snapshot, sizeof snapshot);
}

/* ---- Files ---- */

static kvs_block *find_block(kvsched_cache *self, const kvs_cached_file *file, uint64_t number,
                             bool add)
{
    uint64_t key = kvs_cache_block_key(file, number);
    kvs_block *block = kvs_hotness_find(&self->hotness, key);
    if (block || !add)
        return block;
    return kvs_hotness_add(&self->hotness, (kvs_block){.file = file->id,
                                                       .key = key,
                                                       .number = (uint32_t)number,
                                                       .top_level = file->top_level});
}

/* The blocks of a top-level file are added to the table, so that they can be prefetched unread. */
static void set_level(kvsched_cache *self, kvs_cached_file *file, uint32_t level)
{
    bool was_top_level = file->top_level;
    file->top_level = level < self->options.top_levels;
    for (uint64_t number = 0; file->top_level != was_top_level && number * BLOCK < file->size_bytes;
         number++) {
        kvs_block *block =
            find_block(self, file, number, file->top_level && number < self->hotness.max_hot);
        if (block)
            block->top_level = file->top_level;
    }
}

/* Returns NULL if memory ran out. */
static kvs_cached_file *append_file(kvsched_cache *self, uint64_t id, uint64_t size_bytes)
{
    if (!KVS_RESERVE(&self->allocator, self->files, 1) ||
        !kvs_map_reserve(&self->file_index, &self->allocator, self->files.count + 1))
        return NULL;
    kvs_map_put(&self->file_index, id, (uint32_t)self->files.count);
    kvs_cached_file *file = &self->files.items[self->files.count++];
    *file = (kvs_cached_file){id, self->next_serial++, size_bytes};
    return file;
}

kvsched_status kvsched_cache_add_file(kvsched_cache *cache, uint64_t file, uint32_t level,
                                      uint64_t size_bytes, kvsched_error *error)
{
    if (!cache)
        return KVS_INVALID(error, "cache is NULL");
    if (size_bytes > (uint64_t)BLOCK << KVS_BLOCK_NUMBER_BITS)
        return KVS_FAIL(error, KVSCHED_LIMIT, "size_bytes: %" PRIu64 " is over 1 TiB", size_bytes);
    kvs_cached_file *known = kvs_cache_find_file(cache, file);
    if (known && known->size_bytes != size_bytes)
        return KVS_FAIL(error, KVSCHED_EXISTS, "file %" PRIu64 " is known, with %" PRIu64 " bytes",
                        file, known->size_bytes);
    if (!known)
        known = append_file(cache, file, size_bytes);
    if (known)
        set_level(cache, known, level);
    KVS_CHECK(kvs_cache_check(cache));
    return known ? KVSCHED_OK : KVS_NO_MEMORY(error);
}

kvsched_status kvsched_cache_remove_file(kvsched_cache *cache, uint64_t file, kvsched_error *error)
{
    if (!cache)
        return KVS_INVALID(error, "cache is NULL");
    kvs_cached_file *known = kvs_cache_find_file(cache, file);
    if (!known)
        return KVS_FAIL(error, KVSCHED_NOT_FOUND, "there is no file %" PRIu64, file);
    for (uint64_t number = 0; number * BLOCK < known->size_bytes; number++) {
        kvs_block *block = find_block(cache, known, number, false);
        if (block) {
            kvs_pages_evict_block(&cache->pages, block);
            kvs_hotness_remove(&cache->hotness, block);
        }
    }
    *known = cache->files.items[--cache->files.count];
    kvs_map_put(&cache->file_index, known->id, (uint32_t)(known - cache->files.items));
    kvs_map_remove(&cache->file_index, file);
    KVS_CHECK(kvs_cache_check(cache));

    return KVSCHED_OK;
}

/* ---- Reads and prefetches ---- */

static bool period_has_passed(const kvsched_cache *self, uint64_t since_ns, uint64_t now_ns)
{
    return now_ns - since_ns >= self->options.period_ns && now_ns >= since_ns;
}

/* Finds the foreground's share of the volume, and from it whether the load is heavy. */
static void measure_load(kvsched_cache *self, uint64_t now_ns)
{

    kvsched_stabilizer_counters volume;
    kvsched_stabilizer_stats(self->options.stabilizer, &volume, sizeof volume);
    double used_s = (double)(volume.high_tokens - self->high_tokens) / volume.paid_iops;
    if (volume.bandwidth_bytes)
        used_s = kvs_max(used_s, (double)(volume.high_bytes - self->high_bytes) /
                                     (double)volume.bandwidth_bytes);
    self->stats.foreground_share = used_s * 1e9 / (double)(now_ns - self->measured_ns);
    self->stats.heavy = self->stats.foreground_share > self->options.heavy_share;
    self->pages.protect_hot = !self->stats.heavy;
    self->measured_ns = now_ns;
    self->high_tokens = volume.high_tokens;
    self->high_bytes = volume.high_bytes;
}

static void measure_load_if_due(kvsched_cache *self, uint64_t now_ns)
{
    if (period_has_passed(self, self->measured_ns, now_ns) && self->options.stabilizer)
        measure_load(self, now_ns);
}

/* Makes a range of a file's pages resident, and returns whether all of them already were. A first
 * pass refreshes the resident ones, or making room for the missing ones could evict them. */
static bool access_pages(kvsched_cache *self, const kvs_cached_file *file, uint64_t first,
                         uint64_t last)
{
    bool all_resident = true;
    for (int missing = 0; missing <= !all_resident; missing++) {
        for (uint64_t page = first; page <= last; page++) {
            kvs_block *block = find_block(self, file, page / KVS_BLOCK_PAGES, true);
            bool resident = block->resident >> page % KVS_BLOCK_PAGES & 1;
            all_resident &= resident;
            if (resident != missing)
                kvs_pages_access(&self->pages, block, page % KVS_BLOCK_PAGES);
        }
    }
    return all_resident;
}

kvsched_status kvsched_cache_read(kvsched_cache *cache, uint64_t file, uint64_t offset_bytes,
                                  uint64_t size_bytes, uint64_t now_ns, bool *hit)
{
    if (!cache || !hit)
        return KVSCHED_INVALID;
    const kvs_cached_file *known = kvs_cache_find_file(cache, file);
    if (!known)
        return KVSCHED_NOT_FOUND;
    if (!size_bytes || offset_bytes > known->size_bytes ||
        size_bytes > known->size_bytes - offset_bytes)
        return KVSCHED_INVALID;
    if (size_bytes > BLOCK)
        return KVSCHED_LIMIT;
    measure_load_if_due(cache, now_ns);
    uint64_t first = offset_bytes / PAGE;
    *hit = access_pages(cache, known, first, (offset_bytes + size_bytes - 1) / PAGE);
    kvs_hotness_touch(&cache->hotness, find_block(cache, known, first / KVS_BLOCK_PAGES, true),
                      first % KVS_BLOCK_PAGES);
    cache->stats.hits += *hit;
    cache->stats.misses += !*hit;
    KVS_CHECK(kvs_cache_check(cache));

    return KVSCHED_OK;
}

static uint64_t block_bytes(const kvs_cached_file *file, const kvs_block *block)
{
    return kvs_min_u64(file->size_bytes - (uint64_t)block->number * BLOCK, BLOCK);
}

/* The hottest block that is not wholly resident, or NULL. Ranks the blocks once a period. */
static kvs_block *next_to_prefetch(kvsched_cache *self, uint64_t now_ns)
{
    kvs_hotness *hotness = &self->hotness;
    if (hotness->max_hot && period_has_passed(self, self->ranked_ns, now_ns)) {
        double half_lives = (double)(now_ns - self->ranked_ns) / (double)self->options.half_life_ns;
        kvs_hotness_rank(hotness, self->ranked_ns ? exp2(-half_lives) : 1);
        self->ranked_ns = now_ns;
        self->next_prefetch = 0;
    }
    for (; !self->stats.heavy && self->next_prefetch < hotness->hot_count; self->next_prefetch++) {
        kvs_block *block = &hotness->blocks[hotness->ranking[self->next_prefetch]];
        uint64_t resident_bytes = (uint64_t)__builtin_popcountll(block->resident) * PAGE;
        if (block->hot &&
            resident_bytes < block_bytes(kvs_cache_find_file(self, block->file), block))
            return block;
    }
    return NULL;
}

/* Makes a block resident if a spare token pays for it. Otherwise it may change `*next_ns`. */
static bool try_prefetch(kvsched_cache *self, const kvs_block *block, uint64_t now_ns,
                         uint64_t *next_ns)
{
    const kvs_cached_file *file = kvs_cache_find_file(self, block->file);
    uint64_t size = block_bytes(file, block), first = (uint64_t)block->number * KVS_BLOCK_PAGES;
    if (kvs_stabilizer_try_spare(self->options.stabilizer, now_ns, size, next_ns) != KVSCHED_OK)
        return false;
    access_pages(self, file, first, first + (size - 1) / PAGE);
    self->next_prefetch++;
    self->stats.prefetches++;
    return true;
}

kvsched_status kvsched_cache_prefetch(kvsched_cache *cache, uint64_t now_ns, uint64_t *file,
                                      uint64_t *offset_bytes, uint64_t *size_bytes,
                                      uint64_t *next_ns)
{
    if (!cache || !file || !offset_bytes || !size_bytes)
        return KVSCHED_INVALID;
    measure_load_if_due(cache, now_ns);
    const kvs_block *block = next_to_prefetch(cache, now_ns);
    if (next_ns)
        *next_ns = cache->hotness.max_hot ? kvs_time_add(cache->ranked_ns, cache->options.period_ns)
                                          : KVSCHED_NEVER;
    bool prefetched = block && try_prefetch(cache, block, now_ns, next_ns);
    if (prefetched) {
        *file = block->file;
        *offset_bytes = (uint64_t)block->number * BLOCK;
        *size_bytes = block_bytes(kvs_cache_find_file(cache, block->file), block);
    }
    KVS_CHECK(kvs_cache_check(cache));
    return prefetched ? KVSCHED_OK : KVSCHED_AGAIN;
}
