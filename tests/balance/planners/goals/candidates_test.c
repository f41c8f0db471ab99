/* What an operator expects of budgets and splits, when there are several goals. */
#include <math.h>

#include "balance/plan/plan.h"
#include "balance/planners/goals/jobs.h"

enum {
    SEEDS = 6
};

static void heat_a_few(kvsched_region *region)
{
    for (int dim = 0; region->id % 10 == 0 && dim < 2; dim++) {
        region->leader_load[dim] *= 20;
        region->follower_load[dim] *= 20;
    }
}

/* A node joins five, whose regions are few and large. */
static kvsched_cluster *coarse_cluster(uint64_t seed)
{
    return job_cluster((job){6, 24, .filled = 5, .adjust_region = heat_a_few, .seed = seed});
}

static kvsched_plan_options quick_options(uint64_t goals)
{
    kvsched_plan_options options = job_options(goals);
    options.effort = 0.02;
    return options;
}

TEST_EACH(a_budget_of_a_plans_own_cost_changes_nothing, SEEDS)
{
    kvsched_cluster *cluster = coarse_cluster(_i);
    kvsched_plan_options options = quick_options(_i % 3 ? JOB_ALL_GOALS : KVSCHED_GOAL_LOAD);
    kvsched_plan_summary whole = test_plan(cluster, &options).summary;
    options.max_bytes = whole.copied_bytes;
    options.max_moves = whole.moves;
    kvsched_plan_summary again = test_plan(cluster, &options).summary;
    ASSERT(whole.moves > 0 && again.action_count == whole.action_count);
    ck_assert_double_eq_tol(again.after, whole.after, 1e-9);
    kvsched_cluster_destroy(cluster);
}

TEST_EACH(each_budget_point_is_reached_by_planning_with_its_bytes, SEEDS)
{
    kvsched_cluster *cluster = coarse_cluster(_i);
    kvsched_plan_options options = quick_options(KVSCHED_GOAL_DATA | KVSCHED_GOAL_LOAD);
    kvsched_plan *plan;
    kvsched_budget_point point;
    size_t count = 0;
    options.max_bytes = 0;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    for (; kvsched_plan_budget_point(plan, count, &point, sizeof point); count++) {
        options.max_bytes = point.copied_bytes;
        test_outcome outcome = test_plan(cluster, &options);
        ASSERT(outcome.goals[TEST_DATA].met_after);
        ck_assert_double_le(outcome.summary.after, fmax(point.imbalance, 0.05) + 1e-6);
    }
    ck_assert_uint_ge(count, 1);
    ASSERT_CONTAINS(plan->goal_reports[TEST_DATA].message, "the whole plan takes --max-bytes ");
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

TEST_EACH(allowing_splits_is_never_worse_under_a_budget, SEEDS)
{
    kvsched_cluster *cluster = coarse_cluster(_i);
    kvsched_plan_options options = quick_options(KVSCHED_GOAL_LEADERS | KVSCHED_GOAL_LOAD);
    options.max_moves = 2 * (uint64_t)_i;
    test_outcome with_splits = test_plan(cluster, &options);
    options.split = false;
    test_outcome whole = test_plan(cluster, &options);
    double leaders = fmax(with_splits.after[TEST_LEADERS], 0.05),
           whole_leaders = fmax(whole.after[TEST_LEADERS], 0.05);
    ck_assert_double_le(leaders, whole_leaders + 0.002);
    if (leaders >= whole_leaders)
        ck_assert_double_le(with_splits.summary.after, fmax(whole.summary.after, 0.05) + 1e-9);
    kvsched_cluster_destroy(cluster);
}

TEST_EACH(no_replica_is_copied_twice, SEEDS)
{
    kvsched_cluster *cluster = coarse_cluster(_i);
    kvsched_plan_options options = quick_options(JOB_ALL_GOALS);
    kvsched_plan *plan;
    uint64_t arrivals = 0;
    options.split = false;
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    for (uint32_t r = 0; r < cluster->regions.count; r++)
        for (int slot = 0; slot < cluster->regions.items[r].replica_count; slot++)
            arrivals += !kvs_has_replica(&cluster->regions.items[r],
                                         kvs_plan_region(plan, r)->replicas[slot]);
    ck_assert_uint_eq(plan->totals.moves, arrivals);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static void join_every_fourth_region(kvsched_region *region)
{
    region->group = region->id % 4 ? NULL : "led in a";
}

/* With all goals, a leader may reach its zone by a move that also evens out the data. */
TEST_EACH(later_goals_take_no_budget_that_an_earlier_one_needs, SEEDS)
{
    static const kvsched_label zone_a = {"zone", "a"};
    const kvsched_group group = {sizeof group, "led in a", .prefer_leader = &zone_a,
                                 .prefer_leader_count = 1};
    kvsched_cluster *cluster =
        job_cluster((job){12, 100, .filled = 8, .zones = 4, .scattered = true,
                          .adjust_region = join_every_fourth_region, &group, 1, _i});
    kvsched_plan_options options = quick_options(KVSCHED_GOAL_PLACEMENT);
    options.max_bytes = test_plan(cluster, &options).summary.copied_bytes;
    options.goals = JOB_ALL_GOALS;
    ASSERT(test_plan(cluster, &options).goals[TEST_PLACEMENT].met_after);
    kvsched_cluster_destroy(cluster);
}
