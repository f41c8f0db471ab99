#include <math.h>

#include "iops/cache/cache.h"
#include "iops/cache/invariants.h"
#include "iops/support.h"

/* The damage is done in the child process, so each line starts from a sound cache. */
#define ASSERT_NOTICED(damage, condition) ASSERT_ABORTS(damage; kvs_cache_check(self), condition)

static kvsched_cache *new_cache(uint64_t capacity_bytes, kvsched_stabilizer *volume)
{
    kvsched_cache_options options;
    kvsched_cache *cache;
    kvsched_cache_options_init(&options, sizeof options);
    options.capacity_bytes = capacity_bytes, options.stabilizer = volume;
    ASSERT_OK(kvsched_cache_create(&options, &cache, NULL));
    return cache;
}

TEST(the_check_notices_damage)
{
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=1000");
    kvsched_cache *self = new_cache(MIB, volume);
    uint64_t file, offset, size;
    /* This leaves one block that is hot and has two resident pages, and one free entry. */
    ASSERT_OK(kvsched_cache_add_file(self, 7, 0, 8 * KIB, NULL));
    ASSERT_OK(kvsched_cache_add_file(self, 8, 0, 1, NULL));
    ASSERT_OK(kvsched_cache_remove_file(self, 8, NULL));
    ASSERT_OK(kvsched_cache_prefetch(self, SECOND, &file, &offset, &size, NULL));
    kvs_hotness *table = &self->hotness;
    kvs_block *block = &table->blocks[0], *unused = &table->blocks[1];
    ASSERT_NOTICED(self->files.count--, "file_index.count");
    ASSERT_NOTICED(self->files.items->id++, "file->id) == i");
    ASSERT_NOTICED(self->next_serial = 0, "next_serial");
    ASSERT_NOTICED(self->files.items->size_bytes = 4 * KIB, "< file->size_bytes");
    ASSERT_NOTICED(self->next_prefetch++, "next_prefetch");
    ASSERT_NOTICED(self->stats.heavy = 1, "protect_hot");
    ASSERT_NOTICED(self->stats.foreground_share = NAN, "foreground_share");
    ASSERT_NOTICED(table->clock_hand = table->capacity, "clock_hand");
    ASSERT_NOTICED(table->top_level_heat = -1, "top_level_heat");
    ASSERT_NOTICED(table->index.count++, "used == table->index.count");
    ASSERT_NOTICED(table->first_free = KVS_ABSENT, "entries == table->high_water");
    ASSERT_NOTICED(table->ranking[0] = 1, "hot == ranked");
    ASSERT_NOTICED(table->ranking[0] = 2, "ranking[rank] <");
    ASSERT_NOTICED(unused->number = 1, "entries < table->high_water");
    ASSERT_NOTICED(unused->hot = true, "!block->hot");
    ASSERT_NOTICED(block->key++, "block->key) == at");
    ASSERT_NOTICED(block->file = 8, "file && block->key");
    ASSERT_NOTICED(block->top_level = false, "file->top_level");
    ASSERT_NOTICED(block->heat = NAN, "block->heat >= 0");
    ASSERT_NOTICED(block->resident = 1, "resident == self->pages.index.count");
    ASSERT_NOTICED(kvs_list_remove(self->pages.lru.next), "in_lru == pages->index.count");
    ASSERT_NOTICED(kvs_list_remove(self->pages.free.next), "pages->capacity");
    ASSERT_NOTICED(self->pages.pool->key++, "page - pages->pool");
    ASSERT_NOTICED((self->files.items->size_bytes = UNIT, block->resident = 5), "resident >>");
    kvsched_cache_destroy(self);
    kvsched_stabilizer_destroy(volume);
}

static void read_repeatedly(kvsched_cache *cache, int count)
{
    bool hit;
    while (count--)
        kvsched_cache_read(cache, 1, 0, 1, 0, &hit);
}

TEST(a_large_cache_is_walked_after_a_sample_of_the_calls)
{
    kvsched_cache *cache = new_cache(16 * MIB, NULL);
    ASSERT_OK(kvsched_cache_add_file(cache, 1, 3, MIB, NULL));
    read_repeatedly(cache, 1);
    ASSERT_ABORTS((cache->hotness.blocks->top_level = true, read_repeatedly(cache, 100000)),
                  "file->top_level");
    kvsched_cache_destroy(cache);
}

TEST_EACH(random_calls_keep_the_invariants, 8)
{
    static const uint64_t file_sizes[] = {0, 1, UNIT + 1, 3 * MIB, 200 * MIB, UINT64_MAX};
    sim_random random = sim_random_start(_i, 0);
    kvsched_stabilizer *volume = new_stabilizer("paid_iops=100");
    kvsched_cache *cache = new_cache(MIB, volume);
    uint64_t reads = 0, prefetches = 0;
    for (uint64_t step = 0, clock = 0; step < 5000; step++) {
        uint64_t now = random_time(&random, &clock, _i % 2), offset, size, next;
        uint64_t action = sim_random_below(&random, 100);
        uint64_t file = sim_random_below(&random, COUNT(file_sizes));
        bool hit;
        if (action < 1) {
            kvsched_cache_remove_file(cache, file, NULL);
        } else if (action < 8) {
            kvsched_cache_add_file(cache, file, step % 4, file_sizes[file] + (action == 1), NULL);
        } else if (action < 12) {
            kvsched_stabilizer_charge(volume, KVSCHED_IO_HIGH, random_size(&random, false), now);
        } else if (action < 25) {
            prefetches += !kvsched_cache_prefetch(cache, now, &file, &offset, &size, &next);
            ASSERT(next > now || next == KVSCHED_NEVER);
        } else {
            offset = sim_random_below(&random, file_sizes[file] | 1);
            reads +=
                !kvsched_cache_read(cache, file, offset, random_size(&random, true), now, &hit);
        }
    }
    kvsched_cache_counters stats;
    kvsched_cache_stats(cache, &stats, sizeof stats);
    ck_assert(reads > 0 && stats.hits + stats.misses == reads);
    ck_assert(prefetches > 0 && stats.prefetches == prefetches);
    kvsched_cache_destroy(cache);
    kvsched_stabilizer_destroy(volume);
}
