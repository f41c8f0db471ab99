#include "balance/clusters.h"

TEST(a_dimension_that_is_named_twice_is_rejected)
{
    kvsched_cluster_options options;
    kvsched_cluster *cluster = NULL;
    kvsched_error error;
    kvsched_cluster_options_init(&options, sizeof options);
    options.dimensions[0] = options.dimensions[2] = "cpu";
    options.dimensions[1] = "io";
    ck_assert_int_eq(kvsched_cluster_create(&options, &cluster, &error), KVSCHED_INVALID);
    ASSERT_CONTAINS(error.message, "\"cpu\" is named twice");
    ck_assert(!cluster);
}

TEST(a_null_cluster_is_an_error_or_has_nothing_in_it)
{
    kvsched_node node = {sizeof node, 1};
    kvsched_region region = test_region(1, "1", 1, 1);
    kvsched_cluster_summary summary = {.node_count = 7};
    ck_assert_int_eq(kvsched_cluster_create(NULL, NULL, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_cluster_add_node(NULL, &node, NULL), KVSCHED_INVALID);
    ck_assert_int_eq(kvsched_cluster_add_region(NULL, &region, NULL), KVSCHED_INVALID);
    ck_assert(!kvsched_cluster_node(NULL, 0, &node, sizeof node));
    ck_assert(!kvsched_cluster_region(NULL, 0, &region, sizeof region));
    kvsched_cluster_summarize(NULL, &summary, sizeof summary);
    ck_assert_uint_eq(summary.node_count, 7);
}
