/* Ways in which production balancers have failed. The splitter's suite has those of split keys, and
 * the ingest suite has those of bad loads. */
#include <stdio.h>

#include "balance/manager/testbed.h"
#include "sim/balance/store.h"
#include "sim/planners/registry.h"
#include "tools/sim/balance/trial.h"

TEST_EACH(a_balanced_noisy_cluster_draws_no_action, 6)
{
    sim_sample sample = {8, _i < 3 ? 96 : 16, .even = true, .seed = _i};
    ck_assert_uint_eq(run_trial(sample, _i % 3 ? "" : "noise=0.25")->action_count, 0);
}

static void assert_no_region_moved_twice(const testbed *bed)
{
    for (unsigned i = 0; i < bed->order_count; i++)
        for (unsigned j = 0; j < i; j++)
            ASSERT(bed->orders[i].order.region != bed->orders[j].order.region);
}

TEST(statistics_that_lag_a_move_cause_no_overshoot)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 30, "1", 10);
    bed->lag_beats = 5;
    testbed_beats(bed, 200);
    ck_assert_uint_eq(bed->order_count, 20);
    assert_no_region_moved_twice(bed);
    testbed_destroy(bed);
}

TEST(late_heartbeats_send_nothing_back_and_forth)
{
    sim_sample sample = {8, 240, 2, .even = true};
    uint64_t prompt_bytes = run_trial(sample, "lag_s=0")->copied_bytes;
    const sim_balance_result *run = run_trial(sample, "lag_s=120");
    ck_assert_double_le(run->copied_bytes, 1.05 * prompt_bytes);
    ck_assert_double_le(run->after, 0.05);
}

static void assert_no_overshoot(testbed *bed, testbed_order *order)
{
    ASSERT(order->order.from == 1 && testbed_load(bed, order->order.to) + 10 <= 1.05 * 300);
}

TEST(a_saturated_node_that_under_reports_sheds_without_overshoot)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 60, "1", 10);
    testbed_add(bed, 15, "2", 10);
    testbed_add(bed, 15, "3", 10);
    bed->nodes[1].ceiling = 400;
    bed->on_order = assert_no_overshoot;
    testbed_beats(bed, 300);
    ck_assert_double_le(testbed_load(bed, 1), 1.05 * 300);
    assert_no_region_moved_twice(bed);
    testbed_destroy(bed);
}

TEST(a_nearly_idle_cluster_is_left_alone_under_the_floor)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 4, "1", 0.01);
    bed->options.load_floor[0] = 0.5;
    testbed_beats(bed, 100);
    ASSERT_ACTIVITY(bed, UNDER_FLOOR, "floor");
    ck_assert_uint_eq(bed->order_count, 0);
    for (int id = 1; id <= 4; id++)
        bed->regions[id].cpu = 1;
    testbed_beats(bed, 20);
    ck_assert_uint_eq(bed->order_count, 2);
    testbed_destroy(bed);
}

TEST(out_of_reach_it_lowers_the_worst_node_and_says_what_blocks)
{
    testbed *bed = testbed_create(4);
    testbed_add(bed, 1, "1", 200);
    testbed_add(bed, 4, "1", 10);
    testbed_add(bed, 20, "2", 10);
    testbed_beats(bed, 30);
    unsigned orders = bed->order_count;
    testbed_beats(bed, 500);
    ck_assert_uint_eq(bed->order_count, orders);
    ck_assert_uint_lt(testbed_stats(bed).plans, 20);
    for (unsigned node = 1; node <= 4; node++)
        ck_assert_double_le(testbed_load(bed, node),
                            bed->regions[1].replicas[0] == (char)('0' + node) ? 200 : 1.05 * 110);
    ASSERT_ACTIVITY(bed, BLOCKED, "can't be split");
    testbed_destroy(bed);
}

static void lead_from_the_first_zone(kvsched_region *region)
{
    for (int slot = 0; slot < 3; slot++)
        region->leader = region->replicas[slot] % 3 == 1 ? region->replicas[slot] : region->leader;
}

TEST(load_held_in_one_zone_is_spread_by_transfers)
{
    sim_sample sample = {6, 120, 0, true, true, .adjust_region = lead_from_the_first_zone};
    const sim_balance_result *run = run_trial(sample, "minutes=20");
    ck_assert_double_gt(run->before, 0.5);
    ck_assert_double_le(run->after, 0.05);
    ck_assert_uint_eq(run->copied_bytes, 0);
}

static void load_all_replicas_alike(kvsched_region *region)
{
    memcpy(region->leader_load, region->follower_load, sizeof region->leader_load);
}

TEST(load_that_followers_bear_is_spread_by_moves)
{
    sim_sample sample = {6, 60, 3, true, true, .adjust_region = load_all_replicas_alike};
    const sim_balance_result *run = run_trial(sample, "minutes=20");
    ck_assert_double_le(run->after, 0.05);
    ck_assert_uint_eq(run->done[KVSCHED_ORDER_TRANSFER], 0);
}

