/* Everyday jobs: each must end with its goals met, at close to the fewest bytes. */
#include "balance/planners/goals/jobs.h"

enum {
    SEEDS = 3
};

static const kvsched_label zone_a = {"zone", "a"}, zone_b = {"zone", "b"};

/* Whole regions can't reach a bound that cuts them freely, so each node is allowed one more. */
static void assert_met_cheaply(job j)
{
    kvsched_plan_summary summary = job_plan(j, JOB_ALL_GOALS).summary;
    ck_assert_uint_eq(summary.unmet_goals, 0);
    ck_assert_uint_gt(summary.least_bytes, 0);
    ck_assert_double_le((double)summary.copied_bytes,
                        1.02 * (double)summary.least_bytes + j.nodes * 128.0 * TEST_MIB);
}

TEST_EACH(nodes_that_join_get_their_share, SEEDS)
{
    assert_met_cheaply((job){9, 500, .filled = 6, .seed = _i});
}

/* Past sixteen nodes, each region tries only a sample of them. */
TEST(so_they_do_in_a_larger_cluster)
{
    assert_met_cheaply((job){45, 2000, .filled = 39, .zones = 3});
}

static void fail_node_1(kvsched_node *node)
{
    node->state = node->id == 1 ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

TEST_EACH(a_dead_node_is_replaced_within_its_zone, SEEDS)
{
    assert_met_cheaply(
        (job){10, 500, .filled = 9, .zones = 3, .adjust_node = fail_node_1, .seed = _i});
}

TEST(a_repair_alone_copies_only_what_was_lost_and_spreads_it)
{
    test_outcome outcome = job_plan((job){8, 600, .adjust_node = fail_node_1}, KVSCHED_GOAL_REPAIR);
    ASSERT(outcome.after[TEST_REPAIR] == 0);
    ck_assert_double_eq((double)outcome.summary.action_count, outcome.before[TEST_REPAIR]);
    ck_assert_double_lt(outcome.after[TEST_DATA], 0.1);
}

static void fail_zone_a(kvsched_node *node)
{
    node->state = node->zone[0] == 'a' ? KVSCHED_NODE_DOWN : KVSCHED_NODE_UP;
}

TEST(a_lost_zone_is_repaired_in_the_others)
{
    assert_met_cheaply((job){12, 400, .zones = 3, .adjust_node = fail_zone_a});
}

TEST_EACH(regions_placed_before_the_zones_are_spread_over_them, SEEDS)
{
    assert_met_cheaply((job){9, 400, .zones = 3, .scattered = true, .seed = _i});
}

static void drain_node_13(kvsched_node *node)
{
    node->state = node->id == 13 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

TEST(five_replicas_stay_two_two_and_one_through_a_drain)
{
    job j = {13, 300, .copies = 5, .zones = 3, .adjust_node = drain_node_13};
    assert_met_cheaply(j);
    test_outcome outcome = job_plan(j, KVSCHED_GOAL_LEADERS);
    ASSERT(!outcome.draining_replicas && outcome.after[TEST_PLACEMENT] == 0);
}

static void lead_from_node_1(kvsched_region *region)
{
    region->leader = 1;
}

TEST(leaders_spread_after_a_restart_with_the_fewest_transfers)
{
    test_outcome outcome =
        job_plan((job){3, 300, .adjust_region = lead_from_node_1}, KVSCHED_GOAL_LEADERS);
    ASSERT(outcome.goals[TEST_LEADERS].met_after && !outcome.summary.moves);
    ck_assert_uint_eq(outcome.summary.transfers, 300 - 106); /* 100, plus 5%, plus one */
}

static void shrink_disk_1(kvsched_node *node)
{
    node->disk_bytes = (node->id == 1 ? UINT64_C(16) : 40) << 30;
    node->capacity[0] = node->capacity[1] = (double)node->disk_bytes;
}

TEST(a_full_disk_alone_can_be_relieved)
{
    job j = {6, 400, .adjust_node = shrink_disk_1};
    test_outcome outcome = job_plan(j, KVSCHED_GOAL_PLACEMENT);
    ASSERT(outcome.before[TEST_PLACEMENT] == 1 && outcome.after[TEST_PLACEMENT] == 0);
    ASSERT(!outcome.goals[TEST_DATA].met_after);
    ck_assert_uint_le(outcome.summary.copied_bytes, outcome.summary.least_bytes + 128 * TEST_MIB);
    assert_met_cheaply(j);
}

static void label_in_two_tiers(kvsched_node *node)
{
    node->labels = node->id % 2 ? &zone_a : &zone_b;
}

TEST(each_table_goes_to_the_nodes_that_it_requires)
{
    const kvsched_group tiers[] = {{sizeof *tiers, "new", &zone_a, 1},
                                   {sizeof *tiers, "old", &zone_b, 1}};
    assert_met_cheaply((job){10, 400, .adjust_node = label_in_two_tiers, .groups = tiers, 2});
}

static void label_the_last_three(kvsched_node *node)
{
    node->labels = node->id > 97 ? &zone_b : &zone_a;
}

TEST(a_few_allowed_nodes_are_found_among_many)
{
    const kvsched_group rare = {sizeof rare, "rare", &zone_b, 1};
    job j = {100, 30, .adjust_node = label_the_last_three, .groups = &rare, 1};
    ASSERT(job_plan(j, KVSCHED_GOAL_PLACEMENT).after[TEST_PLACEMENT] == 0);
}

TEST(a_leader_goes_to_a_preferred_node_that_has_no_replica)
{
    const kvsched_group homed = {sizeof homed, "homed", .prefer_leader = &zone_b, 1};
    job j = {100, 30, .filled = 97, .adjust_node = label_the_last_three, .groups = &homed, 1};
    test_outcome outcome = job_plan(j, KVSCHED_GOAL_PLACEMENT);
    ASSERT(outcome.after[TEST_PLACEMENT] == 0);
    ck_assert_uint_eq(outcome.summary.action_count, 30);
}

static void keep_to_half_of_the_nodes(kvsched_region *region)
{
    for (unsigned slot = 0; slot < region->replica_count; slot++)
        region->replicas[slot] += region->id % 2 * 4;
    region->leader = region->replicas[0];
}

TEST(tables_are_spread_although_the_totals_are_even)
{
    const kvsched_group tables[] = {{sizeof *tables, "even"}, {sizeof *tables, "odd"}};
    job j = {8, 320, .filled = 4, .adjust_region = keep_to_half_of_the_nodes, .groups = tables, 2};
    test_outcome outcome = job_plan(j, JOB_ALL_GOALS);
    ck_assert_uint_eq(outcome.summary.unmet_goals, 0);
    /* A table has 480 replicas, and each of its four nodes may keep 60, plus 5%, plus one. */
    ck_assert_uint_le(outcome.summary.moves, 2 * (480 - 4 * 64) + j.nodes);
}

/* Each zone holds a third of the data, whatever its nodes. */
TEST(where_the_shares_are_out_of_reach_a_second_plan_copies_nothing)
{
    kvsched_cluster *cluster = job_cluster((job){10, 400, .filled = 9, .zones = 3});
    kvsched_plan_options options = job_options(KVSCHED_GOAL_DATA);
    kvsched_plan *plan;
    test_outcome first = test_plan(cluster, &options);
    ASSERT(!first.goals[TEST_DATA].met_after);
    ck_assert_double_lt(first.after[TEST_DATA], 1 - 0.95 * 10 / 12 + 1e-9);
    ASSERT_OK(kvsched_plan_create(cluster, &options, &plan, NULL));
    ck_assert_uint_eq(test_plan(kvsched_plan_cluster(plan), &options).summary.action_count, 0);
    kvsched_plan_destroy(plan);
    kvsched_cluster_destroy(cluster);
}

static bool forbid_node_5(void *context, const kvsched_region *region, const kvsched_action *action)
{
    (void)context;
    return action->to == 5 && region->id % 4;
}

TEST(the_search_works_around_a_veto)
{
    kvsched_cluster *cluster = job_cluster((job){5, 400, .filled = 4, .copies = 1});
    kvsched_plan_options options = job_options(KVSCHED_GOAL_DATA);
    options.veto = forbid_node_5;
    ASSERT(test_plan(cluster, &options).goals[TEST_DATA].met_after);
    kvsched_cluster_destroy(cluster);
}
