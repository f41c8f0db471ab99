#include <stdio.h>
#include <stdlib.h>

#include "balance/clusters.h"

#define HEAD "{\"version\": 1, \"dimensions\": [\"cpu\"],\n"
#define NODES "\"nodes\": [{\"id\": 1}, {\"id\": 2, \"zone\": \"z\\u00e9\"}],\n"
#define REGION(fields) "\"regions\": [\n{\"id\": 7, \"bytes\": 9, \"replicas\": [1], " fields "}]}"
#define CLEAN HEAD NODES REGION("\"leader\": 1, \"leader_load\": [4]")

static kvsched_status read_bytes(const void *bytes, size_t size, const kvsched_allocator *allocator,
                                 test_output *written, kvsched_error *error)
{
    kvsched_file file = {sizeof file, .name = "c.json", bytes, size};
    kvsched_cluster_options options;
    kvsched_cluster *cluster = NULL;
    kvsched_cluster_options_init(&options, sizeof options);
    options.base.allocator = allocator;
    kvsched_status status = kvsched_cluster_read_json(&options, &file, 1, &cluster, error);
    ASSERT(!cluster == (status != KVSCHED_OK));
    if (cluster && written)
        status = kvsched_cluster_write_json(cluster, test_capture, written, error);
    kvsched_cluster_destroy(cluster);
    return status;
}

static void assert_reads_like(const void *bytes, size_t size, const char *clean)
{
    test_output got = {0}, wanted = {0};
    ASSERT_OK(read_bytes(bytes, size, NULL, &got, NULL));
    ASSERT_OK(read_bytes(clean, strlen(clean), NULL, &wanted, NULL));
    ck_assert_str_eq(got.text, wanted.text);
    free(got.text);
    free(wanted.text);
}

static const char *const spellings[] = {
    "\xEF\xBB\xBF" CLEAN "\r\n",
    "{\"regions\":[{\"leader_load\":[4.0],\"leader\":1,\"x\":{\"id\":[]},\"replicas\":[1],\r\n"
    "\"bytes\":9e0,\"id\":7}],\"note\":\"} ]\\\"\",\r\n" NODES
    "\"dimensions\":[\"cpu\"],\"version\":1}",
    /* Valid JSON that jansson would reject, in members that we don't read. */
    HEAD "\"ts\": 18446744073709551615, \"x\": [1e999, \"\\u0000\", {\"a\": 1, \"a\": 2}],\n" NODES
        REGION("\"leader\": 1, \"leader_load\": [4]"),
};

TEST_EACH(marks_line_ends_key_order_and_unknown_fields_change_nothing, COUNT(spellings))
{
    assert_reads_like(spellings[_i], strlen(spellings[_i]), CLEAN);
}

TEST_EACH(utf16_reads_in_either_order_with_or_without_a_mark, 4)
{
    unsigned char wide[2 * sizeof CLEAN] = {0};
    size_t big = _i & 1, skip = _i & 2;
    wide[big] = 0xFF, wide[!big] = 0xFE;
    for (size_t i = 0; i < strlen(CLEAN); i++)
        wide[2 + 2 * i + big] = CLEAN[i];
    assert_reads_like(wide + skip, sizeof wide - skip, CLEAN);
}

TEST_EACH(a_written_cluster_reads_back_whole, 20)
{
    kvsched_cluster *cluster = test_random_cluster(_i);
    test_output first = {0}, second = {0};
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &first, NULL));
    ASSERT_OK(read_bytes(first.text, first.size, NULL, &second, NULL));
    ck_assert(!strcmp(first.text, second.text));
    free(first.text);
    free(second.text);
    kvsched_cluster_destroy(cluster);
}

/* An unknown member sends a region to jansson, past the fast path. */
static void assert_fast_path_agrees(const char *members)
{
    char text[1000];
    test_output written[2] = {0};
    kvsched_status status[2];
    for (int slow = 0; slow < 2; slow++) {
        int size = snprintf(text, sizeof text, HEAD NODES "\"regions\": [{%s%s}]}",
                            slow ? "\"x\": 0, " : "", members);
        status[slow] = read_bytes(text, size, NULL, &written[slow], NULL);
    }
    if (status[0] != status[1] || (!status[0] && strcmp(written[0].text, written[1].text) != 0))
        ck_abort_msg("the two ways differ on %s", members);
    free(written[0].text);
    free(written[1].text);
}

