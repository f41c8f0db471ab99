#include "balance/clusters.h"

TEST_EACH(a_budget_that_the_plan_fits_changes_nothing, 12)
{
    kvsched_cluster *cluster = test_random_full_cluster(500 + _i);
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0.002;
    options.split = false;
    kvsched_plan_summary unlimited = test_plan(cluster, &options).summary;
    options.max_moves = unlimited.moves;
    options.max_bytes = unlimited.copied_bytes;
    kvsched_plan_summary limited = test_plan(cluster, &options).summary;
    ck_assert(limited.after == unlimited.after && limited.action_count == unlimited.action_count &&
              limited.copied_bytes == unlimited.copied_bytes);
    kvsched_cluster_destroy(cluster);
}

/* Nodes 1 and 2 carry 30 and 25, and each region's bytes carry 5. So 128 MiB can take 7.5 off the
 * first and 2.5 off the second, where whole regions would leave one at 25. */
TEST(a_budget_of_bytes_lowers_the_worst_nodes_to_one_level)
{
    kvsched_cluster *cluster = test_cluster(5, NULL);
    for (int id = 1; id <= 11; id++)
        test_add_region(cluster, test_region(id, id <= 6 ? "1" : "2", 5, 0));
    kvsched_plan_options options = test_plan_options("least-move");
    options.max_bytes = 128 * TEST_MIB;
    ck_assert_double_eq_tol(test_plan(cluster, &options).summary.after, 22.5 / 11 - 1, 0.01);
    kvsched_cluster_destroy(cluster);
}

/* With no budget, the many small regions are the cheaper to move. */
TEST(a_budget_of_moves_goes_to_the_heaviest_regions_whatever_their_size)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    for (int id = 1; id <= 21; id++) {
        kvsched_region region = test_region(id, "1", id == 21 ? 20 : 1, 0);
        region.size_bytes = id == 21 ? 1024 * TEST_MIB : TEST_MIB;
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0.1;
    ck_assert_uint_ge(test_plan(cluster, &options).summary.moves, 19);
    options.max_moves = 1;
    ck_assert_double_le(test_plan(cluster, &options).summary.after, 0.05);
    kvsched_cluster_destroy(cluster);
}