static void give_new_nodes_small_disks(kvsched_node *node)
{
    node->disk_bytes = (uint64_t)(node->id > 4 ? 2 : 100) << 30;
}

TEST_EACH(small_disks_never_fill, (int)sim_builtin_planner_count())
{
    char settings[64];
    snprintf(settings, sizeof settings, "policy=%s", sim_planner_name(_i));
    sim_sample sample = {6, 120, 2, .even = true, .adjust_node = give_new_nodes_small_disks};
    const sim_balance_result *run = run_trial(sample, settings);
    ck_assert_double_gt(run->fullest_disk, 0.8);
    ck_assert_double_le(run->fullest_disk, 0.95 + 1e-6);
}

TEST(leaders_on_one_node_spread_at_once_while_data_is_copied)
{
    testbed *bed = testbed_create(4);
    testbed_add(bed, 60, "123", 10);
    bed->options.copy_rate_bytes = 1 << 20;
    testbed_beats(bed, 6);
    ck_assert_uint_eq(testbed_count(bed, KVSCHED_ORDER_MOVE), 1);
    ck_assert_uint_ge(testbed_count(bed, KVSCHED_ORDER_TRANSFER), 29);
    testbed_destroy(bed);
}

TEST(zero_loads_are_balanced)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 10, "12", 0);
    testbed_beats(bed, 20);
    ASSERT_ACTIVITY(bed, BALANCED, "0.000");
    ck_assert_uint_eq(bed->order_count, 0);
    testbed_destroy(bed);
}

TEST(a_region_that_the_splitter_declines_is_reported_and_seldom_asked_again)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 1, "1", 100);
    bed->plan.split = true;
    bed->split_outcome = KVSCHED_REFUSED;
    testbed_beats(bed, 70);
    ck_assert_uint_eq(bed->order_count, 1);
    ASSERT_ACTIVITY(bed, BLOCKED, "can't be split");
    ASSERT_CONTAINS(testbed_explain(bed).last_failure, "splitting region 1: the store said no");
    testbed_beats(bed, 930);
    ck_assert_uint_le(testbed_stats(bed).declined_splits, 4);
    ck_assert_uint_eq(bed->order_count, testbed_stats(bed).declined_splits);
    testbed_destroy(bed);
}

TEST_EACH(caps_on_running_moves_hold, 2)
{
    testbed *bed = testbed_create(8);
    testbed_add(bed, 16, "1", 10);
    testbed_add(bed, 16, "2", 10);
    bed->holds_orders = true;
    bed->options.max_running_moves = _i ? 3 : 8;
    testbed_beats(bed, 12);
    ck_assert_uint_eq(bed->order_count, _i ? 3 : 4);
    ASSERT_OK(testbed_finish(bed, &bed->orders[0], KVSCHED_OK));
    testbed_beats(bed, 1);
    ck_assert_uint_eq(bed->order_count, _i ? 4 : 5);
    testbed_destroy(bed);
}

TEST(the_cap_on_the_copy_rate_holds_and_is_reached)
{
    testbed *bed = testbed_create(3);
    testbed_add(bed, 12, "1", 10);
    bed->options.copy_rate_bytes = 16 << 20;
    testbed_beats(bed, 20);
    ck_assert_uint_eq(bed->order_count, 8);
    for (unsigned i = 1; i < bed->order_count; i++)
        ck_assert_uint_eq(bed->orders[i].given_ns - bed->orders[i - 1].given_ns, 4e9);
    testbed_destroy(bed);
}

TEST(a_pin_holds_at_once_even_against_a_plan_under_way)
{
    testbed *bed = testbed_create(2);
    testbed_add(bed, 8, "1", 10);
    bed->options.copy_rate_bytes = 1 << 20;
    testbed_beats(bed, 6);
    for (uint64_t id = 1; id <= 8; id++)
        ASSERT_OK(kvsched_manager_pin(bed->manager, id, true, NULL));
    testbed_beats(bed, 100);
    ck_assert_uint_eq(bed->order_count, 1);
    ASSERT_ACTIVITY(bed, BLOCKED, "is pinned");
    for (uint64_t id = 1; id <= 8; id++)
        ASSERT_OK(kvsched_manager_pin(bed->manager, id, false, NULL));
    testbed_beats(bed, 30);
    ck_assert_uint_eq(bed->order_count, 4);
    testbed_destroy(bed);
}

TEST(replicas_never_share_a_host)
{
    testbed *bed = testbed_create(4);
    testbed_add(bed, 6, "12", 10);
    testbed_add(bed, 6, "21", 10);
    for (int node = 1; node <= 4; node++)
        bed->nodes[node].report.host[0] = node % 2 ? 'a' : 'b';
    testbed_beats(bed, 50);
    ck_assert_double_eq(testbed_load(bed, 3), 30);
    for (unsigned id = 1; id <= bed->region_count; id++)
        ck_assert_int_ne(bed->regions[id].replicas[0] % 2, bed->regions[id].replicas[1] % 2);
    testbed_destroy(bed);
}
