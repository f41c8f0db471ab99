#include <math.h>
#include <stdlib.h>

#include "balance/manager/manager.h"
#include "balance/manager/testbed.h"
#include "sim/random.h"

static testbed *steady_testbed(void)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 1, "123", 10);
    testbed_add(bed, 1, "231", 10);
    testbed_add(bed, 1, "312", 10);
    testbed_beats(bed, 8);
    return bed;
}

/* All that the manager knows of nodes and regions, as bytes. */
static test_output view_of(const testbed *bed)
{
    const kvs_view *view = &bed->manager->view;
    test_output bytes = {0};
    test_capture(&bytes, (const char *)view->nodes.items,
                 view->nodes.count * sizeof(kvs_live_node));
    test_capture(&bytes, (const char *)view->regions.items,
                 view->regions.count * sizeof(kvs_live_region));
    return bytes;
}

/* From a block of its own, so that a sanitizer sees any read past its end. */
static kvsched_status offer(testbed *bed, const uint8_t *message, size_t size, kvsched_error *error)
{
    uint8_t *copy = malloc(size ? size : 1);
    ASSERT(copy);
    test_output before = view_of(bed);
    kvsched_status status = kvsched_manager_heartbeat(bed->manager, memcpy(copy, message, size),
                                                      size, bed->now_ns, error);
    test_output after = view_of(bed);
    ASSERT(!status || (after.size == before.size && !memcmp(after.text, before.text, after.size)));
    free(before.text);
    free(after.text);
    free(copy);
    return status;
}

TEST_EACH(a_message_of_the_wrong_length_is_refused_and_changes_nothing, KVS_LAYERS)
{
    uint8_t message[TESTBED_MESSAGE_BYTES] = {0};
    testbed *bed = steady_testbed();
    testbed_add(bed, 2, "178", 5);
    size_t size = testbed_encode(bed, 1, _i, message);
    for (size_t cut = 0; cut < size + 3; cut++)
        ASSERT(cut == size || offer(bed, message, cut, NULL) == KVSCHED_INVALID);
    ck_assert_uint_eq(testbed_stats(bed).refused_heartbeats, size + 2);
    ASSERT_OK(offer(bed, message, size, NULL));
    testbed_destroy(bed);
}

TEST_EACH(a_damaged_message_is_taken_whole_or_not_at_all, KVS_LAYERS)
{
    sim_random random = sim_random_start(1, _i);
    unsigned refused = 0;
    for (int trial = 0; trial < 1000; trial++) {
        uint8_t message[TESTBED_MESSAGE_BYTES];
        testbed *bed = steady_testbed();
        size_t size = testbed_encode(bed, 1, _i, message);
        for (int flips = 1 + trial % 3; flips--;)
            message[sim_random_below(&random, size)] = sim_random_bits(&random);
        refused += offer(bed, message, size, NULL) != KVSCHED_OK;
        for (uint64_t beat = 0, next_ns; beat < 3; beat++)
            ASSERT_OK(
                kvsched_manager_run(bed->manager, bed->now_ns += TESTBED_BEAT_NS, &next_ns, NULL));
        testbed_destroy(bed);
    }
    ck_assert_uint_gt(refused, 300);
}

TEST_EACH(a_bad_load_is_refused_by_name, 3)
{
    static const double loads[] = {-1, NAN, INFINITY};
    static const char *const words[] = {"\"load\" is negative", "\"load\" is NaN",
                                        "\"load\" is too large"};
    uint8_t message[TESTBED_MESSAGE_BYTES];
    kvsched_error error;
    testbed *bed = steady_testbed();
    bed->regions[1].cpu = loads[_i];
    ck_assert_int_eq(offer(bed, message, testbed_encode(bed, 1, KVS_NODE_LAYER, message), &error),
                     KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, words[_i]);
    testbed_destroy(bed);
}

