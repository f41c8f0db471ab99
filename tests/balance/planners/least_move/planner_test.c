#include <math.h>

#include "balance/clusters.h"
#include "sim/planners/registry.h"

static kvsched_cluster *with_regions(kvsched_cluster *cluster, int count, const char *replicas,
                                     double cpu, double io)
{
    kvsched_cluster_summary summary;
    kvsched_cluster_summarize(cluster, &summary, sizeof summary);
    for (int i = 0; i < count; i++)
        test_add_region(cluster, test_region(summary.region_count + i + 1, replicas, cpu, io));
    return cluster;
}

static test_outcome plan_and_destroy(kvsched_cluster *cluster, const kvsched_plan_options *options)
{
    test_outcome outcome = test_plan(cluster, options);
    kvsched_cluster_destroy(cluster);
    return outcome;
}

TEST_EACH(no_planner_reaches_the_tolerance_for_less_and_no_step_passes_the_start, 40)
{
    kvsched_cluster *cluster = test_random_cluster(1000 + _i);
    kvsched_cluster_summary start;
    kvsched_cluster_summarize(cluster, &start, sizeof start);
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0.1;
    test_outcome ours = test_plan(cluster, &options);
    if (!start.draining_replicas)
        ck_assert_double_le(fmax(ours.peak, ours.summary.after),
                            fmax(start.imbalance, 0.05) + 1e-9);
    for (size_t p = 0; sim_planner_name(p); p++) {
        if (!strcmp(sim_planner_name(p), "least-move"))
            continue;
        options = test_plan_options(sim_planner_name(p));
        test_outcome theirs = test_plan(cluster, &options);
        if (theirs.summary.after > 0.05 || theirs.draining_replicas)
            continue;
        ck_assert_double_le(ours.summary.after, 0.05);
        ck_assert_uint_le(ours.summary.copied_bytes,
                          theirs.summary.copied_bytes + theirs.summary.action_count * TEST_MIB);
    }
    kvsched_cluster_destroy(cluster);
}

TEST(it_copies_only_the_share_that_is_needed)
{
    kvsched_plan_summary s =
        plan_and_destroy(with_regions(test_cluster(2, NULL), 1, "1", 10, 10), NULL).summary;
    ck_assert(s.splits == 1 && s.moves == 1);
    ck_assert_double_eq_tol(s.copied_bytes, 0.475 * 64 * TEST_MIB, 100);
}

TEST(every_holder_of_a_huge_region_sheds_its_parts)
{
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0;
    kvsched_cluster *cluster = with_regions(test_cluster(9, NULL), 1, "123", 0, 900);
    ck_assert_double_le(plan_and_destroy(cluster, &options).summary.after, 0.05);
}

TEST(a_balanced_or_idle_cluster_gets_no_action)
{
    kvsched_cluster *balanced = with_regions(test_cluster(2, NULL), 5, "12", 3, 3);
    ck_assert(!plan_and_destroy(with_regions(balanced, 5, "21", 3, 3), NULL).summary.action_count);
    kvsched_cluster *idle = with_regions(test_cluster(4, NULL), 5, "1", 0, 0);
    ck_assert(!plan_and_destroy(idle, NULL).summary.action_count);
}

TEST(leaders_gathered_on_one_node_spread_with_no_copy)
{
    kvsched_plan_summary s =
        plan_and_destroy(with_regions(test_cluster(3, NULL), 60, "123", 10, 1), NULL).summary;
    ck_assert(s.after <= 0.05 && s.transfers >= 30 && s.moves == 0);
}

static void two_in_the_first_zone(kvsched_node *node)
{
    node->zone = node->id <= 2 ? "a" : "b";
}

TEST(load_on_followers_moves_within_its_zone)
{
    kvsched_cluster *cluster = test_cluster(4, two_in_the_first_zone);
    with_regions(with_regions(cluster, 10, "31", 0, 5), 10, "41", 0, 5);
    kvsched_plan_summary s = plan_and_destroy(cluster, NULL).summary;
    ck_assert(s.after <= 0.05 && s.moves == 10 && s.transfers == 0);
}

static void small_second_disk(kvsched_node *node)
{
    node->disk_bytes = node->id == 2 ? 100 * TEST_MIB : 0;
}

TEST(a_small_disk_takes_what_fits_and_is_named)
{
    test_outcome outcome =
        plan_and_destroy(with_regions(test_cluster(2, small_second_disk), 10, "1", 1, 1), NULL);
    ck_assert_double_eq_tol(outcome.summary.copied_bytes, 95 * TEST_MIB, TEST_MIB);
    ck_assert_int_eq(outcome.first_blocker.cause, KVSCHED_CAUSE_DISKS);
}

