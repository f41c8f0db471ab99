#include "iops/cache/cache.h"
#include "iops/support.h"
#include "sim/random.h"

enum {
    FILES = 4,
    FILE_PAGES = 2048,
    PAGE = KVSCHED_CACHE_PAGE_BYTES
};

/* A host that holds what it is told to. */
typedef struct cache_host {
    kvsched_stabilizer *volume;
    kvsched_cache *cache;
    bool held[FILES][FILE_PAGES];
    uint64_t held_pages, now_ns;
} cache_host;

static void drop(void *context, uint64_t file, uint64_t offset)
{
    cache_host *host = context;
    ASSERT(host->held[file][offset / PAGE]);
    host->held[file][offset / PAGE] = false;
    host->held_pages--;
}

static void keep(cache_host *host, uint64_t file, uint64_t offset, uint64_t size)
{
    for (uint64_t page = offset / PAGE; page * PAGE < offset + size; page++) {
        host->held_pages += !host->held[file][page];
        host->held[file][page] = true;
    }
}

static void open_host(cache_host *host, const char *settings)
{
    kvsched_cache_options options;
    kvsched_cache_options_init(&options, sizeof options);
    set_options(&options.base, settings);
    *host = (cache_host){new_stabilizer("paid_iops=1000")};
    options.stabilizer = host->volume, options.on_evict = drop, options.context = host;
    ASSERT_OK(kvsched_cache_create(&options, &host->cache, NULL));
    for (uint64_t file = 0; file < FILES; file++)
        ASSERT_OK(kvsched_cache_add_file(host->cache, file, 5, 8 * MIB - 1, NULL));
}

static void close_host(cache_host *host)
{
    kvsched_cache_destroy(host->cache);
    kvsched_stabilizer_destroy(host->volume);
}

static kvsched_cache_counters cache_stats(const cache_host *host)
{
    kvsched_cache_counters stats;
    kvsched_cache_stats(host->cache, &stats, sizeof stats);
    return stats;
}

static bool read_pages(cache_host *host, uint64_t file, uint64_t page, uint64_t count)
{
    bool hit, held = true;
    for (uint64_t i = 0; i < count; i++)
        held &= host->held[file][page + i];
    ASSERT_OK(kvsched_cache_read(host->cache, file, page * PAGE + 1, count * PAGE - 2, host->now_ns,
                                 &hit));
    ASSERT(hit == held);
    keep(host, file, page * PAGE, count * PAGE);
    return hit;
}

/* Lets a second pass in which the foreground takes `tokens`, and returns the blocks prefetched. */
static int pass_second(cache_host *host, uint64_t tokens)
{
    uint64_t file, offset, size, next;
    int blocks = 0;
    kvsched_stabilizer_charge(host->volume, KVSCHED_IO_HIGH, tokens * UNIT, host->now_ns);
    host->now_ns += SECOND;
    for (; !kvsched_cache_prefetch(host->cache, host->now_ns, &file, &offset, &size, &next);
         blocks++)
        keep(host, file, offset, size);
    ASSERT(next > host->now_ns);
    return blocks;
}

TEST(a_hot_block_is_prefetched_with_a_spare_token_but_a_hot_key_is_not)
{
    cache_host host;
    open_host(&host, "cache_size=2MiB");
    for (uint64_t i = 0; i < 1000; i++) {
        read_pages(&host, 1, 64 + i % 20, 1);
        read_pages(&host, 2, 7, 1);
        read_pages(&host, 3, i % 32 * 64, 1);
    }
    ck_assert_int_eq(pass_second(&host, 10), 1);
    ck_assert(read_pages(&host, 1, 127, 1) && !read_pages(&host, 2, 8, 1));
    ck_assert_uint_eq(stabilizer_stats(host.volume).low_tokens, 1);
    ck_assert_int_eq(pass_second(&host, 10), 0);
    close_host(&host);
}

TEST(top_levels_are_prefetched_unread_unless_the_load_is_heavy)
{
    cache_host host;
    open_host(&host, "cache_size=16MiB");
    ASSERT_OK(kvsched_cache_add_file(host.cache, 2, 1, 8 * MIB - 1, NULL));
    ck_assert_int_eq(pass_second(&host, 960), 0);
    ck_assert(cache_stats(&host).heavy && cache_stats(&host).foreground_share == 0.96);
    kvsched_stabilizer_charge(host.volume, KVSCHED_IO_MEDIUM, 500 * UNIT, host.now_ns);
    ck_assert_int_eq(pass_second(&host, 940), 0); /* light, but no token is spare */
    ck_assert(!cache_stats(&host).heavy);
    ck_assert_int_eq(pass_second(&host, 100), 32);
    ck_assert(read_pages(&host, 2, FILE_PAGES - 1, 1));

    ASSERT_OK(kvsched_cache_remove_file(host.cache, 2, NULL));
    ck_assert(!host.held_pages && !cache_stats(&host).tracked_blocks);
    ck_assert_int_eq(pass_second(&host, 1), 0);
    close_host(&host);
}

