#include "iops/cache/invariants.h"

#include <math.h>

#include "core/check.h"
#include "core/map.h"
#include "iops/cache/cache.h"
#include "iops/invariants.h"

enum {
    /* The smallest cache that the options allow is walked after every call. */
    SMALL_CACHE_PAGES = 4 * KVS_BLOCK_PAGES
};

static void check_files(const kvsched_cache *self)
{
    for (size_t i = 0; i < self->files.count; i++) {
        const kvs_cached_file *file = &self->files.items[i];
        assert(kvs_map_get(&self->file_index, file->id) == i);
        assert(file->serial < self->next_serial);
    }
}

static void check_block(const kvsched_cache *self, const kvs_block *block)
{
    const kvs_cached_file *file = kvs_cache_find_file(self, block->file);
    assert(file && block->key == kvs_cache_block_key(file, block->number));
    assert(block->top_level == file->top_level);
    assert(block->heat >= 0 && isfinite(block->heat));
    uint64_t last_page = (uint64_t)block->number * KVS_BLOCK_PAGES;
    if (block->resident)
        last_page += (uint64_t)(KVS_BLOCK_PAGES - 1 - __builtin_clzll(block->resident));
    assert(last_page * KVSCHED_CACHE_PAGE_BYTES < file->size_bytes);
}

static void check_free_blocks(const kvs_hotness *table)
{
    uint64_t entries = table->index.count;
    for (uint32_t at = table->first_free; at != KVS_ABSENT; at = table->blocks[at].number) {
        /* The count also ends the walk if the list has a cycle. */
        assert(at < table->high_water && !table->blocks[at].used && entries < table->high_water);
        entries++;
    }
    assert(entries == table->high_water);
}

static void check_blocks(const kvsched_cache *self)
{
    const kvs_hotness *table = &self->hotness;
    uint64_t used = 0, resident = 0, hot = 0, ranked = 0;
    for (uint32_t at = 0; at < table->high_water; at++) {
        const kvs_block *block = &table->blocks[at];
        if (!block->used) {
            assert(!block->resident && !block->hot && !block->top_level && block->heat == 0);
            continue;
        }
        assert(kvs_map_get(&table->index, block->key) == at);
        check_block(self, block);
        used++;
        resident += (uint64_t)__builtin_popcountll(block->resident);
        hot += block->hot;
    }
    for (uint32_t rank = 0; rank < table->hot_count; rank++) {
        assert(table->ranking[rank] < table->high_water);
        ranked += table->blocks[table->ranking[rank]].hot;
    }
    assert(used == table->index.count);
    assert(resident == self->pages.index.count);
    assert(hot == ranked);
    check_free_blocks(table);
}

static void check_pages(const kvs_pages *pages, const kvs_hotness *table)
{
    uint64_t in_lru = kvs_io_check_list(&pages->lru);
    assert(in_lru == pages->index.count);
    assert(in_lru + kvs_io_check_list(&pages->free) == pages->capacity);
    for (const kvs_link *link = pages->lru.next; link != &pages->lru; link = link->next) {
        const kvs_page *page = KVS_CONTAINER(link, kvs_page, link);
        uint64_t block = page->key / KVS_BLOCK_PAGES;
        assert(kvs_map_get(&pages->index, page->key) == page - pages->pool);
        assert(block < table->high_water &&
               table->blocks[block].resident >> page->key % KVS_BLOCK_PAGES & 1);
    }
}

void kvs_cache_check(const kvsched_cache *self)
{
    const kvs_hotness *table = &self->hotness;
    const kvsched_cache_counters *stats = &self->stats;
    assert(self->file_index.count == self->files.count);
    assert(table->high_water <= table->capacity && table->clock_hand < table->capacity);
    assert(self->next_prefetch <= table->hot_count && table->hot_count <= table->max_hot);
    assert(!stats->heavy || !self->pages.protect_hot);
    assert(stats->foreground_share >= 0 && isfinite(stats->foreground_share));
    assert(table->top_level_heat >= 0 && isfinite(table->top_level_heat));
    uint64_t progress = stats->hits + stats->misses + stats->prefetches + self->next_serial +
                        self->pages.evictions + self->ranked_ns;
    if (!kvs_io_walk_is_due(self->pages.capacity, SMALL_CACHE_PAGES, progress))
        return;
    check_files(self);
    check_blocks(self);
    check_pages(&self->pages, table);
}
