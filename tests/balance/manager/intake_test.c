#include <math.h>
#include <stdlib.h>

#include "balance/manager/rig.h"
#include "sim/random.h"

static rig *steady_rig(void)
{
    rig *r = rig_create(3);
    rig_add(r, 1, "123", 10);
    rig_add(r, 1, "231", 10);
    rig_add(r, 1, "312", 10);
    rig_beats(r, 8);
    return r;
}

/* All that the manager knows of nodes and regions, as bytes. */
static test_output view_of(const rig *r)
{
    const kvs_view *view = &r->manager->view;
    test_output bytes = {0};
    test_capture(&bytes, (const char *)view->nodes.items,
                 view->nodes.count * sizeof(kvs_live_node));
    test_capture(&bytes, (const char *)view->regions.items,
                 view->regions.count * sizeof(kvs_live_region));
    return bytes;
}

/* From a block of its own, so that a sanitizer sees any read past its end. */
static kvsched_status offer(rig *r, const uint8_t *message, size_t size, kvsched_error *error)
{
    uint8_t *copy = malloc(size ? size : 1);
    ASSERT(copy);
    test_output before = view_of(r);
    kvsched_status status =
        kvsched_manager_heartbeat(r->manager, memcpy(copy, message, size), size, r->now_ns, error);
    test_output after = view_of(r);
    ASSERT(!status || (after.size == before.size && !memcmp(after.text, before.text, after.size)));
    free(before.text);
    free(after.text);
    free(copy);
    return status;
}

TEST_EACH(a_message_of_the_wrong_length_is_refused_and_changes_nothing, KVS_LAYERS)
{
    uint8_t message[4096] = {0};
    rig *r = steady_rig();
    rig_add(r, 2, "178", 5);
    size_t size = rig_encode(r, 1, _i, message);
    for (size_t cut = 0; cut < size + 3; cut++)
        ASSERT(cut == size || offer(r, message, cut, NULL) == KVSCHED_INVALID);
    ck_assert_uint_eq(rig_stats(r).refused_heartbeats, size + 2);
    ASSERT_OK(offer(r, message, size, NULL));
    rig_destroy(r);
}

TEST_EACH(a_damaged_message_is_taken_whole_or_not_at_all, KVS_LAYERS)
{
    sim_random random = sim_random_start(1, _i);
    unsigned refused = 0;
    for (int trial = 0; trial < 1000; trial++) {
        uint8_t message[4096];
        rig *r = steady_rig();
        size_t size = rig_encode(r, 1, _i, message);
        for (int flips = 1 + trial % 3; flips--;)
            message[sim_random_below(&random, size)] = sim_random_bits(&random);
        refused += offer(r, message, size, NULL) != KVSCHED_OK;
        for (uint64_t beat = 0, next_ns; beat < 3; beat++)
            ASSERT_OK(kvsched_manager_run(r->manager, r->now_ns += RIG_BEAT_NS, &next_ns, NULL));
        rig_destroy(r);
    }
    ck_assert_uint_gt(refused, 300);
}

TEST_EACH(a_bad_load_is_refused_by_name, 3)
{
    static const double loads[] = {-1, NAN, INFINITY};
    static const char *const words[] = {"\"load\" is negative", "\"load\" is NaN",
                                        "\"load\" is too large"};
    uint8_t message[4096];
    kvsched_error error;
    rig *r = steady_rig();
    r->regions[1].cpu = loads[_i];
    ck_assert_int_eq(offer(r, message, rig_encode(r, 1, KVS_NODE_LAYER, message), &error),
                     KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, words[_i]);
    rig_destroy(r);
}

