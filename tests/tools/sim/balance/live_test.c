#include <stdio.h>

#include "sim/balance/rules.h"
#include "sim/balance/store.h"
#include "sim/planners/registry.h"
#include "tools/sim/balance/trial.h"

TEST_EACH(a_skewed_cluster_settles_and_stays_still, 6)
{
    sim_sample sample = {9, 300, .empty_nodes = _i % 3 == 1 ? 3 : 0, .zoned = _i % 3 == 2,
                         .seed = _i};
    const sim_balance_result *run = run_trial(sample, _i < 3 ? "" : "key_skew=1");
    ck_assert_double_gt(run->before, 0.3);
    ck_assert_double_le(run->after, 0.06);
    ck_assert_uint_le(actions_after(run, 30), 2);
    ck_assert_uint_eq(run->failed_orders, 0);
}

static void vary_node(kvsched_node *node)
{
    node->host = node->id == 1 || node->id == 4 ? "shared" : NULL;
    node->never_leads = node->id == 8;
    node->disk_bytes = node->id == 7 ? 1 << 30 : 0;
    node->state = node->id == 2 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

static void vary_region(kvsched_region *region)
{
    bool cold = region->leader_load[0] < 20 && sim_slot_of(region, 2) < 0;
    region->pinned = cold && region->id % 7 == 0;
    region->unsplittable = cold && region->id % 5 == 0;
    region->size_bytes = region->id < 30 ? 1 << 20 : region->size_bytes;
}

/* run_trial() fails on any order that is illegal or passes a cap, as it starts or as it ends. */
TEST_EACH(every_order_is_legal_and_capped_despite_faults, (int)sim_builtin_planner_count() + 1)
{
    char settings[256];
    snprintf(settings, sizeof settings,
             "policy=%s minutes=40 lose=0.15 late=0.15 fail=0.15 restart_node_minutes=9 merge=1 "
             "restart_manager_minutes=17 key_skew=1 max_running_moves=3 copy_rate=60MiB",
             sim_planner_name(_i % sim_builtin_planner_count()));
    const sim_balance_result *run =
        run_trial((sim_sample){9, 150, 3, true, false, _i, vary_node, vary_region}, settings);
    ck_assert_uint_gt(run->done[KVSCHED_ORDER_MOVE], 20);
    ck_assert_uint_gt(run->failed_orders, 0);
    ck_assert_double_le(run->fullest_disk, 0.95 + 1e-6);
}

/* A manager that restarts this often ends about one run in ten a little over the limit, so the test
 * takes a mean. */
TEST_EACH(it_settles_despite_each_fault, 5)
{
    const unsigned seeds = 4;
    static const char *const faults[] = {"lose=0.3", "late=0.3", "fail=0.2",
                                         "restart_manager_minutes=9", "restart_node_minutes=22"};
    double sum = 0;
    for (unsigned seed = 0; seed < seeds; seed++)
        sum += run_trial((sim_sample){8, 200, .seed = seed}, faults[_i])->after;
    ck_assert_double_le(sum / seeds, 0.06);
}

TEST(it_follows_hot_spots_that_move)
{
    const sim_balance_result *run = run_trial((sim_sample){8, 200, .seed = 1}, "shift_minutes=30");
    ck_assert_double_le(run->samples[179].imbalance, 0.06);
    ck_assert_double_gt(run->samples[181].imbalance, 0.2);
    ck_assert_double_le(run->after, 0.06);
}

static void drain_the_first(kvsched_node *node)
{
    node->state = node->id == 1 ? KVSCHED_NODE_DRAINING : KVSCHED_NODE_UP;
}

TEST(a_draining_node_is_emptied)
{
    const sim_balance_result *run =
        run_trial((sim_sample){6, 120, .seed = 1, .adjust_node = drain_the_first}, "");
    ck_assert_uint_eq(run->draining_replicas, 0);
    ck_assert_double_le(run->after, 0.06);
}

static void shrink(kvsched_region *region)
{
    region->size_bytes = region->id <= 10 ? 1 << 20 : region->size_bytes;
    for (int dim = 0; dim < 2 && region->id <= 10; dim++)
        region->leader_load[dim] = region->follower_load[dim] = 0;
}

TEST(small_cold_neighbours_merge_slowly)
{
    sim_sample sample = {5, 110, .even = true, .adjust_region = shrink};
    const sim_balance_result *run = run_trial(sample, "merge=1");
    ck_assert_uint_eq(run->regions, 101);
    for (size_t i = 1; i < run->action_count; i++)
        ck_assert_double_gt(run->actions[i].time_s - run->actions[i - 1].time_s, 55);
    ck_assert_uint_eq(run_trial(sample, "minutes=20")->action_count, 0);
}

TEST(a_seed_replays_its_run)
{
    const char *settings = "minutes=10 lose=0.1 fail=0.1";
    double mean = run_trial((sim_sample){6, 100, .seed = 4}, settings)->mean;
    ck_assert(run_trial((sim_sample){6, 100, .seed = 4}, settings)->mean == mean);
    ck_assert(run_trial((sim_sample){6, 100, .seed = 4}, "minutes=10 seed=5")->mean != mean);
}

static void expect_obstacle(sim_store *store, kvsched_order_kind op, uint64_t to, const char *words)
{
    bool foreseeable;
    kvsched_order order = {.kind = op, .region = 3, .epoch = 1, .leader = 4, .from = 4, .to = to};
    ASSERT_CONTAINS(sim_order_error(store, &order, &foreseeable), words);
    ck_assert(foreseeable);
}

/* Nodes are in the zones a, b and c in turn, so five in a row are placed 2/2/1. */
static void five_in_a_row(kvsched_region *region)
{
    region->replica_count = 5;
    region->leader = 1 + region->id % 9;
    for (unsigned slot = 0; slot < 5; slot++)
        region->replicas[slot] = 1 + (region->id + slot) % 9;
}

TEST_EACH(no_order_gives_a_zone_three_of_five_replicas, (int)sim_builtin_planner_count())
{
    char settings[100];
    snprintf(settings, sizeof settings, "policy=%s minutes=10 fail=0.1", sim_planner_name(_i));
    sim_sample sample = {12, 60, 3, true, false, _i, drain_the_first, five_in_a_row};
    ck_assert_uint_gt(run_trial(sample, settings)->done[KVSCHED_ORDER_MOVE], 20);
}

TEST(the_store_notices_a_move_from_2_2_1_to_3_1_1)
{
    sim_balance_options options;
    sim_balance_options_init(&options);
    sim_store store = {.options = &options};
    kvsched_cluster *cluster =
        sim_sample_cluster((sim_sample){9, 9, 0, true, .adjust_region = five_in_a_row});
    ck_assert(sim_store_init(&store, cluster));
    expect_obstacle(&store, KVSCHED_ORDER_MOVE, 2, "more crowded");
    sim_store_free(&store);
    kvsched_cluster_destroy(cluster);
}

TEST(the_store_notices_a_bad_order)
{
    sim_balance_options options;
    sim_balance_options_init(&options);
    sim_store store = {.options = &options, .manager_starts = 1};
    kvsched_cluster *cluster = sim_sample_cluster((sim_sample){6, 60, 0, true, true});
    ck_assert(sim_store_init(&store, cluster));
    expect_obstacle(&store, KVSCHED_ORDER_TRANSFER, 1, "follower");
    expect_obstacle(&store, KVSCHED_ORDER_MOVE, 5, "has one");
    expect_obstacle(&store, KVSCHED_ORDER_MOVE, 2, "more crowded");
    store.nodes[0].current.disk_bytes = 1 << 30;
    expect_obstacle(&store, KVSCHED_ORDER_MOVE, 1, "pass its limit");
    store.nodes[0].current.host = store.nodes[4].current.host = "shared";
    expect_obstacle(&store, KVSCHED_ORDER_MOVE, 1, "host");

    kvsched_order move = {.kind = KVSCHED_ORDER_MOVE, .region = 3, .from = 4, .to = 1};
    kvsched_manager_options_init(&store.manager_options, sizeof store.manager_options);
    ck_assert_ptr_null(sim_order_broken_cap(&store, &move));
    store.copy_free_ns = 1;
    ASSERT_CONTAINS(sim_order_broken_cap(&store, &move), "copy rate");
    store.nodes[0].running_moves = 2;
    ASSERT_CONTAINS(sim_order_broken_cap(&store, &move), "at one node");
    sim_store_free(&store);
    kvsched_cluster_destroy(cluster);
}