TEST_EACH(hot_blocks_outlast_a_scan_only_under_light_load, 2)
{
    cache_host host;
    open_host(&host, "cache_size=4MiB");
    ASSERT_OK(kvsched_cache_remove_file(host.cache, 0, NULL));
    ASSERT_OK(kvsched_cache_add_file(host.cache, 0, 0, UNIT, NULL));
    ck_assert_int_eq(pass_second(&host, 1), 1);
    pass_second(&host, _i ? 990 : 1);
    for (uint64_t page = 0; page < FILE_PAGES; page++)
        read_pages(&host, 1, page, 1);
    ck_assert_int_eq(read_pages(&host, 0, 9, 1), !_i);
    close_host(&host);
}

TEST(at_the_end_of_the_clock_no_period_wraps_around)
{
    cache_host host;
    uint64_t file, offset, size, next;
    open_host(&host, "cache_size=1MiB");
    for (int i = 0; i < 2; i++) {
        ck_assert_int_eq(
            kvsched_cache_prefetch(host.cache, KVSCHED_NEVER - MS, &file, &offset, &size, &next),
            KVSCHED_AGAIN);
        ck_assert_uint_eq(next, KVSCHED_NEVER);
        ck_assert(cache_stats(&host).foreground_share == 0);
    }
    close_host(&host);
}

TEST(with_no_prefetching_it_is_exactly_lru)
{
    static uint64_t last_used[FILE_PAGES];
    sim_random random = sim_random_start(1, 0);
    cache_host host;
    open_host(&host, "cache_size=1MiB prefetch_share=0");
    for (uint64_t step = 1; step < 10000; step++) {
        uint64_t page = sim_random_zipf(&random, FILE_PAGES, 0.8), newer = 0;
        for (int other = 0; other < FILE_PAGES; other++)
            newer += last_used[other] > last_used[page];
        ASSERT(read_pages(&host, 0, page, 1) == (last_used[page] && newer < 256));
        last_used[page] = step;
    }
    close_host(&host);
}

TEST_EACH(host_and_policy_agree_within_bounded_memory, 6)
{
    sim_random random = sim_random_start(_i, 0);
    cache_host host;
    open_host(&host,
              _i % 2 ? "cache_size=1MiB prefetch_share=1" : "cache_size=5MiB prefetch_share=1");
    for (uint64_t step = 0; step < 30000; step++) {
        uint64_t file = sim_random_below(&random, FILES),
                 count = 1 + sim_random_zipf(&random, 64, 2);
        read_pages(&host, file, sim_random_zipf(&random, FILE_PAGES - 64, 0.9), count);
        if (step % 100 == 0)
            pass_second(&host, 700 + sim_random_below(&random, 400));
        if (step % 1000 == 0) {
            ASSERT_OK(kvsched_cache_remove_file(host.cache, file, NULL));
            ASSERT_OK(kvsched_cache_add_file(host.cache, file, step % 3, 8 * MIB - 1, NULL));
        }
        ASSERT(host.held_pages * PAGE == cache_stats(&host).held_bytes);
        ASSERT(host.held_pages <= (_i % 2 ? 256 : 1280));
    }
    ck_assert_uint_gt(cache_stats(&host).prefetches, 20);
    close_host(&host);
}

TEST(the_table_of_blocks_is_bounded_and_bad_reads_are_refused)
{
    kvsched_cache_options options;
    kvsched_cache_counters stats;
    kvsched_cache *cache;
    bool hit;
    kvsched_cache_options_init(&options, sizeof options);
    options.capacity_bytes = MIB;
    ASSERT_OK(kvsched_cache_create(&options, &cache, NULL));
    ASSERT_OK(kvsched_cache_add_file(cache, 9, 3, MIB * MIB, NULL));
    for (uint64_t block = 1; block < 50000; block++)
        ASSERT(!kvsched_cache_read(cache, 9, block * UNIT - 1, 2, 0, &hit) && !hit);
    kvsched_cache_stats(cache, &stats, sizeof stats);
    ck_assert(stats.tracked_blocks == 320 && stats.held_bytes == MIB);
    ck_assert_int_eq(kvsched_cache_read(cache, 8, 0, 1, 0, &hit), KVSCHED_NOT_FOUND);
    ck_assert_int_eq(kvsched_cache_read(cache, 9, 1, UINT64_MAX, 0, &hit), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_cache_read(cache, 9, 0, MIB, 0, &hit), KVSCHED_LIMIT);
    ck_assert_int_eq(kvsched_cache_add_file(cache, 9, 3, 1, NULL), KVSCHED_EXISTS);
    kvsched_cache_destroy(cache);
}

