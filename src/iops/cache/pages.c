#include "iops/cache/pages.h"

#include "core/check.h"
#include "core/map.h"
#include "core/memory.h"
#include "core/minmax.h"

enum {
    /* One eviction passes over at most this many pages of hot blocks. It is an arbitrary bound on
     * the time that a read takes. */
    MAX_SECOND_CHANCES = 256,
    /* A read is at most as long as a block, and need not be aligned. */
    MAX_READ_PAGES = KVS_BLOCK_PAGES + 1
};

bool kvs_pages_init(kvs_pages *self, const kvsched_allocator *allocator, uint32_t count)
{
    assert(count >= MAX_READ_PAGES);
    self->capacity = count;
    if (!kvs_map_reserve(&self->index, allocator, count) ||
        !(self->pool = kvs_alloc(allocator, count, sizeof *self->pool)))
        return false;
    kvs_list_init(&self->lru);
    kvs_list_init(&self->free);
    for (uint32_t at = 0; at < count; at++)
        kvs_list_append(&self->free, &self->pool[at].link);
    return true;
}

void kvs_pages_free(kvs_pages *self, const kvsched_allocator *allocator)
{
    kvs_map_free(&self->index, allocator);
    kvs_free(allocator, self->pool);
}

static uint64_t key_of(const kvs_pages *self, const kvs_block *block, unsigned number)
{
    return (uint64_t)(block - self->blocks) * KVS_BLOCK_PAGES + number;
}

static kvs_page *find(const kvs_pages *self, const kvs_block *block, unsigned number)
{
    return &self->pool[kvs_map_get(&self->index, key_of(self, block, number))];
}

static void move_to_end(kvs_link *list, kvs_page *page)
{
    kvs_list_remove(&page->link);
    kvs_list_append(list, &page->link);
}

static void evict(kvs_pages *self, kvs_page *page)
{
    kvs_block *block = &self->blocks[page->key / KVS_BLOCK_PAGES];
    uint64_t number = page->key % KVS_BLOCK_PAGES;
    block->resident &= ~(UINT64_C(1) << number);
    kvs_map_remove(&self->index, page->key);
    move_to_end(&self->free, page);
    self->evictions++;
    number += (uint64_t)block->number * KVS_BLOCK_PAGES;
    if (self->options->on_evict)
        self->options->on_evict(self->options->context, block->file,
                                number * KVSCHED_CACHE_PAGE_BYTES);
}

/* The second chances are limited so that all the evictions for one read never go round the whole
 * list. Otherwise they could evict a page of that same read. */
static kvs_page *choose_victim(kvs_pages *self)
{
    uint64_t second_chances =
        kvs_min_u64(MAX_SECOND_CHANCES, self->index.count / MAX_READ_PAGES - 1);
    for (;; second_chances--) {
        kvs_page *oldest = KVS_CONTAINER(self->lru.next, kvs_page, link);
        if (!self->protect_hot || !second_chances ||
            !self->blocks[oldest->key / KVS_BLOCK_PAGES].hot)
            return oldest;
        move_to_end(&self->lru, oldest);
    }
}

void kvs_pages_access(kvs_pages *self, kvs_block *block, unsigned number)
{
    if (block->resident >> number & 1) {
        move_to_end(&self->lru, find(self, block, number));
        return;
    }
    if (kvs_list_empty(&self->free))
        evict(self, choose_victim(self));
    kvs_page *page = KVS_CONTAINER(self->free.next, kvs_page, link);
    page->key = key_of(self, block, number);
    kvs_map_put(&self->index, page->key, (uint32_t)(page - self->pool));
    move_to_end(&self->lru, page);
    block->resident |= UINT64_C(1) << number;
}

void kvs_pages_evict_block(kvs_pages *self, const kvs_block *block)
{
    while (block->resident)
        evict(self, find(self, block, (unsigned)__builtin_ctzll(block->resident)));
}
