#include <stdlib.h>

#include "support/test.h"

/* In the form that the writer gives: a node and a region with every field, and with the fewest. */
static const char canonical[] =
    "{\"version\": 1, \"dimensions\": [\"cpu\"],\n"
    " \"nodes\": [\n"
    "  {\"id\": 1, \"capacity\": [1]},\n"
    "  {\"id\": \"2\", \"capacity\": [2.5], \"zone\": \"a\", \"host\": \"h\", "
    "\"state\": \"draining\", \"disk_bytes\": \"18446744073709551615\", \"other_bytes\": 5, "
    "\"speed\": 3, \"may_lead\": false}],\n"
    " \"regions\": [\n"
    "  {\"id\": 0, \"bytes\": 9, \"replicas\": [1], \"leader\": 1, \"leader_load\": [4], "
    "\"follower_load\": [0]},\n"
    "  {\"id\": \"8\", \"bytes\": 9, \"replicas\": [1, \"2\"], \"leader\": 1, "
    "\"leader_load\": [4], \"follower_load\": [0.5], \"splittable\": false, \"pinned\": true}]}\n";

TEST(every_field_is_written_as_it_was_read_and_defaults_are_left_out)
{
    kvsched_file file = {sizeof file, .bytes = canonical, strlen(canonical)};
    kvsched_cluster *cluster;
    test_output written = {0};
    ASSERT_OK(kvsched_cluster_read_json(NULL, &file, 1, &cluster, NULL));
    ASSERT_OK(kvsched_cluster_write_json(cluster, test_capture, &written, NULL));
    ck_assert_str_eq(written.text, canonical);
    free(written.text);
    kvsched_cluster_destroy(cluster);
}

TEST(writing_no_cluster_is_an_error)
{
    ck_assert_int_eq(kvsched_cluster_write_json(NULL, test_capture, NULL, NULL), KVSCHED_INVALID);
}