TEST(a_region_with_any_one_character_changed_reads_as_jansson_reads_it)
{
    char members[] = "\"id\": 922337203685477580 , \"bytes\": 10, \"replicas\": [1 , 2], "
                     "\"leader\": 2, \"leader_load\": [ 0.30000000000000004], \"pinned\": true, "
                     "\"splittable\": false, \"follower_load\": [ 123456789.01234 ]";
    for (char *at = members; *at; at++) {
        char original = *at;
        for (const char *other = "019.e-+, \n\":[]{}\\x"; *other; other++) {
            *at = *other;
            assert_fast_path_agrees(members);
        }
        *at = original;
    }
    assert_fast_path_agrees("\"id\": 1, \"bytes\": 1, \"replicas\": [1, 2], \"leader\": 1, "
                            "\"leader_load\": [1]");
}

static const char *const faults[][2] = {
    {"", "c.json: the input is empty"},
    {"{}", "neither a cluster file"},
    {CLEAN " x", "line 4: expected nothing after"},
    {HEAD NODES "\"regions\": [{\"id\": 7", "line 3: expected ',' or '}', but the text ends"},
    {"{\"version\": 3, \"nodes\": []}", "\"version\" is 3"},
    {HEAD "\"nodes\": [{\"id\": 1},], \"regions\": []}", "line 2: expected a value"},
    {HEAD "\"nodes\": [{\"id\": 1}, {\"id\": 1}], \"regions\": []}", "nodes[1]: node 1:"},
    {HEAD "\"nodes\": [{\"id\": 1, \"state\": \"gone\"}]}", "node 1: \"state\""},
    {HEAD "\"nodes\": [{\"id\": 1, \"capacity\": [0]}]}", "node 1: \"capacity\""},
    {HEAD "\"nodes\": [{\"id\": 18446744073709551615}]}", "goes in quotes"},
    {HEAD NODES REGION("\"leader\": 1"), "line 4, regions[0]: region 7: \"leader_load\""},
    {HEAD NODES REGION("\"leader\": 1, \"leader_load\": [-1]"), "region 7: \"leader_load\""},
    {HEAD NODES REGION("\"leader\": 1, \"leader_load\": [1, 2]"), "one number for each dimension"},
    {HEAD NODES REGION("\"leader\": 1, \"leader_load\": [NaN]"),
     "line 4: expected a value near 'NaN]"},
    {HEAD NODES REGION("\"leader\": 2, \"leader_load\": [1]"), "\"leader\" 2 is not one of its"},
    {HEAD NODES REGION("\"leader\": 1, \"leader\": 1"), "line 4: duplicate"},
    {HEAD NODES "\"notes\": [tru,,, @@ {:}],\n\"regions\": []}",
     "c.json: line 3: expected a value near 'tru"},
    {HEAD NODES "\"regions\": [],\n\"notes\": {\"a\": 1 \"b\": 2}}", "line 4: expected ',' or '}'"},
    /* Members that only another kind of file uses. */
    {HEAD NODES "\"stores\": [,], \"regions\": []}", "line 3: expected a value"},
    {"{\"stores\": [],\n\"regions\": [{:}]}", "line 2: expected a member's name"},
    {"{\"as_peer\": {},\n\"version\": [1 2]}", "line 2: expected ',' or ']'"},
};

TEST_EACH(a_fault_is_named_with_its_place, COUNT(faults))
{
    kvsched_error error;
    ck_assert(read_bytes(faults[_i][0], strlen(faults[_i][0]), NULL, NULL, &error) != KVSCHED_OK);
    ASSERT_CONTAINS(error.message, faults[_i][1]);
}

TEST_EACH(an_allocator_without_its_size_is_refused, 2)
{
    kvsched_allocator allocator = {_i * sizeof(size_t)};
    kvsched_error error;
    ck_assert_int_eq(read_bytes(CLEAN, strlen(CLEAN), &allocator, NULL, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "allocator");
}

TEST(deep_nesting_is_refused)
{
    char text[1000] = "{\"x\": ";
    kvsched_error error;
    memset(text + 6, '[', sizeof text - 6);
    ck_assert_int_eq(read_bytes(text, sizeof text, NULL, NULL, &error), KVSCHED_LIMIT);
    ASSERT_CONTAINS(error.message, "limit of 64");
}

static kvsched_status read_clean(const kvsched_allocator *allocator)
{
    return read_bytes(CLEAN, strlen(CLEAN), allocator, NULL, NULL);
}

TEST(reading_survives_each_failed_allocation)
{
    fail_each_allocation(read_clean);
}
