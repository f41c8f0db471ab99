#include "balance/clusters.h"

static void drain_the_third(kvsched_node *node)
{
    node->state = node->id == 3 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

TEST(a_draining_node_comes_first_and_then_the_most_overloaded)
{
    static const char *const messages[] = {
        "draining node 3 keeps 1 of its replicas: region 3 is pinned",
        "node 2 stays 140.0% over its share of cpu: region 2 (240.0% of that share) is pinned",
        "node 1 stays 60.0% over its share of cpu: region 1 (160.0% of that share) is pinned",
    };
    kvsched_cluster *cluster = test_cluster(5, drain_the_third);
    kvsched_region regions[] = {test_region(1, "1", 40, 0), test_region(2, "2", 60, 0),
                                test_region(3, "3", 0, 0)};
    kvsched_plan *plan;
    kvsched_blocker blocker;
    for (int i = 0; i < COUNT(regions); i++) {
        regions[i].pinned = true;
        test_add_region(cluster, regions[i]);
    }
    ASSERT_OK(kvsched_plan_create(cluster, NULL, &plan, NULL));
    for (int i = 0; i < COUNT(messages); i++) {
        ck_assert(kvsched_plan_blocker(plan, i, &blocker, sizeof blocker));
        ck_assert_str_eq(blocker.message, messages[i]);
    }
    ck_assert(!kvsched_plan_blocker(plan, COUNT(messages), &blocker, sizeof blocker));
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST(a_planner_that_has_met_its_own_aim_blames_no_region)
{
    kvsched_cluster *cluster = test_cluster(2, NULL);
    test_add_region(cluster, test_region(1, "1", 30, 0));
    test_add_region(cluster, test_region(2, "2", 10, 0));
    kvsched_plan_options options = test_plan_options("alor");
    test_outcome outcome = test_plan(cluster, &options);
    ck_assert_str_eq(outcome.first_blocker.message,
                     "node 1 stays 50.0% over its share of cpu: the planner has met its own aim");
    kvsched_cluster_destroy(cluster);
}