static void first_two_share_a_host(kvsched_node *node)
{
    node->host = node->id <= 2 ? "h" : NULL;
    node->state = node->id == 3 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

TEST(a_drain_stops_rather_than_put_two_replicas_on_a_host)
{
    test_outcome outcome = plan_and_destroy(
        with_regions(test_cluster(3, first_two_share_a_host), 1, "13", 1, 1), NULL);
    ck_assert(outcome.draining_replicas && outcome.summary.copied_bytes < 20 * TEST_MIB &&
              outcome.first_blocker.node == 3);
    ck_assert_int_eq(outcome.first_blocker.cause, KVSCHED_CAUSE_HOSTS);
}

static void third_is_down(kvsched_node *node)
{
    node->state = node->id == 3 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

TEST(a_move_that_would_lose_a_zone_is_named)
{
    kvsched_cluster *cluster = with_regions(test_cluster(4, two_in_the_first_zone), 10, "13", 0, 5);
    kvsched_region pinned = test_region(99, "2", 0, 50);
    pinned.pinned = true;
    test_add_region(cluster, pinned);
    test_outcome outcome = plan_and_destroy(cluster, NULL);
    ck_assert_uint_eq(outcome.first_blocker.node, 1);
    ck_assert_int_eq(outcome.first_blocker.cause, KVSCHED_CAUSE_ZONES);
}

TEST(a_replica_on_a_down_node_is_named)
{
    kvsched_cluster *cluster = with_regions(test_cluster(3, third_is_down), 10, "13", 1, 1);
    ck_assert_int_eq(plan_and_destroy(cluster, NULL).first_blocker.cause,
                     KVSCHED_CAUSE_DOWN_REPLICA);
}

static void only_the_first_leads(kvsched_node *node)
{
    node->never_leads = node->id != 1;
}

static bool forbid_all(void *context, const kvsched_region *region, const kvsched_action *action)
{
    (void)context, (void)region, (void)action;
    return true;
}

TEST_EACH(where_only_transfers_could_help_it_names_what_forbids_them, 2)
{
    kvsched_cluster *cluster = test_cluster(3, _i ? NULL : only_the_first_leads);
    kvsched_plan_options options = test_plan_options("least-move");
    options.veto = _i ? forbid_all : NULL;
    test_outcome outcome = plan_and_destroy(with_regions(cluster, 10, "123", 10, 0), &options);
    ck_assert_int_eq(outcome.first_blocker.cause,
                     _i ? KVSCHED_CAUSE_VETO : KVSCHED_CAUSE_NEVER_LEADS);
}

TEST_EACH(out_of_reach_it_clears_the_worst_node_balances_the_rest_and_says_why, 2)
{
    kvsched_cluster *cluster = with_regions(test_cluster(4, NULL), 10, "1", 1, 1);
    with_regions(cluster, 50, "2", 1, 1);
    kvsched_region giant = test_region(99, "1", 40, 40);
    *(_i ? &giant.pinned : &giant.unsplittable) = true;
    test_add_region(cluster, giant);
    test_outcome outcome = plan_and_destroy(cluster, NULL);
    ck_assert_double_eq_tol(outcome.summary.after, 40.0 / 25 - 1, 1e-9);
    ck_assert(outcome.summary.blocker_count == 1 && outcome.first_blocker.region == 99);
    ck_assert_int_eq(outcome.first_blocker.cause,
                     _i ? KVSCHED_CAUSE_PINNED : KVSCHED_CAUSE_UNSPLITTABLE);
}

TEST_EACH(a_budget_goes_to_the_worst_node_and_its_hottest_regions, 2)
{
    kvsched_cluster *cluster = with_regions(test_cluster(4, NULL), 20, "1", 1, 1);
    with_regions(with_regions(cluster, 2, "1", 15, 15), 30, "2", 1, 1);
    kvsched_plan_options options = test_plan_options("least-move");
    *(_i ? &options.max_moves : &options.max_bytes) = _i ? 2 : 128 * TEST_MIB;
    test_outcome outcome = plan_and_destroy(cluster, &options);
    ck_assert_double_le(outcome.summary.after, 0.5 + 1e-9);
    ck_assert_int_eq(outcome.first_blocker.cause, KVSCHED_CAUSE_BUDGET);
}

TEST(a_short_budget_leads_to_no_flood_of_tiny_transfers)
{
    kvsched_cluster *cluster = with_regions(test_cluster(4, NULL), 10, "12", 1000, 1000);
    kvsched_plan_options options = test_plan_options("least-move");
    options.max_moves = 2;
    kvsched_plan_summary s =
        plan_and_destroy(with_regions(cluster, 300, "13", 1, 0), &options).summary;
    ck_assert(s.moves == 2 && s.transfers <= 30);
}

static void all_but_the_ends_are_down(kvsched_node *node)
{
    node->state = node->id == 1 || node->id == 100 ? KVSCHED_NODE_UP : KVSCHED_NODE_DOWN;
}

TEST(many_idle_down_nodes_do_not_hide_the_one_target_from_the_greedy_stage)
{
    kvsched_cluster *cluster =
        with_regions(test_cluster(100, all_but_the_ends_are_down), 10, "1", 1, 1);
    kvsched_plan_options options = test_plan_options("least-move");
    options.effort = 0;
    kvsched_plan_summary s = plan_and_destroy(cluster, &options).summary;
    ck_assert(s.after <= 0.05 && s.moves == 5);
}
