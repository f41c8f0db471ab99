#include <libkvsched/splitter.h>
#include <math.h>
#include <stdio.h>

#include "sim/balance/split_trial.h"
#include "support/test.h"

static kvsched_splitter *splitter;

static kvsched_splitter_options defaults(void)
{
    kvsched_splitter_options options;
    kvsched_splitter_options_init(&options, sizeof options);
    return options;
}

static void start(const kvsched_splitter_options *options, size_t dimension, double share)
{
    kvsched_splitter_destroy(splitter);
    ASSERT_OK(kvsched_splitter_create(options, &splitter, NULL));
    ASSERT_OK(kvsched_splitter_start(splitter, 7, dimension, share, 0, NULL, NULL));
}

/* Sends `count` requests to each of the keys from `first` up to `end`, written as "0042". */
static void send(kvsched_access access, int first, int end, int count, uint64_t bytes)
{
    for (int number = first; number < end; number++) {
        char key[16];
        snprintf(key, sizeof key, "%04d", number);
        for (int i = 0; i < count; i++)
            kvsched_splitter_record(splitter, 7, access, key, 4, NULL, 0, bytes);
    }
}

static void scan(const char *first, const char *end, int count)
{
    for (int i = 0; i < count; i++)
        kvsched_splitter_record(splitter, 7, KVSCHED_ACCESS_SCAN, first, strlen(first), end,
                                strlen(end), 100);
}

static kvsched_split finish(kvsched_split_verdict verdict, const char *key)
{
    kvsched_split split;
    ASSERT_OK(kvsched_splitter_finish(splitter, KVSCHED_NEVER, &split, sizeof split, NULL));
    ck_assert_msg(split.verdict == verdict, "%s", split.reason);
    ck_assert_msg(split.key_bytes == strlen(key) && (!*key || !memcmp(split.key, key, strlen(key))),
                  "the key is \"%.*s\"", (int)split.key_bytes, (const char *)split.key);
    return split;
}

TEST(point_requests_split_exactly)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.25);
    send(KVSCHED_ACCESS_READ, 0, 1000, 1, 10);
    kvsched_splitter_record(splitter, 8, KVSCHED_ACCESS_READ, "other", 5, NULL, 0, 10);
    kvsched_split split = finish(KVSCHED_SPLIT_FOUND, "0250");
    ck_assert_double_eq(split.share, 0.25);
    ck_assert_uint_eq(split.requests, 1000);
}

TEST(each_dimension_weighs_requests_its_own_way)
{
    for (size_t dimension = 0; dimension < 2; dimension++) {
        start(NULL, dimension, 0.5);
        send(KVSCHED_ACCESS_WRITE, 0, 100, 1, 1000);
        send(KVSCHED_ACCESS_READ, 100, 263, 1, 0);
        finish(KVSCHED_SPLIT_FOUND, dimension == KVSCHED_DIMENSION_CPU ? "0100" : "0050");
    }
}

TEST(overlapping_scans_split_midway_between_the_bounds)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.3);
    for (int first = 0; first < 1000; first++) {
        char from[16], to[16];
        snprintf(from, sizeof from, "%04d", first);
        snprintf(to, sizeof to, "%04d", first + 101);
        scan(from, to, 1);
    }
    /* The lower bound is key 300, and the upper key 400. */
    ck_assert_double_eq_tol(finish(KVSCHED_SPLIT_FOUND, "0350").crossing, 0.1, 1e-9);
}

TEST(a_hot_key_is_reported_and_not_split)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 0, 100, 1, 10);
    send(KVSCHED_ACCESS_WRITE, 42, 43, 50000, 10);
    finish(KVSCHED_SPLIT_HOT_KEY, "0042");
}

TEST(load_beside_a_hot_key_is_split_off)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.3);
    send(KVSCHED_ACCESS_READ, 0, 400, 1, 10);
    send(KVSCHED_ACCESS_READ, 5, 6, 600, 10);
    ck_assert_double_eq_tol(finish(KVSCHED_SPLIT_FOUND, "0006").share, 0.606, 1e-9);
}

TEST_EACH(scans_that_span_the_region_are_reported, 2)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    scan("0000", _i ? "" : "0999", 900);
    send(KVSCHED_ACCESS_READ, 0, 400, 1, 10);
    finish(KVSCHED_SPLIT_WIDE_SCANS, "");
}

TEST(misses_never_make_an_empty_part)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 0, 10, 1, 10);
    send(KVSCHED_ACCESS_MISS, 10, 1000, 1, 0);
    finish(KVSCHED_SPLIT_ABSENT_KEYS, "");

    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 0, 1, 1, 10);
    send(KVSCHED_ACCESS_MISS, 1, 999, 1, 0);
    send(KVSCHED_ACCESS_READ, 999, 1000, 1, 10);
    finish(KVSCHED_SPLIT_FOUND, "0500");
}

