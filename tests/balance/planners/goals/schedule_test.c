#include <stdlib.h>

#include "balance/planners/goals/jobs.h"

static void fail_nodes_1_and_2(kvsched_node *node)
{
    node->state = node->id <= 2 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

/* It needs repairs, placement, data and leaders. */
static const job troubled = {
    14, 300, .filled = 9, .zones = 3, .scattered = true, .adjust_node = fail_nodes_1_and_2};

static test_outcome plan_with_moves(uint64_t goals, uint64_t max_moves)
{
    kvsched_cluster *cluster = job_cluster(troubled);
    kvsched_plan_options options = job_options(goals);
    options.max_moves = max_moves;
    test_outcome outcome = test_plan(cluster, &options);
    kvsched_cluster_destroy(cluster);
    return outcome;
}

TEST(a_short_budget_goes_to_the_goals_in_their_order)
{
    uint64_t repairs = plan_with_moves(KVSCHED_GOAL_REPAIR, UINT64_MAX).summary.moves;
    uint64_t safety =
        plan_with_moves(KVSCHED_GOAL_REPAIR | KVSCHED_GOAL_PLACEMENT, UINT64_MAX).summary.moves;
    ASSERT(repairs > 10 && safety > repairs + 10);
    ck_assert_double_eq(plan_with_moves(JOB_ALL_GOALS, repairs - 10).after[TEST_REPAIR], 10);
    test_outcome outcome = plan_with_moves(JOB_ALL_GOALS, safety);
    ASSERT(outcome.after[TEST_REPAIR] == 0 && outcome.after[TEST_PLACEMENT] == 0);
    ASSERT(!outcome.goals[TEST_DATA].met_after);
}

TEST(transfers_need_no_budget)
{
    test_outcome outcome = plan_with_moves(JOB_ALL_GOALS, 0);
    ck_assert_double_lt(outcome.after[TEST_PLACEMENT], outcome.before[TEST_PLACEMENT]);
}

TEST(the_region_with_more_replicas_down_is_repaired_first)
{
    kvsched_cluster *cluster = test_cluster(6, fail_nodes_1_and_2);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_REPAIR);
    kvsched_plan *plan;
    kvsched_action action;
    test_add_region(cluster, test_region(1, "341", 1, 1));
    test_add_region(cluster, test_region(2, "312", 1, 1));
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    ASSERT(kvsched_plan_action(plan, 0, &action, sizeof action) && action.region == 2);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST(a_short_budget_goes_to_the_node_furthest_from_its_share)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_DATA);
    for (uint64_t id = 1; id <= 400; id++)
        test_add_region(cluster, test_region(id,
                                             id <= 20    ? "1"
                                             : id <= 100 ? "2"
                                             : id <= 230 ? "3"
                                                         : "4",
                                             0, 0));
    options.max_moves = 30;
    /* Node 1 goes from 20 regions of its 100 to 50, give or take one step of the ranking. */
    ck_assert_double_le(test_plan(cluster, &options).after[TEST_DATA], 0.55);
    kvsched_cluster_destroy(cluster);
}

static void give_two_regions_of_disk(kvsched_node *node)
{
    node->disk_bytes = node->id == 3 ? 140 * TEST_MIB : 0;
    node->data_weight = node->id == 3 ? 0.5 : 1;
    node->state = node->id == 4 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

/* Only node 3 can take the repair, and it is full. */
TEST(a_repair_follows_the_move_that_makes_room_for_it)
{
    kvsched_cluster *cluster = test_cluster(4, give_two_regions_of_disk);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_REPAIR);
    test_add_region(cluster, test_region(1, "124", 0, 0));
    test_add_region(cluster, test_region(2, "3", 0, 0));
    test_add_region(cluster, test_region(3, "3", 0, 0));
    char *reasons = job_reasons(cluster, &options);
    ck_assert_str_eq(reasons, "node 3 makes room on its disk\nnode 4 is down\n");
    free(reasons);
    kvsched_cluster_destroy(cluster);
}

static void give_node_3_too_little_disk(kvsched_node *node)
{
    give_two_regions_of_disk(node);
    node->other_bytes = node->id == 3 ? 70 * TEST_MIB : 0;
}

TEST_EACH(no_move_makes_room_that_the_repair_cannot_take, 2)
{
    bool short_of_budget = _i;
    kvsched_cluster *cluster =
        test_cluster(4, short_of_budget ? give_two_regions_of_disk : give_node_3_too_little_disk);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_REPAIR);
    options.max_moves = short_of_budget ? 1 : UINT64_MAX;
    test_add_region(cluster, test_region(1, "124", 0, 0));
    test_add_region(cluster, test_region(2, "3", 0, 0));
    test_add_region(cluster, test_region(3, "3", 0, 0));
    ck_assert_uint_eq(test_plan(cluster, &options).summary.moves, 0);
    kvsched_cluster_destroy(cluster);
}
