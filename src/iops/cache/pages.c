#include "iops/cache/pages.h"

#include "core/memory.h"
#include "iops/io.h"

enum {
    MOST_REPRIEVES = 256 /* bounds the search for a page to evict */
};

typedef struct kvs_page {
    kvs_link link;
    uint64_t key; /* its block's place in the table, then its own in the block */
} kvs_page;

bool kvs_pages_init(kvs_pages *self, const kvsched_allocator *allocator, uint32_t count)
{
    if (!kvs_map_reserve(&self->index, allocator, count) ||
        !(self->all = kvs_alloc(allocator, count, sizeof *self->all)))
        return false;
    kvs_list_init(&self->held);
    kvs_list_init(&self->free);
    for (uint32_t at = 0; at < count; at++)
        kvs_list_append(&self->free, &self->all[at].link);
    return true;
}

void kvs_pages_free(kvs_pages *self, const kvsched_allocator *allocator)
{
    kvs_map_free(&self->index, allocator);
    kvs_free(allocator, self->all);
}

static uint64_t key_of(const kvs_pages *self, const kvs_block *block, unsigned number)
{
    return (uint64_t)(block - self->blocks) * KVS_BLOCK_PAGES + number;
}

static kvs_page *find(const kvs_pages *self, const kvs_block *block, unsigned number)
{
    return &self->all[kvs_map_get(&self->index, key_of(self, block, number))];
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
    block->held &= ~(UINT64_C(1) << number);
    kvs_map_remove(&self->index, page->key);
    move_to_end(&self->free, page);
    self->evictions++;
    number += (uint64_t)block->number * KVS_BLOCK_PAGES;
    if (self->options->on_evict)
        self->options->on_evict(self->options->context, block->file,
                                number * KVSCHED_CACHE_PAGE_BYTES);
}

/* The searches for the pages of one read, a block and a page at most, never come round to the first
 * of them. */
static kvs_page *choose_victim(kvs_pages *self)
{
    uint64_t reprieves = kvs_min_u64(MOST_REPRIEVES, self->index.count / (KVS_BLOCK_PAGES + 1) - 1);
    for (;; reprieves--) {
        kvs_page *oldest = KVS_CONTAINER(self->held.next, kvs_page, link);
        if (!self->spare_hot || !reprieves || !self->blocks[oldest->key / KVS_BLOCK_PAGES].hot)
            return oldest;
        move_to_end(&self->held, oldest);
    }
}

void kvs_pages_hold(kvs_pages *self, kvs_block *block, unsigned number)
{
    if (block->held >> number & 1) {
        move_to_end(&self->held, find(self, block, number));
        return;
    }
    if (kvs_list_empty(&self->free))
        evict(self, choose_victim(self));
    kvs_page *page = KVS_CONTAINER(self->free.next, kvs_page, link);
    page->key = key_of(self, block, number);
    kvs_map_put(&self->index, page->key, (uint32_t)(page - self->all));
    move_to_end(&self->held, page);
    block->held |= UINT64_C(1) << number;
}

void kvs_pages_drop(kvs_pages *self, const kvs_block *block)
{
    while (block->held)
        evict(self, find(self, block, (unsigned)__builtin_ctzll(block->held)));
}
