#include "balance/sketch.h"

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

static const struct {
    test_sketch sketch;
    kvsched_cause cause;
} causes[] = {
    {{"...", {"12"}, "sd.", 'r'}, KVSCHED_CAUSE_LABELS},
    {{"...", {"12"}, ".dc"}, KVSCHED_CAUSE_NO_TARGET},
    {{"...", {"12"}, ".d.", 'i'}, KVSCHED_CAUSE_IMMOVABLE},
    {{"..", {"1"}, "s.", 'p'}, KVSCHED_CAUSE_LEADER_PREFERENCE},
};

TEST_EACH(each_new_rule_is_named_as_a_cause, COUNT(causes))
{
    kvsched_cluster *cluster = test_sketch_cluster(causes[_i].sketch);
    test_outcome outcome = test_plan(cluster, NULL);
    ck_assert_uint_gt(outcome.summary.blocker_count, 0);
    ck_assert_int_eq(outcome.first_blocker.cause, causes[_i].cause);
    kvsched_cluster_destroy(cluster);
}

static void label_all_but_the_third(kvsched_node *node)
{
    static const kvsched_label ssd = {"disk", "ssd"};
    node->labels = &ssd;
    node->label_count = node->id != 3;
    node->disk_bytes = node->id == 2 ? TEST_MIB : 0;
    node->state = node->id == 1 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

TEST(a_full_disk_on_a_node_with_the_labels_is_named_before_a_node_without_them)
{
    kvsched_cluster *cluster = test_cluster(3, label_all_but_the_third);
    kvsched_group group = {sizeof group, "g", &(kvsched_label){"disk", "ssd"}, 1};
    kvsched_region region = test_region(1, "1", 1, 1);
    region.group = group.name;
    ASSERT_OK(kvsched_cluster_add_group(cluster, &group, NULL));
    test_add_region(cluster, region);
    ck_assert_int_eq(test_plan(cluster, NULL).first_blocker.cause, KVSCHED_CAUSE_DISKS);
    kvsched_cluster_destroy(cluster);
}

static void load_the_first(kvsched_node *node)
{
    node->other_load[0] = node->id == 1 ? 10 : 0;
}

TEST(other_load_is_blamed_on_no_region_and_only_if_load_is_a_goal)
{
    kvsched_cluster *cluster = test_cluster(2, load_the_first);
    kvsched_plan_options options = test_plan_options("least-move");
    test_outcome outcome = test_plan(cluster, &options);
    ck_assert_str_eq(outcome.first_blocker.message,
                     "node 1 stays 100.0% over its share of cpu: load that no region explains is "
                     "200.0% of that share");
    options.goals = KVSCHED_GOAL_DATA;
    ck_assert_uint_eq(test_plan(cluster, &options).summary.blocker_count, 0);
    kvsched_cluster_destroy(cluster);
}
