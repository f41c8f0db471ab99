#include <math.h>

#include "balance/clusters.h"
#include "sim/planners/registry.h"

enum {
    MAX_POINTS = 8
};

typedef struct curve {
    kvsched_plan_summary summary;
    kvsched_budget_point points[MAX_POINTS + 1];
    size_t count;
} curve;

static curve curve_of(const kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    curve c = {0};
    kvsched_plan *plan;
    ASSERT_OK(kvsched_plan_create(cluster, options, &plan, NULL));
    kvsched_plan_summarize(plan, &c.summary, sizeof c.summary);
    while (kvsched_plan_budget_point(plan, c.count, &c.points[c.count], sizeof *c.points))
        ASSERT(++c.count <= MAX_POINTS);
    kvsched_plan_destroy(plan);
    ASSERT((c.count > 0) == (c.summary.after > options->tolerance));
    for (size_t i = 1; i < c.count; i++)
        ASSERT(c.points[i].copied_bytes > c.points[i - 1].copied_bytes &&
               c.points[i].imbalance < c.points[i - 1].imbalance);
    return c;
}

static bool has_draining_replicas(const kvsched_cluster *cluster)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    return summary.draining_replicas;
}

static curve random_curve(const kvsched_cluster *cluster, int seed, kvsched_plan_options *options)
{
    options->effort = 0.002;
    if (seed % 3 && !has_draining_replicas(cluster))
        options->max_bytes = 200 * TEST_MIB;
    return curve_of(cluster, options);
}

/* The plan's own point came from a slightly larger budget, and so from another search. */
TEST_EACH(planning_again_with_the_bytes_of_a_point_reaches_its_imbalance, 48)
{
    bool libra = _i % 4 >= 2;
    kvsched_cluster *cluster = _i % 2 ? test_random_cluster(_i) : test_random_full_cluster(_i);
    kvsched_plan_options options = test_plan_options(libra ? "libra" : "least-move");
    curve c = random_curve(cluster, _i, &options);
    for (size_t i = 0; i < c.count; i++) {
        bool own = fabs(c.points[i].imbalance - c.summary.after) < 1e-9;
        options.max_bytes = c.points[i].copied_bytes;
        double after = curve_of(cluster, &options).summary.after;
        ck_assert_double_le(after,
                            fmax(c.points[i].imbalance, 0.05) + (own ? 0.05 * (1 + after) : 1e-6));
    }
    kvsched_cluster_destroy(cluster);
}

typedef struct first_actions {
    const kvsched_plan *of;
    uint64_t moves;
} first_actions;

/* Adds another plan's actions, up to just before its move number `moves` + 1. */
static kvsched_status add_first_actions(void *context, kvsched_plan *plan,
                                        const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    const first_actions *first = context;
    kvsched_action action;
    for (size_t i = 0, moves = 0; kvsched_plan_action(first->of, i, &action, sizeof action); i++) {
        if (action.op == KVSCHED_MOVE_REPLICA && moves++ == first->moves)
            break;
        ASSERT_OK(kvsched_plan_add(plan, &action, error));
    }
    return KVSCHED_OK;
}

TEST_EACH(the_first_actions_of_any_other_planners_plan_reach_each_of_its_points, 6)
{
    kvsched_cluster *cluster = test_random_cluster(_i);
    for (size_t p = 1; sim_planner_name(p); p++) {
        kvsched_plan_options options = test_plan_options(sim_planner_name(p));
        kvsched_plan *plan;
        kvsched_budget_point point;
        ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
        for (size_t i = 0; kvsched_plan_budget_point(plan, i, &point, sizeof point); i++) {
            kvsched_planner replay =
                test_custom_planner(add_first_actions, &(first_actions){plan, point.moves});
            options.custom_policy = &replay;
            options.max_bytes = point.copied_bytes;
            ck_assert_double_eq_tol(curve_of(cluster, &options).summary.after, point.imbalance,
                                    1e-9);
        }
        kvsched_plan_destroy(plan);
    }
    kvsched_cluster_destroy(cluster);
}

