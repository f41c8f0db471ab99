#include <stdlib.h>

#include "balance/planners/goals/jobs.h"
#include "sim/planners/registry.h"

enum {
    RANDOM_CLUSTERS = 80
};

static bool has_down_or_draining_nodes(const kvsched_cluster *cluster)
{
    kvsched_node node;
    bool found = false;
    for (size_t n = 0; kvsched_cluster_node(cluster, n, &node, sizeof node); n++)
        found |= node.state != KVSCHED_NODE_UP;
    return found;
}

/* Emptying a node comes before any goal with shares, and changes those shares. */
TEST_EACH(no_planner_breaks_a_goal_for_a_later_one, RANDOM_CLUSTERS)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    size_t planners = 0;
    while (sim_planner_name(planners))
        planners++;
    kvsched_plan_options options =
        test_plan_options(sim_planner_name(_i % 2 ? 0 : _i / 2 % planners));
    test_randomize_options(&options, _i);
    options.effort = 0.01;
    test_outcome outcome = test_plan(cluster, &options);
    for (int goal = 0; goal < TEST_LOAD && !has_down_or_draining_nodes(cluster); goal++) {
        if (outcome.goals[goal].requested && !outcome.goals[goal].met_before)
            break;
        ck_assert_msg(!outcome.goals[goal].requested || outcome.goals[goal].met_after,
                      "%s was lost", outcome.goals[goal].name);
    }
    kvsched_cluster_destroy(cluster);
}

/* The clusters from 350 to 385 include regions that take two searches to mend, and full disks. */
TEST_EACH(a_second_plan_finds_nothing_more_to_repair_or_to_place, 400)
{
    kvsched_cluster *cluster = test_random_full_cluster(_i);
    kvsched_plan_options options =
        job_options(KVSCHED_GOAL_REPAIR | (_i % 2 ? KVSCHED_GOAL_PLACEMENT : 0));
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    ck_assert_uint_eq(test_plan(kvsched_plan_cluster(plan), &options).summary.action_count, 0);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static void heat_some_regions(kvsched_region *region)
{
    for (int dim = 0; region->id % 50 == 0 && dim < 2; dim++) {
        region->leader_load[dim] *= 150;
        region->follower_load[dim] *= 150;
    }
}

static const job growth_with_hot_regions = {8, 300, .filled = 6,
                                            .adjust_region = heat_some_regions};

TEST_EACH(the_planner_splits_hot_regions_and_the_other_goals_still_hold, 3)
{
    job j = growth_with_hot_regions;
    j.seed = _i;
    kvsched_plan_summary summary = job_plan(j, JOB_ALL_GOALS).summary;
    ck_assert_uint_eq(summary.unmet_goals, 0);
    ASSERT(summary.splits > 0);
    ck_assert_double_le((double)summary.copied_bytes, 1.08 * (double)summary.least_bytes);
}

TEST(libra_sees_to_the_load_after_the_other_goals)
{
    kvsched_cluster *cluster = job_cluster(growth_with_hot_regions);
    kvsched_plan_options options = test_plan_options("libra");
    options.goals = KVSCHED_GOAL_DATA;
    double without_planner = test_plan(cluster, &options).after[TEST_LOAD];
    options.goals |= KVSCHED_GOAL_LOAD;
    test_outcome outcome = test_plan(cluster, &options);
    ASSERT(outcome.goals[TEST_DATA].met_after);
    ck_assert_double_lt(outcome.after[TEST_LOAD], without_planner / 2);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status note_budget(void *context, kvsched_plan *plan,
                                  const kvsched_plan_options *options, kvsched_error *error)
{
    kvsched_action action;
    (void)error;
    ASSERT(!kvsched_plan_action(plan, 0, &action, sizeof action));
    *(uint64_t *)context = options->max_moves;
    return KVSCHED_OK;
}

TEST(a_hosts_planner_gets_an_empty_plan_and_the_budget_that_is_left)
{
    kvsched_cluster *cluster = job_cluster((job){4, 60, .filled = 3});
    uint64_t moves_left = 0;
    kvsched_planner planner = test_custom_planner(note_budget, &moves_left);
    kvsched_plan_options options = job_options(KVSCHED_GOAL_DATA | KVSCHED_GOAL_LOAD);
    options.custom_policy = &planner;
    options.max_moves = 100;
    uint64_t moves = test_plan(cluster, &options).summary.moves;
    ASSERT(moves > 0 && moves_left == 100 - moves);
    moves_left = 0;
    options.goals = KVSCHED_GOAL_DATA;
    test_plan(cluster, &options);
    ASSERT(moves_left == 0);
    kvsched_cluster_destroy(cluster);
}

static void expect_rise(void *context, double fraction)
{
    ck_assert_double_ge(fraction, *(double *)context);
    *(double *)context = fraction;
}

TEST(progress_rises_through_all_the_stages)
{
    kvsched_cluster *cluster = job_cluster(growth_with_hot_regions);
    kvsched_plan_options options = job_options(JOB_ALL_GOALS);
    double progress = 0;
    options.progress = expect_rise;
    options.context = &progress;
    test_plan(cluster, &options);
    ASSERT(progress == 1);
    kvsched_cluster_destroy(cluster);
}

static kvsched_cluster *short_of_memory;
static uint64_t moves_when_short_of_memory;

static kvsched_status plan_all_goals(const kvsched_allocator *allocator)
{
    kvsched_plan_options options = job_options(JOB_ALL_GOALS);
    kvsched_plan *plan = NULL;
    options.base.allocator = allocator;
    options.effort = 1e-4;
    options.max_moves = moves_when_short_of_memory;
    kvsched_status status = kvsched_plan_create(short_of_memory, &options, &plan, NULL);
    kvsched_plan_destroy(plan);
    return status;
}

TEST_EACH(planning_for_all_goals_survives_each_failed_allocation, 2)
{
    moves_when_short_of_memory = _i ? 0 : UINT64_MAX;
    const kvsched_group table = {sizeof table, "table"};
    short_of_memory = job_cluster((job){3, 4, .filled = 2, .copies = 1, .groups = &table, 1});
    fail_each_allocation(plan_all_goals);
    kvsched_cluster_destroy(short_of_memory);
}