TEST(a_newer_version_or_other_dimensions_are_refused)
{
    uint8_t message[TESTBED_MESSAGE_BYTES];
    kvsched_error error;
    testbed *bed = steady_testbed();
    size_t size = testbed_encode(bed, 1, KVS_NODE_LAYER, message);
    message[1]++;
    ck_assert_int_eq(offer(bed, message, size, &error), KVSCHED_UNSUPPORTED);
    ASSERT_CONTAINS(error.message, "version 2");
    size = kvs_put_end(kvs_put_header(message, &(kvs_header){KVS_REGION_LAYER, 3, 1, 1, 99})) -
           message;
    ck_assert_int_eq(offer(bed, message, size, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"dimensions\" is 3");
    testbed_destroy(bed);
}

TEST_EACH(repeated_and_outdated_messages_are_stale, KVS_LAYERS)
{
    uint8_t older[TESTBED_MESSAGE_BYTES], newer[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    size_t older_size = testbed_encode(bed, 1, _i, older);
    bed->nodes[1].sequence += _i == KVS_REGION_LAYER ? 64 : 0;
    size_t newer_size = testbed_encode(bed, 1, _i, newer);
    ASSERT_OK(offer(bed, newer, newer_size, NULL));
    ck_assert_int_eq(offer(bed, newer, newer_size, NULL), KVSCHED_STALE);
    ck_assert_int_eq(offer(bed, older, older_size, NULL), KVSCHED_STALE);

    older_size = testbed_encode(bed, 1, KVS_REGION_LAYER, older);
    bed->nodes[1].epoch++;
    bed->nodes[1].sequence = 0;
    ASSERT_OK(offer(bed, newer, testbed_encode(bed, 1, KVS_REGION_LAYER, newer), NULL));
    ck_assert_int_eq(offer(bed, older, older_size, NULL), KVSCHED_STALE);
    ck_assert_uint_eq(testbed_stats(bed).stale_heartbeats, 3);
    testbed_destroy(bed);
}

TEST(an_overtaken_message_tells_only_of_regions_that_the_newer_one_did_not)
{
    uint8_t older[TESTBED_MESSAGE_BYTES], newer[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    testbed_add(bed, 1, "123", 1);
    size_t size = testbed_encode(bed, 1, KVS_REGION_LAYER, older);
    bed->region_count--;
    bed->regions[1].bytes = 77;
    ASSERT_OK(offer(bed, newer, testbed_encode(bed, 1, KVS_REGION_LAYER, newer), NULL));
    ASSERT_OK(offer(bed, older, size, NULL));
    ck_assert_int_eq(offer(bed, older, size, NULL), KVSCHED_STALE);
    ASSERT(kvs_view_region(&bed->manager->view, 4));
    ck_assert_uint_eq(kvs_view_region(&bed->manager->view, 1)->size_bytes, 77);
    testbed_destroy(bed);
}

TEST(a_deposed_leaders_report_is_ignored)
{
    uint8_t deposed[TESTBED_MESSAGE_BYTES], successor[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    size_t size = testbed_encode(bed, 1, KVS_REGION_LAYER, deposed);
    bed->regions[1] = (testbed_region){"213", 2, .cpu = 10};
    ASSERT_OK(offer(bed, successor, testbed_encode(bed, 2, KVS_REGION_LAYER, successor), NULL));
    ASSERT_OK(offer(bed, deposed, size, NULL));
    ck_assert_uint_eq(testbed_stats(bed).stale_regions, 1);
    ck_assert_uint_eq(
        kvs_view_node(&bed->manager->view, kvs_view_region(&bed->manager->view, 1)->leader)->id, 2);
    testbed_destroy(bed);
}

TEST(a_region_that_nobody_reports_is_forgotten)
{
    testbed *bed = steady_testbed();
    testbed_add(bed, 1, "123", 0);
    testbed_beats(bed, 1);
    ck_assert_uint_eq(testbed_stats(bed).regions, 4);
    bed->region_count--;
    testbed_beats(bed, 50);
    ck_assert_uint_eq(testbed_stats(bed).regions, 3);
    testbed_destroy(bed);
}

TEST(a_long_silence_of_its_nodes_does_not_count_against_a_cold_region)
{
    testbed *bed = steady_testbed();
    testbed_add(bed, 1, "123", 0);
    testbed_beats(bed, 1);
    bed->region_count--;
    for (int silent = 1; silent >= 0; silent--) {
        for (unsigned n = 1; n <= 3; n++)
            bed->nodes[n].silent = silent;
        testbed_beats(bed, silent ? 60 : 12);
    }
    ck_assert_uint_eq(testbed_stats(bed).regions, 4);
    testbed_destroy(bed);
}

TEST_EACH(a_restarted_node_counts_its_messages_from_1_again, KVS_LAYERS)
{
    uint8_t message[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    bed->nodes[1].epoch++;
    bed->nodes[1].sequence = 0;
    for (int i = 0; i < 4; i++)
        ASSERT_OK(offer(bed, message, testbed_encode(bed, 1, _i, message), NULL));
    testbed_destroy(bed);
}

/* A gap of a whole window must clear it, and a shorter one must shift it. */
TEST_EACH(a_region_message_that_was_skipped_is_accepted_once, 2)
{
    uint8_t skipped[TESTBED_MESSAGE_BYTES], newer[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    bed->nodes[1].sequence += _i ? 61 : 0;
    size_t size = testbed_encode(bed, 1, KVS_REGION_LAYER, skipped);
    bed->nodes[1].sequence++;
    ASSERT_OK(offer(bed, newer, testbed_encode(bed, 1, KVS_REGION_LAYER, newer), NULL));
    ASSERT_OK(offer(bed, skipped, size, NULL));
    ck_assert_int_eq(offer(bed, skipped, size, NULL), KVSCHED_STALE);
    ck_assert_uint_eq(testbed_stats(bed).refused_heartbeats, 0);
    testbed_destroy(bed);
}

TEST(a_region_message_is_stale_when_it_is_repeated_after_a_newer_one)
{
    uint8_t older[TESTBED_MESSAGE_BYTES], newer[TESTBED_MESSAGE_BYTES];
    testbed *bed = steady_testbed();
    size_t size = testbed_encode(bed, 1, KVS_REGION_LAYER, older);
    ASSERT_OK(offer(bed, older, size, NULL));
    ASSERT_OK(offer(bed, newer, testbed_encode(bed, 1, KVS_REGION_LAYER, newer), NULL));
    ck_assert_int_eq(offer(bed, older, size, NULL), KVSCHED_STALE);
    testbed_destroy(bed);
}

TEST(a_followers_report_is_not_compared_with_its_leaders_sequence_number)
{
    uint8_t older[TESTBED_MESSAGE_BYTES], newer[TESTBED_MESSAGE_BYTES];
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "12", 10);
    testbed_beats(bed, 1);
    size_t size = testbed_encode(bed, 2, KVS_REGION_LAYER, older);
    testbed_beats(bed, 1);
    ASSERT_OK(offer(bed, newer, testbed_encode(bed, 2, KVS_REGION_LAYER, newer), NULL));
    ASSERT_OK(offer(bed, older, size, NULL));
    ck_assert_uint_eq(testbed_stats(bed).stale_regions, 0);
    testbed_destroy(bed);
}

TEST(a_follower_that_its_leader_does_not_list_gives_one_sample)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 10);
    testbed_beats(bed, 1);
    bed->regions[1].replicas[1] = '2';
    testbed_heartbeat(bed, 2);
    ck_assert_float_eq(kvs_view_region(&bed->manager->view, 1)->loads[KVS_FOLLOWER].beats, 1);
    testbed_destroy(bed);
}

TEST(a_range_is_kept_through_reports_without_one_until_the_epoch_changes)
{
    testbed *bed = testbed_create(1);
    testbed_add(bed, 1, "1", 10);
    bed->options.merge = bed->options.move_replica;
    testbed_beats(bed, 1);
    bed->options.merge = NULL;
    testbed_beats(bed, 1);
    ck_assert_uint_eq(kvs_view_region(&bed->manager->view, 1)->end_hash, 2);
    bed->regions[1].epoch++;
    testbed_beats(bed, 1);
    ck_assert_uint_eq(kvs_view_region(&bed->manager->view, 1)->end_hash, 0);
    testbed_destroy(bed);
}

static double variance_of_node_1(const testbed *bed)
{
    return kvs_view_node(&bed->manager->view, 0)->relative_variance[0];
}

/* From 10 to 30 is a relative step of 1, which counts as a variance of 0.5. */
TEST(a_step_in_a_nodes_total_counts_in_full_only_among_the_first_samples)
{
    for (unsigned samples = 1; samples <= 10; samples += 9) {
        testbed *bed = testbed_create(1);
        testbed_add(bed, 1, "1", 10);
        testbed_beats(bed, samples);
        bed->regions[1].cpu = 30;
        testbed_beats(bed, 1);
        ck_assert_double_eq_tol(variance_of_node_1(bed), samples == 1 ? 0.5 : 0.0025 / 10, 1e-9);
        testbed_destroy(bed);
    }
}

TEST(the_managers_own_orders_add_nothing_to_a_nodes_variance)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 2, "1", 10);
    testbed_beats(bed, 20);
    ck_assert_uint_eq(bed->order_count, 1);
    ck_assert_double_eq(variance_of_node_1(bed), 0);
    testbed_destroy(bed);
}
