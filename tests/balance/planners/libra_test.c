#include "balance/clusters.h"
#include "sim/random.h"

/* The paper's model: equal nodes, two dimensions, and unreplicated regions that can be split. */
TEST_EACH(libra_ends_within_lambda, 60)
{
    static const double lambdas[] = {0.02, 0.05, 0.1};
    sim_random random = sim_random_start(_i, 0);
    unsigned nodes = 3 + sim_random_below(&random, 14);
    kvsched_cluster *cluster = test_cluster(nodes, NULL);
    for (uint64_t id = 0; id < 12 * (uint64_t)nodes; id++) {
        kvsched_region region = test_region(id, "1", sim_random_log_normal(&random, 100, 200),
                                            sim_random_log_normal(&random, 5e4, 1e5));
        region.leader = region.replicas[0] = 1 + sim_random_zipf(&random, nodes, 0.5);
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("libra");
    options.tolerance = lambdas[_i % 3];
    kvsched_plan_summary summary = test_plan(cluster, &options).summary;
    ck_assert_double_gt(summary.before, options.tolerance);
    ck_assert_double_le(summary.after, options.tolerance + 1e-9);
    kvsched_cluster_destroy(cluster);
}

TEST(libra_does_not_split_when_whole_regions_are_enough)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    for (uint64_t id = 0; id < 10; id++)
        test_add_region(cluster, test_region(id, "1", 1, 1));
    kvsched_plan_options options = test_plan_options("libra");
    kvsched_plan_summary summary = test_plan(cluster, &options).summary;
    ck_assert(summary.moves == 5 && summary.splits == 0);
    kvsched_cluster_destroy(cluster);
}

TEST(libra_cuts_parts_of_at_most_half_lambda)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "1", 200, 200));
    kvsched_plan_options options = test_plan_options("libra");
    kvsched_plan *plan;
    kvsched_region part;
    size_t index = 1;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    for (; kvsched_cluster_region(kvsched_plan_cluster(plan), index, &part, sizeof part); index++)
        ck_assert_double_le(part.leader_load[0], 100 * options.tolerance / 2);
    ck_assert_uint_ge(index, 39);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}