TEST(an_idle_region_is_not_split)
{
    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 0, 99, 1, 10);
    finish(KVSCHED_SPLIT_FEW_REQUESTS, "");
}

static size_t row_of(void *context, void *key, size_t size, size_t capacity)
{
    (void)context, (void)key, (void)capacity;
    return size < 2 ? size : 2;
}

TEST(the_host_keeps_rows_whole)
{
    kvsched_splitter_options options = defaults();
    options.align = row_of;
    start(&options, KVSCHED_DIMENSION_CPU, 0.27);
    send(KVSCHED_ACCESS_READ, 0, 1000, 1, 10);
    ck_assert_double_eq(finish(KVSCHED_SPLIT_FOUND, "03").share, 0.3);

    start(&options, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 400, 500, 5, 10);
    scan("0410", "0420", 1000);
    finish(KVSCHED_SPLIT_HOT_KEY, "04");
}

static int backwards(void *context, const void *a, size_t a_size, const void *b, size_t b_size)
{
    (void)context;
    ASSERT(a_size == 4 && b_size == 4);
    return memcmp(b, a, 4);
}

TEST(a_comparator_orders_the_keys)
{
    kvsched_splitter_options options = defaults();
    options.compare = backwards;
    start(&options, KVSCHED_DIMENSION_CPU, 0.25);
    send(KVSCHED_ACCESS_READ, 0, 1000, 1, 10);
    finish(KVSCHED_SPLIT_FOUND, "0749");
}

TEST_EACH(keys_too_long_to_tell_apart_are_reported, 2)
{
    kvsched_splitter_options options = defaults();
    options.max_key_bytes = 1;
    options.compare = _i ? backwards : NULL;
    start(&options, KVSCHED_DIMENSION_CPU, 0.5);
    send(KVSCHED_ACCESS_READ, 0, 1000, 1, 10);
    finish(KVSCHED_SPLIT_LONG_KEYS, "");
}

TEST(it_finishes_once_and_only_at_the_deadline)
{
    kvsched_split split;
    kvsched_error error;
    uint64_t deadline;
    start(NULL, KVSCHED_DIMENSION_CPU, 0.5);
    ck_assert(kvsched_splitter_start(splitter, 7, 0, NAN, 5, NULL, &error) == KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "share");
    ASSERT_OK(kvsched_splitter_start(splitter, 7, 0, 0.5, 5, &deadline, NULL));
    ck_assert_uint_eq(deadline, 10000000005);
    const kvsched_status expected[] = {KVSCHED_AGAIN, KVSCHED_OK, KVSCHED_REFUSED};
    for (int i = 0; i < 3; i++)
        ck_assert_int_eq(
            kvsched_splitter_finish(splitter, deadline - 1 + i, &split, sizeof split, NULL),
            expected[i]);
    kvsched_splitter_counters counters;
    kvsched_splitter_stats(splitter, &counters, sizeof counters);
    ck_assert(counters.started == 2 && counters.declined == 1 && !counters.found);
}

TEST(sampling_allocates_nothing)
{
    test_heap heap;
    test_heap_init(&heap);
    kvsched_splitter_options options = defaults();
    options.base.allocator = &heap.allocator;
    start(&options, KVSCHED_DIMENSION_CPU, 0.5);
    long calls = heap.calls;
    send(KVSCHED_ACCESS_READ, 0, 2, 50000, 10);
    finish(KVSCHED_SPLIT_FOUND, "0001");
    ck_assert_int_eq(heap.calls, calls);
    kvsched_splitter_destroy(splitter);
    splitter = NULL;
}

static kvsched_status create(const kvsched_allocator *allocator)
{
    kvsched_splitter_options options = defaults();
    options.base.allocator = allocator;
    kvsched_splitter *made = NULL;
    kvsched_status status = kvsched_splitter_create(&options, &made, NULL);
    kvsched_splitter_destroy(made);
    return status;
}

TEST(survives_each_failed_allocation)
{
    fail_each_allocation(create);
}

TEST_EACH(splits_miss_their_share_by_under_five_percent, 2 * SIM_KEY_SKEWS)
{
    double by_load = 0, by_size = 0;
    for (int tenths = 1; tenths <= 9; tenths++) {
        sim_split_trial trial = {_i / 2, _i % 2, 0.1 * tenths, 20000, tenths};
        sim_split_errors errors;
        ASSERT_OK(sim_split_trial_run(&trial, &errors));
        by_load += errors.by_load / 9;
        by_size += errors.by_size / 9;
    }
    ck_assert_double_le(by_load, 0.05);
    ck_assert_double_ge(by_size, 2 * by_load);
}
