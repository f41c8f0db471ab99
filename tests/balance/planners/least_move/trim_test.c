#include "balance/clusters.h"

/* The curve's last point is the plan's best prefix. */
TEST_EACH(balancing_the_rest_does_not_raise_the_worst_node_again, 30)
{
    kvsched_cluster *cluster = test_random_cluster(700 + _i);
    kvsched_plan_options options = test_plan_options("least-move");
    kvsched_plan *plan;
    kvsched_plan_summary summary;
    kvsched_budget_point point;
    options.effort = 0.002;
    options.split = false;
    options.tolerance = 0;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    kvsched_plan_summarize(plan, &summary, sizeof summary);
    for (size_t i = 0; kvsched_plan_budget_point(plan, i, &point, sizeof point); i++)
        ck_assert_double_ge(point.imbalance, summary.after - 1e-8);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

/* Node 1 is at over twice its share for good. Each cold region carries a fifth of the average. */
TEST(a_node_that_is_far_over_keeps_the_cold_regions_that_would_barely_lower_it)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    kvsched_region giant = test_region(999, "1", 300, 300);
    giant.pinned = true;
    test_add_region(cluster, giant);
    test_add_region(cluster, test_region(998, "1", 100, 100));
    for (int id = 1; id <= 98; id++)
        test_add_region(cluster, test_region(id, "1", 1, 1));
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.moves, 1);
    kvsched_cluster_destroy(cluster);
}