TEST(a_newer_version_or_other_dimensions_are_refused)
{
    uint8_t message[4096];
    kvsched_error error;
    rig *r = steady_rig();
    size_t size = rig_encode(r, 1, KVS_NODE_LAYER, message);
    message[1]++;
    ck_assert_int_eq(offer(r, message, size, &error), KVSCHED_UNSUPPORTED);
    ASSERT_CONTAINS(error.message, "version 2");
    size = kvs_put_end(kvs_put_header(message, &(kvs_header){KVS_REGION_LAYER, 3, 1, 1, 99})) -
           message;
    ck_assert_int_eq(offer(r, message, size, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"dimensions\" is 3");
    rig_destroy(r);
}

TEST_EACH(repeated_and_outdated_messages_are_stale, KVS_LAYERS)
{
    uint8_t older[4096], newer[4096];
    rig *r = steady_rig();
    size_t older_size = rig_encode(r, 1, _i, older);
    r->nodes[1].sequence += _i == KVS_REGION_LAYER ? 64 : 0;
    size_t newer_size = rig_encode(r, 1, _i, newer);
    ASSERT_OK(offer(r, newer, newer_size, NULL));
    ck_assert_int_eq(offer(r, newer, newer_size, NULL), KVSCHED_STALE);
    ck_assert_int_eq(offer(r, older, older_size, NULL), KVSCHED_STALE);

    older_size = rig_encode(r, 1, KVS_REGION_LAYER, older);
    r->nodes[1].epoch++;
    r->nodes[1].sequence = 0;
    ASSERT_OK(offer(r, newer, rig_encode(r, 1, KVS_REGION_LAYER, newer), NULL));
    ck_assert_int_eq(offer(r, older, older_size, NULL), KVSCHED_STALE);
    ck_assert_uint_eq(rig_stats(r).stale_heartbeats, 3);
    rig_destroy(r);
}

TEST(an_overtaken_message_tells_only_of_regions_that_the_newer_one_did_not)
{
    uint8_t older[4096], newer[4096];
    rig *r = steady_rig();
    rig_add(r, 1, "123", 1);
    size_t size = rig_encode(r, 1, KVS_REGION_LAYER, older);
    r->region_count--;
    r->regions[1].bytes = 77;
    ASSERT_OK(offer(r, newer, rig_encode(r, 1, KVS_REGION_LAYER, newer), NULL));
    ASSERT_OK(offer(r, older, size, NULL));
    ck_assert_int_eq(offer(r, older, size, NULL), KVSCHED_STALE);
    ASSERT(kvs_view_region(&r->manager->view, 4));
    ck_assert_uint_eq(kvs_view_region(&r->manager->view, 1)->size_bytes, 77);
    rig_destroy(r);
}

TEST(a_deposed_leaders_report_is_ignored)
{
    uint8_t deposed[4096], heir[4096];
    rig *r = steady_rig();
    size_t size = rig_encode(r, 1, KVS_REGION_LAYER, deposed);
    r->regions[1] = (rig_region){"213", 2, .cpu = 10};
    ASSERT_OK(offer(r, heir, rig_encode(r, 2, KVS_REGION_LAYER, heir), NULL));
    ASSERT_OK(offer(r, deposed, size, NULL));
    ck_assert_uint_eq(rig_stats(r).stale_regions, 1);
    ck_assert_uint_eq(
        kvs_live_node_at(r->manager, kvs_view_region(&r->manager->view, 1)->leader)->id, 2);
    rig_destroy(r);
}

TEST(a_region_that_nobody_reports_is_forgotten)
{
    rig *r = steady_rig();
    rig_add(r, 1, "123", 0);
    rig_beats(r, 1);
    ck_assert_uint_eq(rig_stats(r).regions, 4);
    r->region_count--;
    rig_beats(r, 50);
    ck_assert_uint_eq(rig_stats(r).regions, 3);
    rig_destroy(r);
}

TEST(a_long_silence_of_its_nodes_does_not_count_against_a_cold_region)
{
    rig *r = steady_rig();
    rig_add(r, 1, "123", 0);
    rig_beats(r, 1);
    r->region_count--;
    for (int silent = 1; silent >= 0; silent--) {
        for (unsigned n = 1; n <= 3; n++)
            r->nodes[n].silent = silent;
        rig_beats(r, silent ? 60 : 12);
    }
    ck_assert_uint_eq(rig_stats(r).regions, 4);
    rig_destroy(r);
}
