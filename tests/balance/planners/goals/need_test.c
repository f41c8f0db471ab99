/* Each action names the need that it serves. */
#include <stdlib.h>

#include "balance/planners/goals/jobs.h"

static const kvsched_label fast = {"disk", "ssd"};

static void adjust(kvsched_node *node)
{
    node->zone = node->id <= 2 ? "a" : NULL;
    node->labels = &fast;
    node->label_count = node->id >= 4;
    node->never_leads = node->id == 3;
    node->disk_bytes = node->id == 6 ? 64 * TEST_MIB : 0;
}

static void assert_reasons(kvsched_cluster *cluster, uint64_t goals, const char *expected)
{
    kvsched_plan_options options = job_options(goals);
    char *reasons = job_reasons(cluster, &options);
    ASSERT_CONTAINS(reasons, expected);
    free(reasons);
    kvsched_cluster_destroy(cluster);
}

static const struct {
    const char *replicas, *group, *reason;
} misplaced[] = {
    {"12", NULL, " shares a failure domain with another replica\n"},
    {"41", "on ssd", "node 1 lacks a label that the region's group requires\n"},
    {"34", NULL, "node 3 may not lead\n"},
    {"14", "led from ssd", "node 1 is not a leader that the region's group prefers\n"},
    {"6", NULL, "node 6 is over its disk's limit\n"},
};

TEST_EACH(a_step_for_placement_names_what_was_wrong, sizeof misplaced / sizeof *misplaced)
{
    kvsched_cluster *cluster = test_cluster(6, adjust);
    const kvsched_group groups[] = {{sizeof *groups, "on ssd", &fast, 1},
                                    {sizeof *groups, "led from ssd", .prefer_leader = &fast, 1}};
    kvsched_region region = test_region(1, misplaced[_i].replicas, 0, 0);
    region.group = misplaced[_i].group;
    ASSERT_OK(kvsched_cluster_add_group(cluster, &groups[0], NULL));
    ASSERT_OK(kvsched_cluster_add_group(cluster, &groups[1], NULL));
    test_add_region(cluster, region);
    assert_reasons(cluster, KVSCHED_GOAL_PLACEMENT, misplaced[_i].reason);
}

TEST(a_step_for_a_share_names_the_node_and_how_far_off_it_was)
{
    const kvsched_group table = {sizeof table, "orders"};
    job j = {4, 60, .filled = 3, .groups = &table, 1};
    assert_reasons(job_cluster(j), KVSCHED_GOAL_DATA,
                   "node 4 is 100.0% under its share of the data\n");
    assert_reasons(job_cluster(j), KVSCHED_GOAL_LEADERS,
                   "node 4 is 100.0% under its share of the leaders\n");
    assert_reasons(job_cluster(j), KVSCHED_GOAL_GROUPS,
                   " is 33.3% over its share of group orders\n");
}

static void drain_node_1(kvsched_node *node)
{
    node->state = node->id == 1 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
    node->never_leads = node->id == 3;
}

TEST(a_transfer_that_frees_a_replica_to_move_says_so)
{
    kvsched_cluster *cluster = test_cluster(3, drain_node_1);
    test_add_region(cluster, test_region(1, "12", 0, 0));
    assert_reasons(cluster, KVSCHED_GOAL_REPAIR,
                   "it prepares the next action on this region\nnode 1 is draining\n");
}