static kvsched_status create_and_fill(const kvsched_allocator *allocator)
{
    kvsched_cache_options options;
    kvsched_cache *cache = NULL;
    kvsched_cache_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    options.capacity_bytes = MIB;
    kvsched_status status = kvsched_cache_create(&options, &cache, NULL);
    for (uint64_t file = 0; file < 20 && status == KVSCHED_OK; file++)
        status = kvsched_cache_add_file(cache, file, 0, MIB, NULL);
    kvsched_cache_destroy(cache);
    return status;
}

TEST(each_allocation_may_fail)
{
    fail_each_allocation(create_and_fill);
}

TEST(the_foregrounds_bytes_also_make_the_load_heavy)
{
    cache_host host;
    kvsched_stabilizer_options narrow = stabilizer_options("paid_iops=1000 bandwidth=25MiB");
    open_host(&host, "cache_size=1MiB");
    ASSERT_OK(kvsched_stabilizer_configure(host.volume, &narrow, 0, NULL));
    pass_second(&host, 98);
    ASSERT_NEAR(cache_stats(&host).foreground_share, 0.98, 1e-9);
    close_host(&host);
}

TEST(a_time_in_the_past_does_not_measure_the_load_again)
{
    cache_host host;
    open_host(&host, "cache_size=1MiB");
    pass_second(&host, 990);
    host.now_ns = 0;
    read_pages(&host, 0, 0, 1);
    ck_assert(cache_stats(&host).heavy);
    close_host(&host);
}

TEST(a_file_that_is_deleted_after_the_ranking_is_not_prefetched)
{
    cache_host host;
    uint64_t file, offset, size;
    open_host(&host, "cache_size=16MiB");
    ASSERT_OK(kvsched_cache_add_file(host.cache, 2, 0, 8 * MIB - 1, NULL));
    ASSERT_OK(kvsched_cache_prefetch(host.cache, SECOND, &file, &offset, &size, NULL));
    keep(&host, file, offset, size);
    ASSERT_OK(kvsched_cache_remove_file(host.cache, 2, NULL));
    ck_assert_int_eq(kvsched_cache_prefetch(host.cache, SECOND, &file, &offset, &size, NULL),
                     KVSCHED_AGAIN);
    close_host(&host);
}

TEST(bad_arguments_are_refused_or_ignored)
{
    cache_host host;
    kvsched_cache_counters stats = {.hits = 7};
    uint64_t out;
    bool hit;
    open_host(&host, "cache_size=1MiB");
    ck_assert_int_eq(kvsched_cache_add_file(host.cache, 9, 3, MIB * MIB + 1, NULL), KVSCHED_LIMIT);
    ck_assert_int_eq(kvsched_cache_remove_file(host.cache, 9, NULL), KVSCHED_NOT_FOUND);
    ASSERT_INVALID(kvsched_cache_read(host.cache, 0, 1, 0, 0, &hit));
    ASSERT_INVALID(kvsched_cache_read(host.cache, 0, 8 * MIB, 1, 0, &hit));
    ASSERT_INVALID(kvsched_cache_read(host.cache, 0, 0, 1, 0, NULL));
    ASSERT_INVALID(kvsched_cache_read(NULL, 0, 0, 1, 0, &hit));
    ASSERT_INVALID(kvsched_cache_create(NULL, NULL, NULL));
    ASSERT_INVALID(kvsched_cache_add_file(NULL, 0, 0, 1, NULL));
    ASSERT_INVALID(kvsched_cache_remove_file(NULL, 0, NULL));
    ASSERT_INVALID(kvsched_cache_prefetch(NULL, 0, &out, &out, &out, NULL));
    ASSERT_INVALID(kvsched_cache_prefetch(host.cache, 0, NULL, &out, &out, NULL));
    ASSERT_INVALID(kvsched_cache_prefetch(host.cache, 0, &out, NULL, &out, NULL));
    ASSERT_INVALID(kvsched_cache_prefetch(host.cache, 0, &out, &out, NULL, NULL));
    kvsched_cache_stats(host.cache, NULL, sizeof stats);
    kvsched_cache_stats(NULL, &stats, sizeof stats);
    ck_assert_uint_eq(stats.hits, 7);
    close_host(&host);
}

TEST(a_plain_lru_spends_no_time_on_ranking_and_sets_no_deadline)
{
    cache_host host;
    uint64_t out, next;
    open_host(&host, "cache_size=1MiB prefetch_share=0");
    ck_assert_int_eq(kvsched_cache_prefetch(host.cache, 5 * SECOND, &out, &out, &out, &next),
                     KVSCHED_AGAIN);
    ck_assert(next == KVSCHED_NEVER && host.cache->ranked_ns == 0);
    close_host(&host);
}