static kvsched_cluster *all_on_the_first_node(void)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    for (int id = 1; id <= 40; id++)
        test_add_region(cluster, test_region(id, "1", 1, 1));
    return cluster;
}

TEST_EACH(the_curve_passes_through_the_plan_and_on_to_the_tolerance, 2)
{
    kvsched_cluster *cluster = all_on_the_first_node();
    kvsched_plan_options options = test_plan_options(_i ? "libra" : "least-move");
    options.max_moves = 3;
    curve c = curve_of(cluster, &options);
    ck_assert(c.count >= 5 && c.points[0].copied_bytes == 0);
    ck_assert_double_eq_tol(c.points[0].imbalance, 3, 1e-9);
    ck_assert(c.points[1].moves == 3 && c.points[1].copied_bytes == c.summary.copied_bytes);
    ck_assert_double_le(c.points[c.count - 1].imbalance, 0.05);
    kvsched_cluster_destroy(cluster);
}

static kvsched_status move_one_region(void *calls, kvsched_plan *plan,
                                      const kvsched_plan_options *options, kvsched_error *error)
{
    (void)options;
    ++*(int *)calls;
    for (uint64_t id = 1; id <= 2; id++) {
        kvsched_action move = {sizeof move, KVSCHED_MOVE_REPLICA, .region = id, .from = 1, .to = 2};
        ASSERT(kvsched_plan_add(plan, &move, error) == (id == 1 ? KVSCHED_OK : KVSCHED_LIMIT));
    }
    return KVSCHED_OK;
}

TEST(a_hosts_planner_is_called_once_and_its_points_are_its_prefixes)
{
    int calls = 0;
    kvsched_cluster *cluster = all_on_the_first_node();
    kvsched_planner custom = test_custom_planner(move_one_region, &calls);
    kvsched_plan_options options = test_plan_options("least-move");
    options.custom_policy = &custom;
    options.max_moves = 1;
    curve c = curve_of(cluster, &options);
    ck_assert(calls == 1 && c.count == 2 && c.points[1].copied_bytes == 64 * TEST_MIB);
    ck_assert_double_eq_tol(c.points[1].imbalance, 2.9, 1e-9);
    kvsched_cluster_destroy(cluster);
}

/* Node 1 is as low as it can be after two moves. Node 2 then takes many more. */
TEST(the_curve_ends_where_the_worst_node_stops_falling_though_the_plan_goes_on)
{
    kvsched_cluster *cluster = test_cluster(4, NULL);
    kvsched_region giant = test_region(99, "1", 50, 0);
    giant.pinned = true;
    test_add_region(cluster, giant);
    for (int id = 1; id <= 42; id++)
        test_add_region(cluster, test_region(id, id <= 2 ? "1" : "2", id <= 2 ? 5 : 1, 0));
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0.01;
    curve c = curve_of(cluster, &options);
    ck_assert_uint_eq(c.points[c.count - 1].moves, 2);
    ck_assert_double_eq_tol(c.points[c.count - 1].imbalance, 1, 1e-9);
    ck_assert_uint_ge(c.summary.moves, 2 + 13);
    kvsched_cluster_destroy(cluster);
}

static void fourth_is_down(kvsched_node *node)
{
    node->state = node->id == 4 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

TEST(every_point_pays_for_the_goals_that_rank_above_the_load)
{
    kvsched_cluster *cluster = test_cluster(4, fourth_is_down);
    for (int id = 1; id <= 33; id++) {
        kvsched_region region = test_region(id, id <= 3 ? "24" : "1", id <= 3 ? 0 : 1, 0);
        region.unsplittable = true;
        test_add_region(cluster, region);
    }
    kvsched_plan_options options = test_plan_options("libra");
    options.goals |= KVSCHED_GOAL_REPAIR;
    options.max_moves = 5;
    curve c = curve_of(cluster, &options);
    ck_assert_uint_eq(c.points[0].moves, 3);
    ck_assert_double_le(c.points[c.count - 1].imbalance, 0.05);
    kvsched_cluster_destroy(cluster);
}
